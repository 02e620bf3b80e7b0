"""Download the findings."""

from functools import partial

import streamlit as st

from queuekit.reports.assemble import report_title
from queuekit.reports.excel import workbook_bytes
from queuekit.reports.html import html_bytes
from queuekit.ui import frame, show, state
from queuekit.ui.report_contents import choose_sections

with frame.page("Report", "Report", "The findings in plain words, with every chart, table and assumption."):
    buttons = st.container(horizontal=True)
    sections = choose_sections()
    title = report_title(state.scenario())
    for label, name, render in (
        ("Download the report (HTML)", "queuekit-report.html", html_bytes),
        ("Download the workbook (Excel)", "queuekit-report.xlsx", workbook_bytes),
    ):
        buttons.download_button(
            label,
            partial(render, title, sections),
            name,
            on_click="ignore",
            type="primary",
            icon=":material/download:",
            disabled=not sections,
        )
    for number, section in enumerate(sections):
        st.subheader(show.plain(section.title), anchor=False)
        show.sentences(section.findings)
        with st.container(horizontal=True):
            for table in section.tables:
                show.csv_button(table, f"{table.title} (CSV)", key=f"{number}:{table.title}")
