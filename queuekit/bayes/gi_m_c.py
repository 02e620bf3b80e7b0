"""The steady state of GI/M/c with Erlang-mixture gaps, by sums of positive terms only.

Time is in mean handle times throughout, so the offered load is 1 / (mean gap).
"""

import math
from typing import NamedTuple

import numpy as np

from queuekit.bayes.mixture import Mixtures
from queuekit.core.arrays import Floats, Ints
from queuekit.core.compiled import kernel

_HUGE = 1e150


class Delays(NamedTuple):
    """A row for each mixture and a column for each number of servers; NaN where the queue is unstable."""

    p_delay: Floats
    decay: Floats
    """The rate of the exponential wait of those who wait: servers × (1 - sigma)."""


def delays(gaps: Mixtures, servers: Ints) -> Delays:
    """All that waits and queue lengths depend on, in time linear in the number of servers."""
    found = Delays(*np.full((2, len(gaps), len(servers)), np.nan))
    _fill_delays(gaps.weights, gaps.shapes, gaps.means, gaps.mean, servers, *found)
    return found


def found_on_arrival(gaps: Mixtures, servers: int) -> Floats:
    """For each stable mixture, the chances that an arrival finds 0, ..., servers - 1, and servers or more.

    From `servers - 1` on, the chances fall by the factor sigma.
    """
    chances = np.zeros((len(gaps), servers + 1))
    for row, weights in enumerate(gaps.weights):
        used = weights > 0
        _fill_chain(weights[used], gaps.shapes[row, used], gaps.means[row, used], servers, chances[row])
    return chances


def at_any_time(on_arrival: Floats, load: Floats) -> Floats:
    """The same chances at a random moment (equation 15): each level is left as often as it is entered."""
    servers = on_arrival.shape[1] - 1
    chances = np.zeros_like(on_arrival)
    chances[:, 1:] = load[:, None] * on_arrival[:, :-1] / np.arange(1, servers + 1)
    chances[:, -1] += load * on_arrival[:, -1] / servers
    chances[:, 0] = np.maximum(1 - chances.sum(axis=1), 0)
    return chances


@kernel
def _transform(weights: Floats, shapes: Floats, means: Floats, s: float) -> tuple[float, float, float]:
    """The gaps' Laplace transform at s, one minus it (without cancellation), and minus its slope."""
    value = rest = slope = 0.0
    for r in range(len(weights)):
        if weights[r] > 0:
            step = s * means[r] / shapes[r]
            exponent = -shapes[r] * math.log1p(step)
            part = weights[r] * math.exp(exponent)
            value += part
            rest -= weights[r] * math.expm1(exponent)
            slope += part * means[r] / (1 + step)
    return value, rest, slope


@kernel
def _chord(weights: Floats, shapes: Floats, means: Floats, s: float, other: float) -> float:
    """Minus the slope of the transform between two points, however close they are."""
    slope = 0.0
    low, width = min(s, other), max(abs(s - other), 1e-100)
    for r in range(len(weights)):
        rate = shapes[r] / means[r]
        at_low = math.exp(-shapes[r] * math.log1p(low / rate))
        slope -= weights[r] * at_low * math.expm1(-shapes[r] * math.log1p(width / (rate + low))) / width
    return slope


@kernel
def _decay(weights: Floats, shapes: Floats, means: Floats, servers: int) -> float:
    """Equation 13 in x = servers (1 - sigma). It is concave, so Newton's steps fall steadily to the root."""
    x = float(servers)
    for _ in range(200):
        _, rest, slope = _transform(weights, shapes, means, x)
        step = (x - servers * rest) / (1 - servers * slope)
        if not 1e-15 * x < step < x:
            break
        x -= step
    return x


@kernel
def _fill_delays(
    weights: Floats,
    shapes: Floats,
    means: Floats,
    mean_gaps: Floats,
    servers: Ints,
    p_delay: Floats,
    decay: Floats,
) -> None:
    """Equations 14 and 20, rearranged.

    The printed quotient (c (1 - g_p) - p) / (c (1 - sigma) - p) is a chord of a concave function through its
    root: always positive, and finite where it reads 0 / 0. The binomials and C_p grow in one running product.
    """
    value, rest = np.empty(servers.max() + 1), np.empty(servers.max() + 1)
    for row in range(len(weights)):
        w, nu, mean = weights[row], shapes[row], means[row]
        known = 0
        for column, c in enumerate(servers):
            if c * mean_gaps[row] <= 1:
                continue
            x = _decay(w, nu, mean, c)
            total, product = 0.0, 1.0
            for p in range(1, c + 1):
                if p > known:
                    value[p], rest[p], _ = _transform(w, nu, mean, float(p))
                    known = p
                product *= (c - p + 1) * rest[p] / (p * value[p])
                near = abs(x - p) < 0.5
                quotient = 1 - c * _chord(w, nu, mean, float(p), x) if near else (c * rest[p] - p) / (x - p)
                total += product * quotient / rest[p]
                if total > _HUGE or product < 1e-60 * total:
                    break
            p_delay[row, column] = 0.0 if total > _HUGE else 1 / (1 + total * x / c)
            decay[row, column] = x


@kernel
def _after_one_gap(
    weights: Floats, shapes: Floats, means: Floats, servers: int, decay: float, queued: bool
) -> Floats:
    """The chances that 0, ..., servers are left at the next arrival, one exponential phase at a time.

    The start is `servers` in the system or, if `queued`, servers + j with mass sigma^j for every j from 1.
    A geometric tail keeps its form through a phase, so a single number carries it.
    """
    sigma = 1 - decay / servers
    left, now = np.zeros(servers + 1), np.empty(servers + 1)
    for r in range(len(weights)):
        rate = shapes[r] / means[r]
        stays = rate / (rate + np.arange(servers + 1))
        now[:] = 0
        now[servers] = 0.0 if queued else 1.0
        tail = sigma if queued else 0.0
        for _ in range(int(shapes[r])):
            tail *= rate / (rate + decay)
            falling = tail * servers / rate
            for n in range(servers, -1, -1):
                passing = now[n] + falling
                if passing < 1e-290:  # subnormal numbers are slow, and nothing so small matters
                    passing = 0.0
                now[n] = passing * stays[n]
                falling = now[n] * n / rate
        left += weights[r] * now
    return left


@kernel
def _fill_chain(weights: Floats, shapes: Floats, means: Floats, servers: int, chances: Floats) -> None:
    """Balance the chain embedded at arrivals across each cut, from the top down.

    It climbs one step at a time, so what falls through a cut fixes the chance of the state just below it.
    """
    decay = _decay(weights, shapes, means, servers)
    sigma = _transform(weights, shapes, means, decay)[0]
    chances[servers - 1], chances[servers] = 1.0, sigma * servers / decay
    landing = _after_one_gap(weights, shapes, means, servers, decay, True)
    left = _after_one_gap(weights, shapes, means, servers, decay, False)
    for found in range(servers - 2, -1, -1):
        present = found + 2
        falls = 0.0
        for n in range(found + 1):
            landing[n] += chances[found + 1] * left[n]
            falls += landing[n]
        # Those in service are exchangeable: the survivors of one fewer follow by leaving one out at random.
        for n in range(present):
            left[n] = (left[n] * (present - n) + left[n + 1] * (n + 1)) / present
        climbs = max(left[found + 1], 1e-300)
        if falls > climbs:
            # With far more servers than load the chances grow without bound, so keep the newest at 1.
            chances[found + 1 :] *= climbs / falls
            landing[: found + 1] *= climbs / falls
        chances[found] = min(falls / climbs, 1.0)
    chances /= chances.sum()
