"""The G_t/GI/s_t+GI fluid model of Liu and Whitt (2012): the queue's limit as its scale grows.

Fluid that enters service leaves by the handle time's survival function, and fluid in queue by the patience's,
so the age of both is tracked. The paper switches between underloaded and overloaded stretches and solves a
fixed-point equation for the rate into service; on a fine grid both become one rule: in each cell, the oldest
waiting fluid fills whatever room the servers have. Where the roster falls faster than service ends (the
paper's infeasible staffing), nothing enters until the fluid in service is back under the roster.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.engines.fluid_kernel import flow
from queuekit.engines.offered_wait import OfferedWait, flows_from
from queuekit.engines.outcome import Outcome, over_paths
from queuekit.scenario import Distribution, Scenario, timeline
from queuekit.scenario.arrivals import RateCurve
from queuekit.scenario.distributions import law_of

UNLIMITED = 1e9

_CELLS_PER_MEAN = 200
_MOST_CELLS = 400_000
_MOST_PRODUCTS = 4e8
_NEGLIGIBLE = 1e-7
_MEANS_TO_SETTLE = 20

NOTE = "The fluid model leaves out chance: it shows a wait only where the work exceeds the agents."


class FluidPath(NamedTuple):
    """The fluid at the start of each cell. `served` is how much of that cell's arrivals is."""

    wait: Floats
    served: Floats
    busy: Floats
    queued: Floats


def fluid(scenario: Scenario) -> Outcome:
    return over_paths(scenario, _solve)


def fluid_paths(
    arrivals: Floats, rosters: Iterable[np.ndarray], cell: float, scenario: Scenario
) -> list[FluidPath]:
    """Solve the model for the arrivals in each of a run of equal cells, under each roster of levels by cell."""
    cells = len(arrivals)
    drain = min(math.ceil(_MEANS_TO_SETTLE * scenario.service.mean / cell), 4 * cells)
    in_service = still_there(scenario.service, cell, cells + drain)
    patient = (
        still_there(scenario.patience, cell, cells + drain) if scenario.patience else np.ones(cells + drain)
    )
    paths = []
    for levels in rosters:
        path = FluidPath(np.full(cells, np.inf), np.zeros(cells), np.zeros(cells), np.zeros(cells))
        padded = np.concatenate([levels, np.full(drain, levels[-1])], dtype=float)
        flow(arrivals, padded, in_service, patient, cell / scenario.service.mean, *path)
        paths.append(path._replace(wait=path.wait * cell))
    return paths


def _reach(duration: Distribution) -> float:
    return float(law_of(duration).exceeded_with(np.array([_NEGLIGIBLE]))[0])


def still_there(duration: Distribution, cell: float, most_cells: int) -> Floats:
    """The survival function averaged over each cell, as far as it matters."""
    cells = min(math.ceil(_reach(duration) / cell) + 1, most_cells)
    return np.maximum(np.diff(law_of(duration).limited_mean(cell * np.arange(cells + 1))) / cell, 0)


def _cell_width(scenario: Scenario) -> float:
    """As fine as a fixed amount of work allows, and fitted to the grid."""
    horizon, step = scenario.horizon, scenario.step
    days = min(len(scenario.arrivals.curves(horizon)), 8)
    memory = min(max(_reach(d) for d in (scenario.service, scenario.patience) if d), horizon)
    wanted = min(scenario.service.mean / _CELLS_PER_MEAN, horizon / 2000)
    width = max(wanted, horizon * days / _MOST_CELLS, math.sqrt(horizon * memory * days / _MOST_PRODUCTS))
    return step / math.ceil(step / width) if width < step else step * math.floor(width / step)


def _solve(scenario: Scenario, rate: RateCurve) -> Outcome:
    cell = _cell_width(scenario)
    starts = cell * np.arange(math.ceil(scenario.horizon / cell - 1e-9) + 1)
    arrivals = np.diff(rate.total_by(np.append(starts, starts[-1] + cell)))
    (path,) = fluid_paths(arrivals, [timeline.servers_at(scenario, starts)], cell, scenario)

    endless = np.isinf(path.wait)
    wait = np.where(endless, np.maximum(scenario.horizon - starts, 0), path.wait)
    patience = law_of(scenario.patience) if scenario.patience else None
    willing = np.where(wait > 0, patience.survival(wait), 1.0) if patience else np.ones_like(wait)
    served = np.minimum(np.divide(path.served, arrivals, out=willing * ~endless, where=arrivals > 0), 1)
    gave_up = 1 - np.where(endless, willing, served) if patience else 0 * wait
    quick = np.minimum(wait, timeline.quick_abandon(scenario))
    late = path.wait > scenario.target_wait + 1e-9 * cell
    summary = OfferedWait(
        in_time=served * ~late,
        abandoned=gave_up,
        quick_abandons=np.minimum(1 - patience.survival(quick), gave_up) if patience else gave_up,
        unserved=np.where(endless, 1 - gave_up, 0),
        answered_wait=served * wait,
        busy=path.busy,
    )
    nearest = np.rint(timeline.grid(scenario) / cell).astype(int)
    curves = {
        "mean_wait": np.where(endless, np.nan, path.wait),
        "p_delay": (path.wait > 1e-9 * cell) * 1.0,
        "p_late": late * 1.0,
        "p_abandon": gave_up,
        "busy": path.busy,
        "queue_length": path.queued,
    }
    on_grid = {name: curve[nearest] for name, curve in curves.items()}
    return Outcome(on_grid, flows_from(scenario, rate, starts, summary), (NOTE,))


def offered_load(scenario: Scenario, edges: Floats) -> Floats:
    """The mean number who would be in service between each edge and the next, were servers unlimited."""
    cell = _cell_width(scenario)
    times = cell * np.arange(math.ceil(scenario.horizon / cell - 1e-9) + 1)
    arrivals = timeline.mean_arrivals(scenario, times)
    (path,) = fluid_paths(arrivals, [np.full(len(arrivals), UNLIMITED)], cell, scenario)
    return np.diff(np.interp(edges, times, np.append(0, np.cumsum(path.busy) * cell))) / np.diff(edges)
