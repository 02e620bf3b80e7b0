"""The paper's test bed: simulated days whose intensity is a CIR process, and an infinite-server queue."""

import numpy as np
import pandas as pd

from queuekit.core.arrays import Floats
from queuekit.demand.model import DemandModel
from queuekit.logs.model import IntervalLog

HOURS = 4
_STEPS_AN_HOUR = 120
_FINE = 6


def cir_log(
    kappa: float, level: float, sigma: float, start: float, days: int, seed: int, interval: int = 1800
) -> IntervalLog:
    """Counts from midnight to 04:00 under dZ = kappa (level - Z) dt + sigma √Z dW, with time in hours."""
    rng = np.random.default_rng(seed)
    memory = np.exp(-kappa / _STEPS_AN_HOUR)
    scale = sigma**2 * (1 - memory) / (4 * kappa)
    rates = [np.full(days, float(start))]
    for _ in range(HOURS * _STEPS_AN_HOUR):
        pull, kept = level * (1 - memory), rates[-1] * memory
        rates.append(scale * rng.noncentral_chisquare(pull / scale, kept / scale) if sigma else pull + kept)
    path, slots = np.column_stack(rates), HOURS * 3600 // interval
    expected = ((path[:, 1:] + path[:, :-1]) / 2).reshape(days, slots, -1).sum(axis=2) / _STEPS_AN_HOUR
    dates = pd.date_range("2020-01-06", periods=days).repeat(slots)
    starts = dates + pd.to_timedelta(np.tile(np.arange(slots) * interval, days), unit="s")
    rows = pd.DataFrame({"start": starts, "arrivals": rng.poisson(expected).ravel()})
    return IntervalLog(rows, float(interval), "Simulated CIR days")


def queue_moments(model: DemandModel, hours: float, service_rate: float, seed: int = 0) -> dict[str, Floats]:
    """The mean and variance of the arrivals by this time, and of the number then busy with unlimited servers.

    Given the rate path both are Poisson, so no queue need be simulated. Service is exponential, per hour.
    """
    step = model.interval / 3600 / _FINE
    steps = round(hours / step)
    paths = np.vstack(
        [model.sample_paths(day, 2000, steps=_FINE, seed=seed)[:, :steps] for day in model.weekdays]
    )
    staying = np.diff(np.exp(-service_rate * (hours - step * np.arange(steps + 1)))) / service_rate
    given_path = {"count": paths.sum(axis=1) * step, "busy": paths @ staying}
    return {name: np.array([means.mean(), means.mean() + means.var()]) for name, means in given_path.items()}
