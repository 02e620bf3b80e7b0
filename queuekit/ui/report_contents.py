"""Which sections this user's report holds."""

import streamlit as st

from queuekit.reports.document import Section
from queuekit.reports.fit import fit_section
from queuekit.reports.log import log_section
from queuekit.reports.prediction import prediction_section
from queuekit.ui import comparison, frame, state

_PAGES = ("Plan", "Backtest", "Demand", "Waits", "Cost")


def choose_sections() -> list[Section]:
    """The day's waits and the log, with whatever the other pages have worked out; the user may drop any."""
    scenario, methods = state.scenario(), comparison.chosen_methods()
    comparison.wait_for_simulation(scenario, methods)
    compared = comparison.comparison_so_far(scenario, methods)
    offered = {topic.title(): section for topic, section in state.offered_sections().items()}
    found = {"The day's waits": [prediction_section(compared)]} if compared.predictions else {}
    found |= {page: [offered[page]] for page in _PAGES if page in offered}
    found["The log"] = [log_section(state.log()), fit_section(state.fitted())]
    # A scenario that was opened from a file has nothing to do with the example's log.
    unrelated = state.uploaded_log() is None and scenario.name != state.fitted().scenario.name
    wanted = [topic for topic in found if not (unrelated and topic == "The log")]
    chosen = st.pills("In the report", list(found), selection_mode="multi", default=wanted)
    if missing := [page for page in _PAGES if page not in offered]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("To add a section, open its page:", width="content")
            for page in missing:
                frame.link(page)
    return [section for topic, sections in found.items() if topic in chosen for section in sections]
