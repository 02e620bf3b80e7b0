"""A Gaussian process on variance-stabilised counts, the square root of count + 1/4."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from queuekit.core.arrays import Floats
from queuekit.core.progress import Progress
from queuekit.demand.history import History
from queuekit.demand.linear import RECENT_DAYS, Swings, conditioned, log_likelihood, maximise, normal_draws
from queuekit.demand.process import Process, hats, midpoints

_KNOTS = 8
_BEND = 0.35
"""The prior standard deviation of the change in a log size from one knot to the next."""


@dataclass(frozen=True, eq=False)
class GaussianProcess(Process):
    """The rate is the usual one times (1 + g / 2)², scaled to mean 1, where g is Gaussian over the day.

    g is the sum of a part that lasts all day, one that fades by `memory` in each interval, and one that lasts
    an interval. `log_sizes` has a row for each part: its log standard deviation at knots through the day.
    """

    log_sizes: Floats
    memory: float

    title = "Gaussian process"
    summary = "Busy days, busy spells and short bursts, each of a size that changes through the day."
    least_days = 5

    @classmethod
    def fit(cls, history: History, seed: int, progress: Progress) -> Self:
        """Maximum marginal likelihood, with a prior that keeps each size steady unless the data says otherwise."""
        deviations, noise = _stabilised(history.counts[-RECENT_DAYS:], history.expected[-RECENT_DAYS:])

        def objective(parameters: Floats) -> Floats:
            progress(0, "Fitting the Gaussian process")
            sizes = parameters[:, :-1].reshape(-1, 1, 3, _KNOTS)
            swings = _swings(sizes, special.expit(parameters[:, -1:, None]), deviations.shape[1])
            scale = _root_mean(swings)
            days = log_likelihood(swings, (deviations + 2) * scale - 2, noise * scale**2)
            stretch = (np.isfinite(deviations).sum(axis=0) * np.log(scale)).sum(axis=(1, 2))
            return days.sum(axis=1) + stretch - np.square(np.diff(sizes) / _BEND).sum(axis=(1, 2, 3)) / 2

        start = np.append(
            np.full(3 * _KNOTS, np.log(0.06)), special.logit(np.exp(-history.step_hours / 2) + 1e-3)
        )
        best = maximise(objective, start, [(-7, 0)] * (3 * _KNOTS) + [(-3, 6)])
        return cls(best[:-1].reshape(3, _KNOTS), float(special.expit(best[-1])))

    def draw(self, usual: Floats, seen: Floats, count: int, rng: np.random.Generator) -> Floats:
        swings = _swings(self.log_sizes, np.array([self.memory]), len(usual))
        scale = _root_mean(swings)
        deviations, noise = _stabilised(seen, usual)
        mean, covariance = conditioned(swings.covariance(), (deviations + 2) * scale - 2, noise * scale**2)
        return usual * np.square((1 + (mean + normal_draws(covariance, count, rng)) / 2) / scale)


def _swings(log_sizes: Floats, memory: Floats, slots: int) -> Swings:
    sizes = np.exp(log_sizes @ hats(midpoints(slots), log_sizes.shape[-1]).T)
    shocks = np.where(np.arange(slots) == 0, 1, 1 - memory**2)
    return Swings(sizes[..., 0, :], sizes[..., 1, :], shocks, memory, sizes[..., 2, :] ** 2)


def _root_mean(swings: Swings) -> Floats:
    """The square root of the mean of (1 + g / 2)²."""
    return np.sqrt(1 + (swings.daily**2 + swings.drifting**2 + swings.rough) / 4)


def _stabilised(counts: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Each count as a relative deviation from the expected, on the root scale, and its Poisson variance.

    The root's variance is 1/4 only for large counts, so its exact Poisson moments are used.
    """
    grid, *table = _root_moments()
    expected = np.maximum(expected, grid[0])
    shift, variance, slope = (np.interp(expected, grid, column) for column in table)
    slope = slope * np.sqrt(expected)
    return (np.sqrt(counts + 0.25) - np.sqrt(expected) - shift) / slope, variance / slope**2


@cache
def _root_moments() -> tuple[Floats, Floats, Floats, Floats]:
    """For Poisson means m: the root's mean less √m, its variance, and its slope against log m over √m."""
    means, counts = np.geomspace(1e-4, 200, 300), np.arange(400.0)[:, None]
    chances = np.exp(counts * np.log(means) - means - special.gammaln(counts + 1))
    roots = np.sqrt(counts + 0.25)
    centre = (chances * roots).sum(axis=0)
    slope = (chances * roots * (counts - means)).sum(axis=0)
    return means, centre - np.sqrt(means), means + 0.25 - centre**2, slope / np.sqrt(means)
