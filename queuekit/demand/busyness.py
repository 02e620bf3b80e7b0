"""Whitt's model: one gamma-distributed factor makes the whole day busy or quiet."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special

from queuekit.core.arrays import Floats
from queuekit.core.progress import Progress
from queuekit.demand.history import History
from queuekit.demand.process import Process


@dataclass(frozen=True, eq=False)
class Busyness(Process):
    """The factor has mean 1 and variance 1 / `shape`."""

    shape: float

    title = "Daily busyness"
    summary = "One random factor makes the whole day busy or quiet."
    least_days = 3

    @classmethod
    def fit(cls, history: History, seed: int, progress: Progress) -> Self:
        """Maximum likelihood: a day's total is negative binomial, and is all that the day says of its factor."""
        totals = np.nansum(history.counts, axis=1)
        expected = np.where(np.isnan(history.counts), 0, history.expected).sum(axis=1)

        def loss(log_shape: float) -> float:
            shape = np.exp(log_shape)
            ways = special.gammaln(totals + shape) - special.gammaln(shape) - totals * log_shape
            return -(ways - (totals + shape) * np.log1p(expected / shape)).sum()

        return cls(float(np.exp(optimize.minimize_scalar(loss, bounds=(-1, 14), method="bounded").x)))

    def draw(self, usual: Floats, seen: Floats, count: int, rng: np.random.Generator) -> Floats:
        shape, rate = self.shape + np.nansum(seen), self.shape + usual[np.isfinite(seen)].sum()
        return np.outer(rng.gamma(shape, 1 / rate, count), usual)
