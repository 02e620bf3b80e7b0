"""The Gaussian algebra that the Gaussian-process and CIR models share: likelihood, fitting and conditioning."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from queuekit.core.arrays import Floats

RECENT_DAYS = 400
"""How many of the latest days these models learn their few parameters from."""

_NUDGE = 1e-6


class Swings(NamedTuple):
    """A day's deviation in interval s is `daily[s]` c + `drifting[s]` x[s] + independent noise of variance `rough[s]`.

    c is standard normal, and x[s] is `memory` x[s - 1] plus a shock of variance `shocks[s]`, from x[-1] = 0.
    The last axis is the interval, and any axes before it broadcast.
    """

    daily: Floats
    drifting: Floats
    shocks: Floats
    memory: Floats
    rough: Floats

    def covariance(self) -> Floats:
        slots = np.arange(len(self.shocks))
        reach = np.tril(self.memory ** np.abs(slots[:, None] - slots)) * self.drifting[:, None]
        return np.outer(self.daily, self.daily) + (reach * self.shocks) @ reach.T + np.diag(self.rough)


def log_likelihood(swings: Swings, deviations: Floats, noise: Floats) -> Floats:
    """Of each day's deviations (NaN where unknown), measured with this `noise` variance, by a Kalman filter."""
    known, values = np.isfinite(deviations), np.nan_to_num(deviations)
    memory = swings.memory[..., 0]
    c = x = cx = xx = total = np.zeros(1)
    cc = np.ones(1)
    for slot in range(deviations.shape[-1]):
        on_c, on_x = swings.daily[..., slot], swings.drifting[..., slot]
        x, cx, xx = memory * x, memory * cx, memory**2 * xx + swings.shocks[..., slot]
        with_c, with_x = cc * on_c + cx * on_x, cx * on_c + xx * on_x
        variance = on_c * with_c + on_x * with_x + swings.rough[..., slot] + noise[..., slot]
        miss, weight = values[..., slot] - on_c * c - on_x * x, known[..., slot] / variance
        total = total - (known[..., slot] * np.log(2 * np.pi * variance) + weight * miss**2) / 2
        c, x = c + with_c * weight * miss, x + with_x * weight * miss
        cc, cx, xx = cc - with_c**2 * weight, cx - with_c * with_x * weight, xx - with_x**2 * weight
    return total


def maximise(
    objective: Callable[[Floats], Floats], start: Floats, bounds: Sequence[tuple[float, float]]
) -> Floats:
    """The best parameters. `objective` scores a row of parameters at a time, so one call gives the gradient."""
    nudges = np.vstack([np.zeros(len(start)), _NUDGE * np.eye(len(start))])

    def loss(parameters: Floats) -> tuple[float, Floats]:
        values = -objective(parameters + nudges)
        return values[0], (values[1:] - values[0]) / _NUDGE

    options = {"maxiter": 80, "ftol": 1e-7}
    return optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def conditioned(covariance: Floats, deviations: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of a day's true deviations, given those measured so far."""
    known = np.isfinite(deviations)
    gain = np.linalg.solve(covariance[np.ix_(known, known)] + np.diag(noise[known]), covariance[known]).T
    return gain @ deviations[known], covariance - gain @ covariance[known]


def normal_draws(covariance: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Draws of mean zero, in opposite pairs."""
    factor = np.linalg.cholesky(covariance + 1e-10 * np.eye(len(covariance)))
    half = rng.standard_normal(((count + 1) // 2, len(covariance))) @ factor.T
    return np.vstack([half, -half])[:count]
