"""The latent model's equations, written once for torch (training) and numpy (drawing days without torch).

The log of the rate over the usual one is `scale` (x + loading(t) c). The day's busyness c is standard normal, and

    dx = b(x, c, t) dt + σ(x, c, t) dW            the prior: equation 10, with the learnt diffusion of section 6.6
    dx = b dt + σ u(x, c, t, counts) dt + σ dW    the posterior: equation 15

in Wang, Jaiswal and Honnappa. One Euler-Maruyama step spans one interval, which is the unit of time.
"""

from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.demand.process import hats, midpoints

Array = Any
"""A numpy array or a torch tensor; `xp` is the module that it belongs to."""
Weights = Mapping[str, Array]

KNOTS, WIDTH = 8, 24
SHAPES = {
    "prior.clock": (KNOTS + 1, WIDTH),
    "prior.state": (2, WIDTH),
    "prior.hidden": (WIDTH, WIDTH),
    "prior.out": (WIDTH, 2),
    "control.in": (KNOTS + 7, WIDTH),
    "control.hidden": (WIDTH, WIDTH),
    "control.out": (WIDTH, 6),
    "loading": (KNOTS,),
    "log_diffusion": (KNOTS,),
    "log_opening": (),
    "pull": (),
}
_REACH = 6.0  # of the log rate either way, so that no path can overflow


class Evidence(NamedTuple):
    """Some days' counts, as the equations read them. The axes are day and interval."""

    counts: Array
    exposure: Array
    """The expected arrivals, or 0 where the count is unknown."""
    clock: Array
    """What the networks know of each interval: the time of day, and how busy it usually is."""
    reading: Array
    precision: Array
    """With `reading`, the Gaussian in x + loading c that is closest to the count's Poisson likelihood."""


class Paths(NamedTuple):
    """The axes are draw and day, then interval for `log_factor`."""

    log_factor: Array
    log_likelihood: Array
    """Of the counts given the path, less that at the usual rate."""
    divergence: Array
    """Girsanov's term: the ELBO is the mean of `log_likelihood` - `divergence`."""
    log_ratio: Array
    """Of the path's posterior density to its prior density."""


def evidence_of(counts: Floats, expected: Floats, scale: float) -> Evidence:
    known = np.isfinite(counts)
    counts, floor = np.nan_to_num(counts), np.maximum(expected, 1e-6)
    between = (counts + floor) / 2
    reading = known * (np.log(between / floor) + counts / between - 1) / scale
    times = np.broadcast_to(hats(midpoints(counts.shape[1]), KNOTS), (*counts.shape, KNOTS))
    clock = np.dstack([times, np.log1p(expected) / 4 - np.log1p(expected.max(axis=1, keepdims=True)) / 4])
    return Evidence(counts, known * expected, clock, reading, known * between * scale**2)


def roll_out(
    weights: Weights, days: Evidence, guide: Array, noise: Array, scale: float, xp: ModuleType
) -> Paths:
    """Paths under the control. `noise` is standard normal: for each draw and day, one for c and one an interval.

    With no counts the control is zero, and these are new days from the prior.
    """
    precision, pull_on_c, pull, c_precision, c_pull = (guide[..., part] for part in range(5))
    steer = _control(weights, days, guide, xp)
    informed = xp.sqrt(c_precision[:, 0] / (1 + c_precision[:, 0]))
    c_spread = xp.exp(informed * steer[..., 4].mean(1)) / xp.sqrt(1 + c_precision[:, 0])
    c_mean = c_pull[:, 0] / (1 + c_precision[:, 0]) + informed * c_spread * steer[..., 5].mean(1)
    c = c_mean + c_spread * noise[..., 0]

    clock, sizes, memory = _by_interval(weights, days, xp)
    x, states, shifts, spreads = xp.zeros_like(c), [], [c_mean + 0 * c], [c_spread + 0 * c]
    for slot in range(days.counts.shape[1]):
        drift, log_size = _prior(weights, clock[:, slot], x, c, xp)
        diffusion = sizes[:, slot] * xp.exp(log_size)
        ahead = memory * x + sizes[:, slot] * drift
        sharpness = diffusion**2 * precision[:, slot]
        u = (
            diffusion
            * (pull[:, slot] - pull_on_c[:, slot] * c - precision[:, slot] * ahead)
            / (1 + sharpness)
        )
        gain, own = sharpness / (1 + sharpness), steer[:, slot]
        u = u + gain * (own[:, 0] + own[:, 1] * xp.tanh(x / 2) + own[:, 2] * c)
        # A finite step also lets the posterior narrow the noise. That term vanishes as the steps shrink.
        spread = xp.exp(gain * own[:, 3]) / xp.sqrt(1 + sharpness)
        x = ahead + diffusion * (u + spread * noise[..., slot + 1])
        states.append(x)
        shifts.append(u)
        spreads.append(spread)

    loading = days.clock[..., :KNOTS] @ weights["loading"]
    log_factor = xp.clip(scale * (xp.stack(states, -1) + loading * c[..., None]), -_REACH, _REACH)
    u, spread = xp.stack(shifts, -1), xp.stack(spreads, -1)
    return Paths(
        log_factor,
        (days.counts * log_factor - days.exposure * xp.expm1(log_factor)).sum(-1),
        ((u**2 + spread**2 - 1) / 2 - xp.log(spread)).sum(-1),
        (((u + spread * noise) ** 2 - noise**2) / 2 - xp.log(spread)).sum(-1),
    )


