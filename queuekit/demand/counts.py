"""The distribution of each interval's count, from draws of its rate."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from queuekit.core.arrays import Floats

_CUTS = np.array([0, 0.005, 0.02, 0.06, 0.13, 0.23, 0.36, 0.5, 0.64, 0.77, 0.87, 0.94, 0.98, 0.995, 1])
_POISSON_SHAPE = 1e8


@dataclass(frozen=True, eq=False)
class CountForecast:
    """A mixture of negative binomials for each interval. The axes are component and interval."""

    weights: Floats
    means: Floats
    shapes: Floats

    @property
    def mean(self) -> Floats:
        return self.weights @ self.means

    def cdf(self, counts: Floats) -> Floats:
        chances = special.betaincc(counts + 1, self.shapes, self.means / (self.shapes + self.means))
        return self.weights @ chances

    def log_chance(self, counts: Floats) -> Floats:
        shapes, means = self.shapes, self.means
        ways = special.gammaln(counts + shapes) - special.gammaln(shapes) - special.gammaln(counts + 1)
        each = ways + special.xlogy(counts, means / (shapes + means)) - shapes * np.log1p(means / shapes)
        return special.logsumexp(each + np.log(self.weights)[:, None], axis=0)

    def quantile(self, share: float) -> Floats:
        """The least count that is not exceeded with this chance, by bisection inside Cantelli's bounds."""
        second = self.weights @ (self.means + self.means**2 * (1 + 1 / self.shapes))
        spread = np.sqrt(np.maximum(second - self.mean**2, 0))
        low = np.floor(np.maximum(self.mean - spread * np.sqrt((1 - share) / share), 0))
        high = np.ceil(self.mean + spread * np.sqrt(share / (1 - share)))
        while (low < high).any():
            middle = (low + high) // 2
            enough = (self.cdf(middle) >= share) | (low >= high)
            low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
        return high


def counts_from(rates: Floats) -> CountForecast:
    """Poisson counts at these equally likely rates (a row for each draw).

    Each slice of the sorted draws becomes a gamma with its mean and variance. That keeps any skew, and gives
    smooth tails at a hundredth of the cost of mixing every draw.
    """
    slices = [
        part for part in np.split(np.sort(rates, axis=0), (_CUTS[1:-1] * len(rates)).astype(int)) if len(part)
    ]
    means = np.array([part.mean(axis=0) for part in slices])
    variances = np.array([part.var(axis=0) for part in slices])
    shapes = np.clip(means**2 / np.maximum(variances, 1e-200), 1e-3, _POISSON_SHAPE)
    return CountForecast(np.array([len(part) for part in slices]) / len(rates), means, shapes)
