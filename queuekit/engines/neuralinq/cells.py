"""A scenario as a network sees it: equal cells of time, with the mean handle time as the unit."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.scenario import Scenario, timeline
from queuekit.scenario.arrivals import RateCurve

NARROWEST, WIDEST = 0.04, 0.17
_SHORT_DAY_CELLS = 400


@dataclass(frozen=True, eq=False)
class Cells:
    """Point k is the start of cell k. The last point is at or just past the horizon.

    A roster that ends closed reopens at the last point, so that every wait is finite; `closes` is then the
    time from which nobody is really served.
    """

    scenario: Scenario
    width: float
    arrivals: Floats
    levels: Floats
    closes: float | None

    @cached_property
    def times(self) -> Floats:
        return self.width * np.arange(len(self.levels))

    @cached_property
    def rate(self) -> Floats:
        """The arrival rate just before each point."""
        return np.append(0, self.arrivals[:-1] / self.width)

    @cached_property
    def next_open(self) -> np.ndarray:
        """The first point with servers, from each point on."""
        return np.flatnonzero(self.levels)[np.cumsum(self.levels > 0) - (self.levels > 0)]

    @cached_property
    def size(self) -> Floats:
        """The number of servers, or while closed the number to come: the scale of everything else."""
        return self.levels[self.next_open]

    def level_at(self, times: Floats) -> Floats:
        return self.levels[np.minimum(times / self.width + 1e-6, len(self.levels) - 1).astype(int)]

    def capacity_by(self, times: Floats) -> Floats:
        """The server time on the roster from 0 to each time."""
        cell = np.minimum(times / self.width, len(self.levels) - 1).astype(int)
        return self._capacity[cell] + self.levels[cell] * (times - self.width * cell)

    @cached_property
    def _capacity(self) -> Floats:
        return np.append(0, np.cumsum(self.levels[:-1]) * self.width)


def shortest_shift(scenario: Scenario) -> float | None:
    """The longest time, in handle times, that divides every change of staffing; None if it never changes."""
    levels = timeline.servers_at(scenario, timeline.staffing_edges(scenario)[:-1])
    changes = np.flatnonzero(np.diff(levels)) + 1
    return (
        np.gcd.reduce(changes) * scenario.staffing.interval / scenario.service.mean if len(changes) else None
    )


def cell_width(scenario: Scenario) -> float:
    """Every change of staffing falls on a point, and where it can, so does the scenario's grid."""
    step, shift = scenario.step / scenario.service.mean, shortest_shift(scenario)
    on_grid = step / math.ceil(step / WIDEST)
    if on_grid >= NARROWEST and (shift is None or abs(shift / on_grid - round(shift / on_grid)) < 1e-7):
        return on_grid
    wanted = float(np.clip(scenario.horizon / scenario.service.mean / _SHORT_DAY_CELLS, 0.05, WIDEST))
    if shift is None:
        return wanted
    return shift / max(math.ceil(shift / WIDEST), math.floor(shift / wanted))


def cells_of(scenario: Scenario, rate: RateCurve, width: float) -> Cells:
    cell = width * scenario.service.mean
    times = cell * np.arange(math.ceil(scenario.horizon / cell - 1e-7) + 2)
    arrivals = np.maximum(np.diff(rate.total_by(times)), 0)
    levels = timeline.servers_at(scenario, times[:-1] + cell * 1e-4).astype(float)
    closes = None
    if levels[-1] == 0:
        staffed = np.flatnonzero(levels)
        closes = width * (staffed[-1] + 1) if len(staffed) else 0.0
        levels[-1] = levels[staffed[-1]] if len(staffed) else 1
    return Cells(scenario, width, arrivals, levels, closes)
