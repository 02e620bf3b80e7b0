"""Keeps the forecast's range honest as a centre drifts, from how the waits that have already ended fell."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtr, ndtri

from queuekit.core.arrays import Floats
from queuekit.waits.events import LEAVES_QUEUE, replay
from queuekit.waits.observations import Observations

_TAIL = 0.05
_TAIL_LIMITS = (0.025, 0.2)
_WINDOW = 2000
_WAITS_WORTH_THE_MODEL = 100
_FURTHEST_SCORE = 37.0


@dataclass(frozen=True, eq=False)
class Correction:
    """For each customer, the mean and standard deviation that a wait's normal score is now thought to have.

    The normal score is the standard normal quantile at the wait's place in its forecast. A forecast that
    is right has 0 and 1.
    """

    lean: Floats
    stretch: Floats

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(np.atleast_1d(self.lean[rows]), np.atleast_1d(self.stretch[rows]))

    def apply(self, chance_over: Floats) -> Floats:
        """The corrected chance of a longer wait."""
        return ndtr((ndtri(chance_over) + self.lean) / self.stretch)

    def undo(self, chance_over: Floats) -> Floats:
        """The uncorrected chance that `apply` turns into this one."""
        return ndtr(ndtri(chance_over) * self.stretch - self.lean)

    def slope(self, chance_over: Floats) -> Floats:
        """The factor on the density: the derivative of `apply`."""
        score = np.clip(ndtri(np.minimum(chance_over, 1 - 1e-9)), -_FURTHEST_SCORE, None)
        return np.exp((score**2 - ((score + self.lean) / self.stretch) ** 2) / 2) / self.stretch


def correction(seen: Observations, chance_over: Floats) -> Correction:
    """The correction at each arrival, given the chance that each forecast gave of a wait longer than happened.

    It moves the 5% and 95% quantiles to where the last 2,000 answered waits put them. Only waits that had
    ended by then count, and a long line counts for few, since its customers share one fate. Where lines are
    so long that 2,000 waits tell little, the earlier ones make up the rest.
    """
    arrival = (seen.arrival - seen.arrival[0]) / np.timedelta64(1, "s")
    events = replay(arrival, np.nan_to_num(seen.wait), np.zeros(len(seen)))
    ended = events.stream(LEAVES_QUEUE, seen.answered_after_waiting)

    def earlier_and_latest(values: Floats) -> Floats:
        latest = ended.total(values, _WINDOW)
        return np.array([ended.total(values) - latest, latest])

    independent = earlier_and_latest(1 / (1 + seen.state["queue_length"]))
    trusts = independent / (independent + _WAITS_WORTH_THE_MODEL)
    counts = np.maximum(earlier_and_latest(np.ones(len(seen))), 1)

    def depth(missed: np.ndarray) -> Floats:
        believed = np.full(len(seen), _TAIL)
        for trust, share in zip(trusts, earlier_and_latest(missed.astype(float)) / counts, strict=True):
            believed += trust * (share - believed)
        return -ndtri(np.clip(believed, *_TAIL_LIMITS))

    below, above = depth(chance_over > 1 - _TAIL), depth(chance_over < _TAIL)
    stretch = -2 * ndtri(_TAIL) / (below + above)
    return Correction(stretch * (below - above) / 2, stretch)