def guide_for(weights: Weights, days: Evidence) -> Floats:
    """What the counts from each interval on say of x and c, were the model linear: a backward information filter.

    This is how the control sees the whole day. It gives the best control for the linear model, and the control
    network learns the rest. The last axis holds the precision of x, its cross term with c, the pull on x, and
    the whole day's precision of c and pull on c. numpy only.
    """
    clock, sizes, memory = _by_interval(weights, days, np)
    zero = np.zeros(days.counts.shape)
    drift, log_size = _prior(weights, clock, zero, zero, np)
    drift, variance = sizes * drift, np.square(sizes * np.exp(log_size))
    loading = days.clock[..., :KNOTS] @ weights["loading"]
    guide = np.empty((*days.counts.shape, 5))
    xx = xc = cc = on_x = on_c = zero[:, 0]
    for slot in reversed(range(days.counts.shape[1])):
        weight, load, reading = days.precision[:, slot], loading[:, slot], days.reading[:, slot]
        xx, xc, cc = xx + weight, xc + weight * load, cc + weight * load**2
        on_x, on_c = on_x + weight * reading, on_c + weight * reading * load
        guide[:, slot, 0], guide[:, slot, 1], guide[:, slot, 2] = xx, xc, on_x
        kept = 1 / (1 + variance[:, slot] * xx)
        cc = cc - variance[:, slot] * kept * xc**2
        on_c = on_c - kept * xc * (variance[:, slot] * on_x + drift[:, slot])
        xx, xc, on_x = memory**2 * kept * xx, memory * kept * xc, memory * kept * (on_x - xx * drift[:, slot])
    guide[..., 3], guide[..., 4] = np.maximum(cc, 0)[:, None], on_c[:, None]
    return guide


def _by_interval(weights: Weights, days: Evidence, xp: ModuleType) -> tuple[Array, Array, Array]:
    """What does not depend on the path: the clock's input to the prior, the base diffusion, and the memory."""
    log_sizes = days.clock[..., :KNOTS] @ weights["log_diffusion"]
    log_sizes = xp.concatenate([weights["log_opening"] + 0 * log_sizes[:, :1], log_sizes[:, 1:]], 1)
    return days.clock @ weights["prior.clock"], xp.exp(log_sizes), 1 / (1 + xp.exp(weights["pull"]))


def _prior(weights: Weights, clock: Array, x: Array, c: Array, xp: ModuleType) -> tuple[Array, Array]:
    """The network's part of the drift, and of the log diffusion."""
    hidden = xp.tanh(clock + xp.stack([x, c], -1) @ weights["prior.state"])
    out = xp.tanh(hidden @ weights["prior.hidden"]) @ weights["prior.out"]
    return out[..., 0], out[..., 1]


def _control(weights: Weights, days: Evidence, guide: Array, xp: ModuleType) -> Array:
    """The control network's corrections to the guide, for each day and interval."""
    evidence = [
        days.reading * days.precision / (1 + days.precision),
        xp.log1p(days.precision),
        guide[..., 2] / (1 + guide[..., 0]),
        xp.log1p(guide[..., 0]),
        guide[..., 4] / (1 + guide[..., 3]),
        xp.log1p(guide[..., 3]),
    ]
    hidden = xp.tanh(xp.concatenate([days.clock, xp.stack(evidence, -1) / 2], -1) @ weights["control.in"])
    return xp.tanh(hidden @ weights["control.hidden"]) @ weights["control.out"]
