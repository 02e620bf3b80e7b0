"""A forecast in the words that a waiting customer hears."""

import math
from collections.abc import Callable

from queuekit.core.units import amount, counted
from queuekit.waits.model import WaitForecast

_STEPS = ((45, 5), (90, 15), (20 * 60, 60), (90 * 60, 300), (math.inf, 1800))
"""Up to each length in seconds, the step to which a wait is rounded."""


def announcement(forecast: WaitForecast) -> str:
    """For the first customer: "About 3 minutes; 9 in 10 are answered within 7."

    Only those who have to wait hear it, and it is to help them decide whether to hold. So it gives the
    offered wait: its median, and its upper bound at a risk of 1 in 10, rounded up to keep the promise.
    """
    typical, bound = forecast.offered[0].quantile([0.5, 0.9])
    (about, unit), (within, bound_unit) = _rounded(typical, round), _rounded(bound, math.ceil)
    ending = amount(within) if unit == bound_unit else counted(within, bound_unit)
    return f"About {counted(about, unit)}; 9 in 10 are answered within {ending}."


def _rounded(seconds: float, to_whole: Callable[[float], int]) -> tuple[float, str]:
    step = next(step for limit, step in _STEPS if seconds <= limit)
    rounded = max(to_whole(seconds / step), 1) * step
    if rounded < 120 and rounded != 60:
        return rounded, "second"
    return (rounded / 60, "minute") if rounded < 7200 else (rounded / 3600, "hour")
