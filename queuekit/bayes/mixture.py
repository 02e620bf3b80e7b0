"""Mixtures of Erlang distributions, many at a time: a row for each posterior draw."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from queuekit.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Equation 1 of Ausín, Lillo and Wiper. A column for each component; unused ones come last, with weight 0."""

    weights: Floats
    shapes: Floats
    means: Floats

    @classmethod
    def single(cls, weights: ArrayLike, shapes: ArrayLike, means: ArrayLike) -> Self:
        """One known mixture."""
        return cls(*(np.array([part], dtype=float) for part in (weights, shapes, means)))

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Ints) -> Self:
        return type(self)(self.weights[rows], self.shapes[rows], self.means[rows])

    def scaled(self, factor: float | Floats) -> Self:
        """The same shapes in another time unit: one factor for all rows, or one for each."""
        return type(self)(self.weights, self.shapes, self.means * np.reshape(factor, (-1, 1)))

    @property
    def components(self) -> Ints:
        return np.count_nonzero(self.weights, axis=1)

    @property
    def mean(self) -> Floats:
        return (self.weights * self.means).sum(axis=1)

    @property
    def scv(self) -> Floats:
        """Variance / mean²: 1 for Poisson arrivals, less for regular ones, more for bursts."""
        return (self.weights * self.means**2 * (1 + 1 / self.shapes)).sum(axis=1) / self.mean**2 - 1

    def cdf(self, gap: float) -> Floats:
        return (self.weights * special.gammainc(self.shapes, gap * self.shapes / self.means)).sum(axis=1)

    def density(self, gap: float) -> Floats:
        rates = self.shapes / self.means
        logs = special.xlogy(self.shapes - 1, rates * gap) - rates * gap - special.gammaln(self.shapes)
        return (self.weights * rates * np.exp(logs)).sum(axis=1)
