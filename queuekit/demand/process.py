"""The interface that every model of the arrival rate has."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import ClassVar, Self

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.core.progress import Progress
from queuekit.demand.history import History


@dataclass(frozen=True, eq=False)
class Process:
    """How a day's arrival rate strays from the usual one. Given the rate, arrivals are Poisson."""

    title: ClassVar[str]
    summary: ClassVar[str]
    least_days: ClassVar[int]

    @classmethod
    def fit(cls, history: History, seed: int, progress: Progress) -> Self:
        raise NotImplementedError

    def draw(self, usual: Floats, seen: Floats, count: int, rng: np.random.Generator) -> Floats:
        """`count` equally likely days, as each interval's expected arrivals, given the counts `seen` (or NaN)."""
        raise NotImplementedError

    def centre(self, usual: Floats) -> Floats:
        """The mean of the days drawn when nothing has been seen."""
        return usual

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.asarray(value, float) for name, value in asdict(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(**{name: array if array.ndim else float(array) for name, array in arrays.items()})


def hats(places: Floats, knots: int) -> Floats:
    """The weights that interpolate between evenly spaced knots from 0 to 1: a row for each place."""
    return np.maximum(1 - np.abs(places[:, None] * (knots - 1) - np.arange(knots)), 0)


def midpoints(slots: int) -> Floats:
    """The middle of each interval, on a day that runs from 0 to 1."""
    return (np.arange(slots) + 0.5) / slots
