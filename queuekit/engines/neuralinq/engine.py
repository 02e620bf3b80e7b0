"""NeuraliNQ as an engine: a model's curves at its own points, turned into the scenario's curves and flows."""

from functools import partial

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.engines.neuralinq import general, paper
from queuekit.engines.neuralinq.card import check_load, check_scenario, check_waits
from queuekit.engines.neuralinq.cells import Cells, cell_width, cells_of
from queuekit.engines.neuralinq.model import NeuralinqModel
from queuekit.engines.neuralinq.steady import MOST_STABLE_LOAD, steady_curves
from queuekit.engines.offered_wait import OfferedWait, flows_from
from queuekit.engines.outcome import CHANCES, CURVES, FLOWS, Outcome, over_paths
from queuekit.scenario import Scenario, timeline
from queuekit.scenario.arrivals import RateCurve
from queuekit.scenario.distributions import law_of

_NEGLIGIBLE = 1e-3


def neuralinq(scenario: Scenario, model: NeuralinqModel) -> Outcome:
    check_scenario(model.card, scenario)
    return over_paths(scenario, partial(_solve, model=model))


def pointwise_steady_state(scenario: Scenario, model: NeuralinqModel) -> Outcome:
    """The PSS network's curves: where the queue would settle if each moment's load lasted for ever."""
    check_scenario(model.card, scenario)
    return over_paths(scenario, partial(_solve_steady, model=model))


def _cells(scenario: Scenario, rate: RateCurve, model: NeuralinqModel) -> Cells:
    cells = cells_of(scenario, rate, paper.CELL if model.card.method == "paper" else cell_width(scenario))
    check_load(model.card, cells)
    return cells


def _solve(scenario: Scenario, rate: RateCurve, model: NeuralinqModel) -> Outcome:
    cells, handle = _cells(scenario, rate, model), scenario.service.mean
    quick = timeline.quick_abandon(scenario) / handle
    if model.card.method == "paper":
        curves = quick_tail = paper.roll_out(model._weights, cells)
        check_waits(model.card, float(curves["mean_wait"].max()))
    else:
        rolled = general.RollOut(model._weights, cells)
        target = np.full(len(cells.times), scenario.target_wait / handle)
        curves = quick_tail = rolled.curves | rolled.tail(target)
        if quick != target[0]:
            quick_tail = rolled.tail(np.full_like(target, quick))
    # A quick abandon gave up either on a short offered wait, or early in a long one.
    quick_abandons = quick_tail["p_early_abandon"] + quick_tail["p_late"] * _gave_up_by(
        cells, np.array([quick])
    )
    curves = curves | {"quick_abandons": quick_abandons, "unserved": np.zeros_like(quick_abandons)}
    endless = np.zeros(len(cells.times), bool)
    if cells.closes is not None:
        endless = _close(curves, cells, cells.closes, rolled)
    answered = 1 - curves["p_abandon"] - curves["unserved"]
    curves["in_time"] = np.clip(1 - curves["p_late"] - curves["p_early_abandon"], 0, np.maximum(answered, 0))
    curves["quick_abandons"] = np.minimum(curves["quick_abandons"], curves["p_abandon"])
    curves["abandoned"] = curves["p_abandon"]
    curves["answered_wait"] = curves["answered_wait"] * handle
    curves["mean_wait"] = np.where(endless, np.nan, curves["mean_wait"] * handle)
    cell_means = OfferedWait._make(
        (curves[name] + _cell_ends(cells, curves[name], name)) / 2 for name in OfferedWait._fields
    )
    return Outcome(_on_grid(cells, curves), flows_from(scenario, rate, cells.times * handle, cell_means))


def _gave_up_by(cells: Cells, waits: Floats) -> Floats:
    patience = cells.scenario.patience
    return (
        1 - law_of(patience).survival(waits * cells.scenario.service.mean)
        if patience
        else np.zeros_like(waits)
    )


def _close(curves: dict[str, Floats], cells: Cells, closes: float, rolled: general.RollOut) -> np.ndarray:
    """The model saw the queue reopen at the horizon. Whoever would have been served only then never is.

    Corrects `curves` in place, and returns where the mean wait is unbounded.
    """
    left, to_horizon = np.maximum(closes - cells.times, 0), cells.times[-1] - cells.times
    tail = rolled.tail(np.maximum(left - 1e-6, 0))
    stranded = np.where(left > 1e-6, tail["p_late"], 1)
    endless, gone = stranded > _NEGLIGIBLE, _gave_up_by(cells, to_horizon)
    curves["unserved"] = stranded * (1 - gone)
    curves["p_abandon"] = np.where(endless, tail["p_early_abandon"] + stranded * gone, curves["p_abandon"])
    curves["p_delay"], curves["p_late"] = (
        np.maximum(curves[name], stranded) for name in ("p_delay", "p_late")
    )
    waited = np.maximum(curves["p_delay"] - curves["p_abandon"] - curves["unserved"], 0)
    curves["answered_wait"] = np.clip(
        curves["answered_wait"] - curves["unserved"] * to_horizon, 0, waited * left
    )
    # At the last point the model's queue has reopened; the real one has not.
    for name in ("busy", "queue_length"):
        curves[name][-1] = _cell_ends(cells, curves[name], name)[-2]
    return endless


def _cell_ends(cells: Cells, values: Floats, name: str) -> Floats:
    """A curve just before the end of each cell. Where staffing changes there, it jumps, so go by its trend."""
    ends = np.append(values[1:], values[-1])
    changes = np.flatnonzero(np.diff(cells.levels))
    before = np.maximum(changes - 1, 0)
    trend = np.where(cells.levels[before] == cells.levels[changes], values[changes] - values[before], 0)
    is_share = name in (*CHANCES, "in_time", "abandoned", "quick_abandons", "unserved")
    ends[changes] = np.clip(values[changes] + trend, 0, 1 if is_share else np.inf)
    return ends


def _on_grid(cells: Cells, curves: dict[str, Floats]) -> dict[str, Floats]:
    position = timeline.grid(cells.scenario) / cells.scenario.service.mean / cells.width
    cell = np.minimum(position + 1e-6, len(cells.times) - 1).astype(int)
    into = position - cell
    if np.all(into < 1e-5):
        return {name: curves[name][cell] for name in CURVES}
    into = np.maximum(into, 0)
    found = {
        name: curves[name][cell] * (1 - into) + _cell_ends(cells, curves[name], name)[cell] * into
        for name in CURVES
    }
    return found | {name: np.minimum(found[name], found["p_delay"]) for name in ("p_late", "p_abandon")}


def _solve_steady(scenario: Scenario, rate: RateCurve, model: NeuralinqModel) -> Outcome:
    cells = _cells(scenario, rate, model)
    load = cells.rate / cells.size
    if model.card.method == "paper":
        curves = paper.as_curves(model._weights, paper.steady_states(model._weights, load))
    else:
        curves = steady_curves(general.steady_outputs(model._weights, cells), cells.size)
    curves["mean_wait"] = curves["mean_wait"] * scenario.service.mean
    unsteady = (cells.levels == 0) | ((load > MOST_STABLE_LOAD) & (scenario.patience is None))
    known = {name: np.where(unsteady, np.nan, curves.get(name, np.nan)) for name in CURVES}
    for curve in known.values():
        curve[0] = curve[1]  # a point's load is that just before it, and before time 0 there is none
    flows = np.full((len(timeline.report_edges(scenario)) - 1, FLOWS), np.nan)
    return Outcome(_on_grid(cells, known), flows)
