"""From the network's outputs to curves that keep the queue's laws whatever the outputs are.

Chances lie in 0 to 1 and in the right order, waits are never negative, and a closed queue delays everyone until
it opens. `xp` is numpy in use and torch in training, so that both run the same lines.
"""

from types import ModuleType
from typing import Any

from queuekit.engines.neuralinq.features import Anchors, TailAnchors

OUTPUTS, TAIL_OUTPUTS = 11, 2


def _chance(xp: ModuleType, logit: Any) -> Any:
    return 0.5 + 0.5 * xp.tanh(logit / 2)


def _factor(xp: ModuleType, output: Any, reach: float) -> Any:
    """exp(output), levelling off at exp(±reach)."""
    return xp.exp(reach * xp.tanh(output / reach))


def curves_from(xp: ModuleType, out: Any, anchors: Anchors) -> dict[str, Any]:
    """`out[i]` is output i at every point. Waits are in handle times."""

    root, closed = anchors.root_size, anchors.closed_for > 0
    p_delay = xp.where(closed, 1.0, anchors.started * _chance(xp, 3 * out[0]))
    # The larger a backlog, the less chance can change it.
    leeway = 1 / xp.sqrt(1 + anchors.fluid_queue / 4)
    random_wait = (
        _factor(xp, out[1] - 1, 5) / root
        + 2 * _chance(xp, out[2] - 1) * anchors.random_queue / root**2
        + _chance(xp, 3 * out[3] - 3) * anchors.next_closure
    )
    wait = anchors.closed_for + anchors.fluid_wait * _factor(xp, leeway * out[4], 3) + p_delay * random_wait
    random_queue = _factor(xp, out[5] - 1.5, 5) * root + 2 * _chance(xp, out[6] - 1) * anchors.random_queue
    impatient = anchors.patience_rate > 0
    p_abandon = p_delay * impatient * _chance(xp, anchors.abandon_logit + 2 * out[7])
    shorter = _chance(xp, 2 * out[8] + 1 - xp.log1p(wait * anchors.patience_rate))
    return {
        "mean_wait": wait,
        "p_delay": p_delay,
        "p_abandon": p_abandon,
        "busy": anchors.fluid_busy * _factor(xp, 0.3 * out[9] / root, 2),
        "queue_length": anchors.fluid_queue * _factor(xp, leeway * out[10], 3)
        + anchors.started * p_delay * random_queue * ~closed,
        "answered_wait": wait * (1 - p_abandon) * xp.where(impatient, shorter, 1.0),
    }


def tail_from(xp: ModuleType, out: Any, anchors: TailAnchors, p_delay: Any) -> dict[str, Any]:
    late = xp.maximum(_chance(xp, anchors.late_logit + 3 * out[0]), anchors.surely_late) * p_delay
    early = (p_delay - late) * anchors.gave_up_by_then * _chance(xp, out[1])
    return {"p_late": late, "p_early_abandon": early}
