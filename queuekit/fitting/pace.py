"""How long calls will take: agents differ, and a centre drifts from week to week."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from queuekit.core.arrays import Floats

_MEMORIES = (0.9, 0.8, 0.7)
_GAIN_NEEDED = 0.9
_FEWEST_DAYS = 10


@dataclass(frozen=True, eq=False)
class Pace:
    """A logged handle time is the day's level times the agent's factor. `recent` forecasts the level."""

    overall: float
    recent: float
    by_agent: pd.Series

    @classmethod
    def learn(cls, calls: pd.DataFrame) -> Self:
        served = calls.dropna(subset="handle")
        overall = float(served["handle"].mean())
        by_agent = _agent_factors(served) if "agent" in served else pd.Series(dtype=float)
        agents = served["agent"].astype(object) if "agent" in served else pd.Series(np.nan, served.index)
        expected = agents.map(by_agent).astype(float).fillna(1)
        daily = pd.DataFrame({"handle": served["handle"], "expected": expected})
        daily = daily.groupby(served["arrival"].dt.normalize()).sum()
        level = _latest_level(daily["handle"].to_numpy(), daily["expected"].to_numpy())
        return cls(overall, overall if level is None else level, by_agent)

    def crew_factor(self, spans: pd.DataFrame, start: float, end: float, extra: float) -> float:
        """How much longer than average a call takes with the agents who are on duty from start to end."""
        hours = (spans["end"].clip(upper=end) - spans["start"].clip(lower=start)).clip(lower=0)
        if hours.sum() == 0:
            return 1.0
        cycle = self.recent * spans["agent"].astype(object).map(self.by_agent).astype(float).fillna(1) + extra
        return float(hours.sum() / (hours / cycle.clip(lower=1e-3)).sum() / (self.recent + extra))


def _agent_factors(served: pd.DataFrame) -> pd.Series:
    """Each agent's mean over the centre's, shrunk towards 1 by how much of the difference may be luck."""
    relative = (served["handle"] / served["handle"].mean()).groupby(served["agent"].astype(object))
    means, noise = relative.mean(), served["handle"].var() / served["handle"].mean() ** 2 / relative.size()
    spread = max(np.average((means - 1) ** 2 - noise, weights=relative.size()), 0) if len(means) > 1 else 0
    return (1 + (means - 1) * spread / (spread + noise)).fillna(1)


def _latest_level(totals: Floats, weights: Floats) -> float | None:
    """Exponential smoothing, if it clearly forecast each next day better than the plain mean did."""
    if len(totals) < _FEWEST_DAYS:
        return None

    def smoothed(memory: float) -> Floats:
        sums = pd.DataFrame({"total": totals, "weight": weights})
        sums = sums.ewm(alpha=1 - memory).mean() if memory < 1 else sums.cumsum()
        return (sums["total"] / sums["weight"]).to_numpy()

    def error(memory: float) -> float:
        return float(weights[1:] @ (totals[1:] / weights[1:] - smoothed(memory)[:-1]) ** 2)

    best = min(_MEMORIES, key=error)
    return float(smoothed(best)[-1]) if error(best) < _GAIN_NEEDED * error(1) else None
