"""The cheapest number of agents for a steady stretch, allowing for uncertain rates."""

from functools import partial

import streamlit as st

from queuekit.reports import cost
from queuekit.ui import cost_inputs, cost_results, frame, show, state

with frame.page(
    "Cost",
    "Cost against agents",
    "Weigh what agents cost against what waiting costs, allowing for how little a short log can tell.",
):
    with st.container(border=True):
        source = cost_inputs.choose_data()
    with st.container(border=True):
        costs = cost_inputs.choose_costs()

    if source and (study := cost_inputs.study(source)):
        table = study.price(costs)
        state.offer_section("cost", partial(cost.priced_section, study, table))
        cost_results.answer(study, table)
        cost_results.expectations(study, table)
        cost_results.fit(study)
        show.assumptions(cost.notes(study, table))
