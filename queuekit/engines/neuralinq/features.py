"""The general model's inputs at each point, and the anchors that its outputs adjust. All are bounded or
grow as a logarithm, so that a week looks like the days it was trained on."""

from typing import NamedTuple

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.engines.neuralinq.cells import Cells
from queuekit.engines.neuralinq.guides import Guides
from queuekit.engines.neuralinq.steady import gave_up_by, load_features, side_by_side, system_features

_LOOK_AHEAD = (0.2, 0.6, 2.0, 6.0)
_FAR = 1e3


class Anchors(NamedTuple):
    """What `readout.py` builds the curves from; numpy arrays in use, torch tensors in training."""

    root_size: Floats
    closed_for: Floats
    next_closure: Floats
    started: Floats
    fluid_wait: Floats
    fluid_busy: Floats
    fluid_queue: Floats
    random_queue: Floats
    abandon_logit: Floats
    patience_rate: Floats


class TailAnchors(NamedTuple):
    """The same for the chance of waiting longer than a given time."""

    late_logit: Floats
    surely_late: Floats
    gave_up_by_then: Floats


def _squash(amount: Floats) -> Floats:
    return np.tanh(np.log1p(np.maximum(amount, 0)) / 3) * 2


def _spread(amount: Floats) -> Floats:
    return np.tanh(np.arcsinh(amount) / 5) * 3


def _next_of(points: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` points, the first of `points` after it, or `count`."""
    return np.append(points, count)[np.searchsorted(points, np.arange(count), side="right")]


def _typical_wait(cells: Cells, guides: Guides) -> Floats:
    return guides.fluid.wait + 0.5 / np.sqrt(cells.size) + 0.5 * guides.random_queue / cells.size


def anchors_for(cells: Cells, guides: Guides) -> Anchors:
    scenario, points = cells.scenario, np.arange(len(cells.levels))
    closed_for = (cells.next_open - points) * cells.width
    closing = _next_of(
        np.flatnonzero(np.diff(cells.levels == 0, prepend=False) & (cells.levels == 0)), len(points)
    )
    lost = np.clip(gave_up_by(scenario, _typical_wait(cells, guides)), 0.01, 0.995)
    return Anchors(
        root_size=np.sqrt(cells.size),
        closed_for=closed_for,
        next_closure=np.append(closed_for, 0)[closing]
        * np.exp(-np.maximum((closing - points) * cells.width - guides.unlucky.wait, 0) / 8),
        started=(np.cumsum(cells.rate) > 0) * 1.0,
        fluid_wait=np.maximum(guides.fluid.wait - closed_for, 0),
        fluid_busy=guides.fluid.busy,
        fluid_queue=guides.fluid.queued,
        random_queue=guides.random_queue,
        abandon_logit=np.log(lost / (1 - lost)),
        patience_rate=np.full(
            len(points), scenario.service.mean / scenario.patience.mean if scenario.patience else 0.0
        ),
    )


def features_for(cells: Cells, guides: Guides, anchors: Anchors, steady: np.ndarray) -> np.ndarray:
    """`steady` is the PSS network's output."""
    size, root, levels, fluid = cells.size, anchors.root_size, cells.levels, guides.fluid
    count, excess = len(levels), (guides.offered_load - levels) / root
    columns = [
        *load_features(cells.scenario, cells.rate, size),
        *steady.T,
        anchors.started,
        levels == 0,
        _spread(np.diff(levels, prepend=levels[0]) / root),
        _spread(np.diff(cells.rate, prepend=0) / root),
        _spread(excess),
        np.tanh(excess / 1.5),
        np.minimum(guides.offered_load / size, 4) - 1,
        np.minimum(fluid.busy / size, 3) - 1,
        _spread((fluid.busy - levels) / root),
        _squash(fluid.queued / root),
        _squash(3 * anchors.fluid_wait),
        anchors.abandon_logit / 3,
        _spread((guides.rounded_content - levels) / root),
        _squash(guides.random_queue / root),
        _squash(anchors.closed_for * root),
        _squash(anchors.next_closure),
    ]
    for path in (fluid, guides.lucky, guides.unlucky):
        columns += [
            _spread((path.busy + path.queued - levels) / root),
            _squash(3 * (path.wait - anchors.closed_for) * root),
        ]

    change = _next_of(np.flatnonzero(np.diff(levels)) + 1, count)
    until = np.where(change < count, (change - np.arange(count)) * cells.width, _FAR)
    jump = _spread((np.append(levels, levels[-1])[change] - levels) / root)
    soon, coming = np.exp(-until * root / 2), np.exp(-until / 3)
    columns += [soon, coming, jump * soon, jump * coming]
    so_far = cells.capacity_by(cells.times)
    for ahead in _LOOK_AHEAD:
        columns.append(_spread(((cells.capacity_by(cells.times + ahead) - so_far) / ahead - levels) / root))
    return side_by_side(columns, np.append(system_features(cells.scenario), np.log(cells.width / 0.08) * 1.5))


def tail_for(cells: Cells, guides: Guides, anchors: Anchors, limit: Floats) -> tuple[np.ndarray, TailAnchors]:
    """The inputs for the chance of waiting longer than `limit`, which may differ from point to point."""
    root, levels, fluid = anchors.root_size, cells.levels, guides.fluid
    beyond_closure = np.maximum(limit - anchors.closed_for, 0)
    floor = 0.02 / cells.size
    capacity = cells.capacity_by(cells.times + limit) - cells.capacity_by(cells.times)
    jump = cells.level_at(cells.times + limit) - levels
    lost = gave_up_by(cells.scenario, limit)

    def against_limit(wait: Floats) -> Floats:
        return np.log((np.maximum(wait - anchors.closed_for, 0) + floor) / (beyond_closure + floor))

    late_logit = np.clip(against_limit(_typical_wait(cells, guides)), -8, 8)
    noise = np.sqrt(cells.size + capacity)
    columns = [
        np.clip(np.log(limit + 1e-3), -7, 5) / 3,
        _squash(3 * beyond_closure * root),
        _squash(capacity),
        _spread(jump / root),
        _spread((fluid.busy + fluid.queued * (1 - lost) - levels - jump - capacity) / noise),
        _spread(2 * (fluid.wait - limit) * root / np.sqrt(1 + limit)),
        np.sqrt(lost),
        late_logit / 3,
        *(np.tanh(against_limit(path.wait) / 2) for path in (fluid, guides.lucky, guides.unlucky)),
    ]
    return side_by_side(columns), TailAnchors(late_logit, (anchors.closed_for > limit + 1e-7) * 1.0, lost)
