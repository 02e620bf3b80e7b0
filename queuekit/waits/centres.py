"""Random simulated centres, with the blemishes of real logs, for the bundled model to learn from."""

import heapq

import numpy as np
import pandas as pd

from queuekit.logs.model import CustomerLog
from queuekit.scenario import Scenario
from queuekit.waits.datasets import simulated_log

RANGE = {
    "agents": (1, 200),
    "mean_handle_seconds": (30, 3600),
    "handle_scv": (0.1, 4),
    "load_per_agent": (0.6, 1.35),
    "mean_patience_in_handle_times": (0.3, 15),
    "patience_scv": (0.2, 3),
}
_INTERVALS = 48


def random_centre(seed: int, customers: int) -> CustomerLog:
    """The log of a centre drawn from `RANGE`, whose demand and roster rise and fall."""
    rng = np.random.default_rng(seed)
    return _blemished(simulated_log(_scenario(rng), customers, seed), rng)


def _draw(rng: np.random.Generator, name: str) -> float:
    return float(np.exp(rng.uniform(*np.log(RANGE[name]))))


def _wander(rng: np.random.Generator, size: float) -> np.ndarray:
    """A factor near 1 for each interval, which remembers the last few."""
    shocks = np.convolve(rng.normal(size=_INTERVALS + 5), 0.7 ** np.arange(6), mode="valid")
    return np.exp(size * shocks / 1.4)


def _scenario(rng: np.random.Generator) -> Scenario:
    # Small teams are commoner than large ones.
    agents = RANGE["agents"][1] ** rng.beta(1.3, 1.8)
    handle, patient = _draw(rng, "mean_handle_seconds"), rng.random() < 0.3
    interval = handle * rng.uniform(0.5, 2.8) ** 2 * max(1, 4 / agents) / max(1, agents / 30) ** 0.5
    shape = 1 + rng.uniform(0, 0.6) * np.sin(
        np.linspace(0, rng.uniform(2, 12), _INTERVALS) + rng.uniform(0, 7)
    )
    shift = rng.choice([1, 2, 4, 8, _INTERVALS])
    turnover = rng.choice([0, 0, 0.1, 0.2, 0.35]) * min(1, (6 / agents) ** 0.5)
    roster = np.repeat(shape.reshape(-1, shift).mean(axis=1), shift) * _wander(rng, turnover)
    servers = np.maximum(np.round(agents * roster), 1)
    load = _draw(rng, "load_per_agent") ** min(1, (8 / agents) ** 0.35)
    load = min(load, rng.uniform(0.85, 1.02)) if patient else load
    demand = shape * _wander(rng, rng.uniform(0, 0.2))
    patience = {
        "family": rng.choice(["gamma", "lognormal", "weibull"]),
        "mean": handle * _draw(rng, "mean_patience_in_handle_times"),
        "scv": _draw(rng, "patience_scv"),
    }
    return Scenario.from_dict(
        {
            "time_unit": "seconds",
            "horizon": interval * _INTERVALS,
            "step": interval,
            "target_wait": 20,
            "arrivals": {
                "pattern": "steps",
                "interval": interval,
                "rates": (demand / demand.mean() * servers.mean() * load / handle).tolist(),
                "dispersion": rng.choice([0.3, 1, 1, 1, 1, 2]),
            },
            "service": {
                "family": rng.choice(["gamma", "lognormal", "lognormal"]),
                "mean": handle,
                "scv": float(np.clip(rng.lognormal(-0.2, 0.75), *RANGE["handle_scv"])),
            },
            "patience": None if patient else patience,
            "staffing": {"interval": interval, "servers": servers.astype(int).tolist()},
        }
    )


def _blemished(log: CustomerLog, rng: np.random.Generator) -> CustomerLog:
    """Priorities, work and breaks that the log hides, ringing as waiting, whole seconds, missing columns."""
    rows = log.rows[["arrival", "wait", "handle", "abandoned", "agent"]].copy()
    count, mean_handle = len(rows), rows["handle"].mean()
    if rng.random() < 0.35:
        rows = _with_priorities(rows, rng)
    if rng.random() < 0.5:
        hidden, evenness = rng.uniform(0.03, 0.4), rng.choice([0.5, 4])
        rows["handle"] *= rng.beta(evenness * (1 - hidden), evenness * hidden, count)
    if rng.random() < 0.2:
        ringing = rng.gamma(4, mean_handle * rng.uniform(0.005, 0.04) / 4, count)
        rows["wait"] += np.where(rows["abandoned"], 0, ringing)
        rows["handle"] = (rows["handle"] - ringing).clip(lower=0)
    if rng.random() < 0.8:
        joined = rows["arrival"].dt.floor("s")
        left = (rows["arrival"] + pd.to_timedelta(rows["wait"], unit="s")).dt.floor("s")
        rows = rows.assign(
            arrival=joined, wait=(left - joined).dt.total_seconds(), handle=rows["handle"].round()
        )
    missing = [[], [], ["agent"], ["agent"], ["agent", "handle"]][rng.integers(5)]
    return CustomerLog(rows.drop(columns=missing), "a random centre (simulated)")


def _with_priorities(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The same answers at the same times, handed out with a head start for some customers.

    The head start is either a class's, which the log may show, or anybody's, as skills and luck make it.
    """
    arrival = (rows["arrival"] - rows["arrival"].iloc[0]).dt.total_seconds().to_numpy()
    queued = np.flatnonzero((rows["wait"] > 0) & ~rows["abandoned"])
    if not len(queued):
        return rows
    wait = rows["wait"].to_numpy().copy()
    high, by_class = rng.random(len(rows)) < rng.uniform(0.1, 0.6), rng.random() < 0.75
    head_start = (
        wait[queued].mean() * rng.lognormal(0.3, 1) * (high if by_class else rng.normal(size=len(rows)))
    )
    line: list[tuple[float, int]] = []
    answers, joined = arrival[queued] + wait[queued], 0
    slot_of = np.arange(len(rows))
    for slot, at in zip(queued, answers, strict=True):
        while joined < len(queued) and arrival[queued[joined]] <= at:
            heapq.heappush(line, (arrival[queued[joined]] - head_start[queued[joined]], queued[joined]))
            joined += 1
        chosen = heapq.heappop(line)[1]
        wait[chosen], slot_of[chosen] = at - arrival[chosen], slot
    rows = rows.assign(wait=wait, **{name: rows[name].array[slot_of] for name in ("handle", "agent")})
    return rows.assign(priority=np.where(high, "high", "normal")) if rng.random() < 0.6 else rows
