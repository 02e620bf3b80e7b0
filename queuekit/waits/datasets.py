"""Logs made by the multi-server recursion (Algorithm 1 of the papers), from any scenario."""

import math

import numpy as np
import pandas as pd

from queuekit.core.errors import InputError
from queuekit.core.units import DAY_SECONDS, SECONDS_IN, parse_clock
from queuekit.logs.model import CustomerLog
from queuekit.scenario import Scenario, timeline

DEFAULT_CUSTOMERS = 60_000
_MOST_RUNS = 1_000
_FIRST_DAY = np.datetime64("2001-01-01", "us")


def simulated_log(scenario: Scenario, customers: int = DEFAULT_CUSTOMERS, seed: int = 0) -> CustomerLog:
    """Runs of a scenario on successive days, until there are this many customers or 1,000 runs.

    Beside a log's usual columns it has three that only a simulation knows: `offered_wait`, `capacity`
    (c mu, per second) and `expected_arrivals` (the arrival rate integrated up to each arrival).
    """
    from queuekit.engines import simulation  # numba takes a second to import, and only this needs it

    if seed < 0:
        raise InputError(f"seed is {seed}, but should be 0 or more.")
    unit, curves = SECONDS_IN[scenario.time_unit], scenario.arrivals.curves(scenario.horizon)
    opens = parse_clock(scenario.opens_at or "00:00")
    runs, day, count = [], 0, 0
    for run_seed in np.random.default_rng(seed).integers(2**62, size=_MOST_RUNS):
        run = simulation.customers(scenario, int(run_seed)).iloc[: customers - count]
        at = run["arrival"].to_numpy()
        runs.append(run.assign(at=at, arrival=day * DAY_SECONDS + opens + at * unit))
        ends = (at + run["wait"] + run["handle"].fillna(0)).to_numpy()
        day += math.ceil(ends.max(initial=scenario.horizon) * unit / DAY_SECONDS)
        count += len(run)
        if count >= customers:
            break
    if not count:
        raise InputError("Nobody arrives in this scenario, so there are no waits to learn from.")

    table = pd.concat(runs, ignore_index=True)
    at = table["at"].to_numpy()
    rows = pd.DataFrame(
        {
            "arrival": _FIRST_DAY + np.round(table["arrival"].to_numpy() * 1e6).astype("timedelta64[us]"),
            "wait": table["wait"] * unit,
            "handle": table["handle"] * unit,
            # Someone still waiting when the last agent leaves is censored too.
            "abandoned": ~table["answered"],
            "agent": table["server"].astype("Int64").astype("str").where(table["answered"]),
            "offered_wait": table["offered_wait"] * unit,
            "capacity": timeline.servers_at(scenario, at) / (scenario.service.mean * unit),
            "expected_arrivals": sum(curve.total_by(at) for curve in curves[:50]) / len(curves[:50]),
        }
    )
    return CustomerLog(rows, f"{scenario.name or 'the scenario'} (simulated)")


def papers_system(arrivals: str, days: int = 60) -> Scenario:
    """Table I of Raeis et al.: 20 servers at 95% load, with "nhpp" or "on-off" arrivals.

    The papers give no spread for the lognormal. A coefficient of variation of 1 reproduces their results.
    """
    patterns = {
        "nhpp": {"pattern": "sine", "amplitude": 0.5, "period": 1440},
        "on-off": {"pattern": "square", "amplitude": 1, "period": 240, "duty": 0.75, "dispersion": 0},
    }
    return Scenario.from_dict(
        {
            "name": f"the papers' system with {arrivals.upper()} arrivals",
            "time_unit": "minutes",
            "horizon": 1440 * days,
            "step": 60,
            "target_wait": 10,
            "arrivals": {"mean_rate": 0.95 * 20 / 10, **patterns[arrivals]},
            "service": {"family": "lognormal", "mean": 10, "scv": 1},
            "staffing": {"interval": 1440 * days, "servers": [20]},
        }
    )
