"""The nonhomogeneous Poisson process with a piecewise-linear rate, by maximum likelihood (Zheng and Glynn)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import xlogy

from queuekit.core.arrays import Floats
from queuekit.core.progress import Progress
from queuekit.demand.history import History
from queuekit.demand.process import Process, hats, midpoints

_PIECES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 96)
_EM_STEPS = 300
_POINTS = 8


@dataclass(frozen=True, eq=False)
class PiecewiseLinear(Process):
    """Every day of one weekday has the same rate, in `pieces` straight lines of equal length."""

    pieces: float

    title = "Poisson"
    summary = "Every such weekday has the same rate, a piecewise-linear curve."
    least_days = 1

    @classmethod
    def fit(cls, history: History, seed: int, progress: Progress) -> Self:
        """The number of pieces is chosen by the Bayesian information criterion."""
        usual, days = history.usual[:, history.hours], np.bincount(history.days.weekdays, minlength=7)
        slots = usual.shape[1]

        def criterion(pieces: int) -> float:
            means = _most_likely(usual, pieces)
            return -2 * days @ (xlogy(usual, means) - means).sum(axis=1) + pieces * np.log(days.sum() * slots)

        return cls(min([*(pieces for pieces in _PIECES if pieces < slots), slots], key=criterion))

    def centre(self, usual: Floats) -> Floats:
        if not 1 <= self.pieces <= len(usual):
            raise ValueError(f"it has {self.pieces:g} pieces for {len(usual)} intervals")
        return _most_likely(usual[None], round(self.pieces))[0]

    def draw(self, usual: Floats, seen: Floats, count: int, rng: np.random.Generator) -> Floats:
        return np.tile(self.centre(usual), (count, 1))


def _most_likely(mean_counts: Floats, pieces: int) -> Floats:
    """The fitted arrivals of each interval, for each row. EM keeps the rate positive and the day's total exact."""
    slots = mean_counts.shape[1]
    design = hats(midpoints(slots * _POINTS), pieces + 1).reshape(slots, _POINTS, -1).mean(axis=1)
    is_open = mean_counts > 0
    exposure = np.maximum(is_open @ design, 1e-12)
    knots = mean_counts @ design / exposure
    for _ in range(_EM_STEPS):
        knots *= (mean_counts / np.maximum(knots @ design.T, 1e-12)) @ design / exposure
    return is_open * (knots @ design.T)
