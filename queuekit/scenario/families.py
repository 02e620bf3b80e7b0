"""The mathematics of each family of durations, given a mean and an SCV (variance / mean²)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from queuekit.core.arrays import Floats


class Law(Protocol):
    """What the engines need of a duration X."""

    def survival(self, t: Floats) -> Floats:
        """P(X > t)."""

    def limited_mean(self, t: Floats) -> Floats:
        """E[min(X, t)], the integral of the survival function."""

    def exceeded_with(self, chance: Floats) -> Floats:
        """The t with P(X > t) = chance."""


@dataclass(frozen=True)
class Gamma:
    """Also the exponential (shape 1) and the Erlang (whole shape)."""

    shape: float
    scale: float

    def survival(self, t: Floats) -> Floats:
        return special.gammaincc(self.shape, t / self.scale)

    def limited_mean(self, t: Floats) -> Floats:
        below = self.shape * self.scale * special.gammainc(self.shape + 1, t / self.scale)
        return below + t * self.survival(t)

    def exceeded_with(self, chance: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, chance)


@dataclass(frozen=True)
class Lognormal:
    log_mean: float
    log_sd: float

    def _score(self, t: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(t) - self.log_mean) / self.log_sd

    def survival(self, t: Floats) -> Floats:
        return special.ndtr(-self._score(t))

    def limited_mean(self, t: Floats) -> Floats:
        mean = math.exp(self.log_mean + self.log_sd**2 / 2)
        return mean * special.ndtr(self._score(t) - self.log_sd) + t * self.survival(t)

    def exceeded_with(self, chance: Floats) -> Floats:
        return np.exp(self.log_mean - self.log_sd * special.ndtri(chance))


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float

    def _hazard_so_far(self, t: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (t / self.scale) ** self.shape

    def survival(self, t: Floats) -> Floats:
        return np.exp(-self._hazard_so_far(t))

    def limited_mean(self, t: Floats) -> Floats:
        order = 1 + 1 / self.shape
        below = self.scale * math.gamma(order) * special.gammainc(order, self._hazard_so_far(t))
        return below + t * self.survival(t)

    def exceeded_with(self, chance: Floats) -> Floats:
        return self.scale * (-np.log(chance)) ** (1 / self.shape)


@dataclass(frozen=True)
class Hyperexponential:
    """Two exponential phases with balanced means: each brings half of the mean."""

    p_fast: float
    mean: float

    @property
    def weights(self) -> Floats:
        return np.array([self.p_fast, 1 - self.p_fast])

    @property
    def rates(self) -> Floats:
        return 2 * self.weights / self.mean

    def survival(self, t: Floats) -> Floats:
        return np.exp(-np.multiply.outer(t, self.rates)) @ self.weights

    def limited_mean(self, t: Floats) -> Floats:
        return -np.expm1(-np.multiply.outer(t, self.rates)).sum(axis=-1) * self.mean / 2

    def exceeded_with(self, chance: Floats) -> Floats:
        # The log of the survival function is convex, so Newton's steps from 0 rise to the root.
        t = np.zeros_like(chance)
        for _ in range(30):
            phases = np.exp(-np.multiply.outer(t, self.rates)) * self.weights
            survival = phases.sum(axis=-1)
            miss = np.log(survival / chance)
            t = t + miss * survival / (phases @ self.rates)
            if np.abs(miss).max(initial=0) < 1e-14:
                break
        return np.maximum(t, 0)


@dataclass(frozen=True)
class Atoms:
    """Equally likely values, sorted: the empirical family, and with one value the deterministic."""

    values: Floats

    def survival(self, t: Floats) -> Floats:
        return 1 - np.searchsorted(self.values, t, side="right") / len(self.values)

    def limited_mean(self, t: Floats) -> Floats:
        sums = np.concatenate([[0], np.cumsum(self.values)]) / len(self.values)
        return sums[np.searchsorted(self.values, t, side="right")] + t * self.survival(t)

    def exceeded_with(self, chance: Floats) -> Floats:
        count = len(self.values)
        return self.values[np.minimum(((1 - chance) * count).astype(int), count - 1)]


def smooth_law(family: str, mean: float, scv: float) -> Law:
    """The member of a family with a density that has this mean and SCV."""
    if family == "lognormal":
        variance = math.log1p(scv)
        return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
    if family == "weibull":
        shape = _weibull_shape(scv)
        return Weibull(shape, mean / math.gamma(1 + 1 / shape))
    if family == "hyperexponential":
        return Hyperexponential((1 + math.sqrt((scv - 1) / (scv + 1))) / 2, mean)
    return Gamma(1 / scv, mean * scv)


def _weibull_shape(scv: float) -> float:
    from scipy.optimize import brentq  # slow to import, and only this family needs it

    return brentq(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p(scv), 0.05, 1e3)
