"""The fewest agents that leave no slack below zero, by a run of small integer programmes.

An interval's service depends on its neighbours too: a short interval hands on a queue, and those who arrive late
in one are answered in the next. So each step measures how every slack moves with one agent more or fewer in every
interval, and an integer programme picks the cheapest set of moves.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from queuekit.core.arrays import Floats, Ints

Slack = Callable[[Ints], Floats]

_MOST_STEPS = 14
_PRICE_OF_MISSING = 200.0
_PRICE_OF_MOVING = 0.02


@dataclass(frozen=True, eq=False)
class Room:
    """Where the search may go. An interval's staffing reaches `back` intervals before it and `ahead` after.

    `leaving` is the time charged for each agent who goes off duty.
    """

    least: Ints
    most: Ints
    lengths: Floats
    back: int
    ahead: int
    leaving: float

    def shortfall(self, servers: Ints, slack: Floats) -> Floats:
        """How far each interval misses. One that is at its cap cannot do better, so it does not count."""
        return np.where(servers < self.most, np.maximum(-slack, 0).sum(axis=0), 0)

    def rank(self, servers: Ints, slack: Floats) -> tuple[float, float]:
        """Lower is better: first meet the targets, then use less time."""
        time = self.lengths @ servers + self.leaving * np.maximum(-np.diff(servers), 0).sum()
        return float(self.shortfall(servers, slack).sum()), float(time)


def descend(slack_of: Slack, servers: Ints, room: Room) -> Ints:
    """The best roster found from this start."""
    seen: dict[tuple[int, ...], tuple[float, float]] = {}
    for step in range(_MOST_STEPS):
        slack = slack_of(servers)
        seen[tuple(servers)] = room.rank(servers, slack)
        radius = np.maximum(np.sqrt(servers) * 0.6**step, 1).astype(int)
        servers = servers + _best_moves(slack_of, servers, slack, radius, room)
        if tuple(servers) in seen:
            break
    return repaired(slack_of, np.array(min(seen, key=seen.__getitem__)), room)


def repaired(slack_of: Slack, servers: Ints, room: Room) -> Ints:
    """Add agents where a target is missed until none is, in growing steps where the first ones do not do it."""
    rounds = 0
    while (missing := room.shortfall(servers, slack_of(servers))).any():
        more = np.maximum(np.ceil(np.minimum(missing, 2) * np.sqrt(servers) / 2), 2 ** min(rounds // 3, 12))
        servers = np.minimum(servers + (missing > 0) * more.astype(int), room.most)
        rounds += 1
    return servers


def _slopes(slack_of: Slack, servers: Ints, slack: Floats, change: Ints, room: Room) -> sparse.csr_array:
    """The change in every slack for each agent of `change`. Intervals that are far apart are tried together."""
    count, span = len(servers), room.back + room.ahead + 1
    targets, intervals = np.meshgrid(np.arange(len(slack)), np.arange(count), indexing="ij")
    rows, columns, values = [], [], []
    for first in range(min(span, count)):
        tried = np.where(np.arange(count) % span == first, change, 0)
        if not tried.any():
            continue
        moved = slack_of(servers + tried) - slack
        cause = first + (intervals + room.back - first) // span * span
        known = (cause >= 0) & (cause < count) & (tried[np.clip(cause, 0, count - 1)] != 0)
        rows.append((targets * count + intervals)[known])
        columns.append(cause[known])
        # More agents never hurt; a slope below zero is noise, which the programme would exploit.
        values.append(np.maximum(moved[known] / tried[cause[known]], 0))
    if not rows:
        return sparse.csr_array((slack.size, count))
    return sparse.csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), (slack.size, count)
    )


def _best_moves(slack_of: Slack, servers: Ints, slack: Floats, radius: Ints, room: Room) -> Ints:
    up, down = np.minimum(radius, room.most - servers), np.minimum(radius, servers - room.least)
    gain = _slopes(slack_of, servers, slack, (up + 1) // 2, room)
    loss = _slopes(slack_of, servers, slack, -((down + 1) // 2), room)
    hopeless = (slack < 0) & (servers == room.most)
    # Far below a target nothing seems to help, so there an agent is credited with a usual gain.
    own = sparse.vstack([sparse.diags_array((row < -2) / np.sqrt(servers + 1)) for row in slack])
    gain = gain.maximum(own)
    needed = np.where(hopeless, -np.inf, 1e-4 * (slack < 0) - slack).ravel()
    return _cheapest_moves(servers, gain, loss.maximum(gain), needed, up, down * ~hopeless.any(axis=0), room)


def _cheapest_moves(
    servers: Ints,
    gain: sparse.csr_array,
    loss: sparse.csr_array,
    needed: Floats,
    up: Ints,
    down: Ints,
    room: Room,
) -> Ints:
    """The unknowns are the agents added, those removed, how far each slack still misses, and those who leave."""
    count, price = len(servers), room.lengths / room.lengths.max()
    rise = sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)
    rows = sparse.block_array(
        [[gain, -loss, sparse.eye_array(len(needed)), None], [rise, -rise, None, sparse.eye_array(count - 1)]]
    )
    result = optimize.milp(
        np.concatenate(
            [
                price + _PRICE_OF_MOVING,
                _PRICE_OF_MOVING - price,
                np.full(len(needed), _PRICE_OF_MISSING * np.sqrt(servers.max() + 1)),
                np.full(count - 1, room.leaving / room.lengths.max()),
            ]
        ),
        constraints=optimize.LinearConstraint(rows, lb=np.append(needed, -np.diff(servers))),
        integrality=np.arange(rows.shape[1]) < 2 * count,
        bounds=optimize.Bounds(0, np.concatenate([up, down, np.full(rows.shape[0], np.inf)])),
        options={"node_limit": 20, "mip_rel_gap": 0.05},
    )
    if result.x is None:
        return np.zeros_like(servers)
    added, removed = np.rint(result.x[: 2 * count]).astype(int).reshape(2, -1)
    return added - removed
