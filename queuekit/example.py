"""The bundled example: six weeks of a simulated call centre, the same on every machine."""

from functools import cache

import numpy as np
import pandas as pd

from queuekit.engines.simulation import customers
from queuekit.logs.model import CustomerLog
from queuekit.scenario import Scenario

EXAMPLE_NAME = "Simulated example"

_FIRST_DAY, _WEEKS, _OPENS_HOUR = "2026-01-05", 6, 8
_CALLS_PER_HALF_HOUR = (18, 30, 48, 64, 74, 76, 70, 60, 50, 48, 54, 62, 66, 62, 56, 48, 40, 32, 24, 16)
_AGENTS = (6, 8, 10, 11, 12, 14, 14, 14, 11, 9, 9, 11, 14, 14, 13, 12, 10, 9, 7, 6)
_BUSYNESS_BY_WEEKDAY = (1.15, 1.05, 1.0, 0.95, 0.9)
_UNLOGGED_SHARE = 0.1  # of each call: after-call work that the log, like many real ones, does not record


@cache
def example_log() -> CustomerLog:
    """A simulated log with busy and quiet days, callers who give up, and a roster that is sometimes short."""
    rng = np.random.default_rng(2026)
    days = pd.bdate_range(_FIRST_DAY, periods=5 * _WEEKS)
    rows = pd.concat([_one_day(day, rng) for day in days], ignore_index=True)
    return CustomerLog(rows, EXAMPLE_NAME)


def example_export() -> pd.DataFrame:
    """The example as a phone system would export it."""
    rows = example_log().rows
    return pd.DataFrame(
        {
            "arrival": rows["arrival"],
            "wait_seconds": rows["wait"].astype("Int64"),
            "handle_seconds": rows["handle"].astype("Int64"),
            "outcome": np.where(rows["abandoned"], "abandoned", "answered"),
            "agent": rows["agent"],
        }
    )


def _one_day(day: pd.Timestamp, rng: np.random.Generator) -> pd.DataFrame:
    usual = _BUSYNESS_BY_WEEKDAY[day.weekday()]
    drift = np.cumsum(rng.normal(0, 0.025, len(_AGENTS)))
    rates = np.array(_CALLS_PER_HALF_HOUR) / 1800 * usual * np.exp(rng.normal(0, 0.07) + drift - drift.mean())
    agents = np.rint(np.array(_AGENTS) * usual) + rng.choice([-1, 0, 0, 1])
    scenario = Scenario.from_dict(
        {
            "time_unit": "seconds",
            "horizon": 1800 * len(_AGENTS),
            "step": 1800,
            "target_wait": 20,
            "arrivals": {"pattern": "steps", "interval": 1800, "rates": rates.tolist()},
            "service": {"family": "lognormal", "mean": 290, "scv": 0.9},
            "patience": {"family": "weibull", "mean": 300, "scv": 1.5},
            "staffing": {"interval": 1800, "servers": agents.tolist()},
        }
    )
    calls = customers(scenario, seed=int(rng.integers(2**31)))
    return pd.DataFrame(
        {
            "arrival": day + pd.to_timedelta(_OPENS_HOUR * 3600 + calls["arrival"].astype(int), unit="s"),
            "wait": calls["wait"].round(),
            "handle": np.ceil(calls["handle"] * (1 - _UNLOGGED_SHARE)),
            "abandoned": calls["abandoned"],
            "agent": calls["server"].map(lambda number: f"Agent {number + 1:02.0f}", na_action="ignore"),
        }
    )
