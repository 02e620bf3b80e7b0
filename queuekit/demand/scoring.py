"""A model's forecasts of days that it has not seen, and how good they were."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from queuekit.core.arrays import Floats
from queuekit.core.errors import InputError
from queuekit.core.progress import Progress, silent
from queuekit.core.units import WEEKDAYS, clock, parse_clock, spoken
from queuekit.demand.counts import CountForecast, counts_from
from queuekit.demand.days import Days, dated, days_of, unrecorded
from queuekit.demand.drift import drifted, lengths_ahead
from queuekit.demand.history import is_open
from queuekit.demand.model import DemandModel
from queuekit.logs.model import Log

COLUMNS = ["start", "count", "mean", "q05", "q95"]
_UPDATE_DRAWS = 2000


@dataclass(frozen=True)
class Score:
    """Over the scored `intervals`: the mean log chance given to the count, the share in the 90% band, the RMSE."""

    intervals: int
    log_score: float | None
    coverage: float
    rmse: float


@dataclass(frozen=True, eq=False)
class Forecasts:
    """`rows` has `COLUMNS`, each count's `log_chance`, and whether it is `scored`.

    Closed intervals with no arrivals are not scored, since any model gets them right; nor are partial counts.
    """

    rows: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def score(self) -> Score:
        rows = self.rows[self.rows["scored"]]
        if rows.empty:
            raise InputError("No interval is left to forecast: none is both open and recorded in full.")
        inside = rows["count"].between(rows["q05"], rows["q95"])
        rmse = np.sqrt(np.square(rows["count"] - rows["mean"]).mean())
        log_score = float(rows["log_chance"].mean()) if rows["log_chance"].notna().any() else None
        return Score(len(rows), log_score, float(inside.mean()), float(rmse))

    @property
    def daily_log_scores(self) -> pd.Series:
        rows = self.rows[self.rows["scored"]]
        return rows.groupby(rows["start"].dt.normalize())["log_chance"].mean()

    def from_time(self, seconds: float) -> "Forecasts":
        starts = self.rows["start"]
        return Forecasts(
            self.rows[(starts - starts.dt.normalize()).dt.total_seconds() >= seconds], self.notes
        )


def check_demand(
    model: DemandModel, log: Log, seen_until: str | None = None, *, seed: int = 0, progress: Progress = silent
) -> Forecasts:
    """Forecast every interval of another log, such as a later one, and score the forecasts.

    Bands widen for days that lie weeks after the model's log. With `seen_until` ("10:00"), the rest of each day
    is forecast from that day's counts until then.
    """
    seconds = None if seen_until is None else parse_clock(seen_until)
    return forecast_days(model, days_of(log, model.interval), seconds, seed, progress)


def forecast_days(
    model: DemandModel,
    days: Days,
    seen_until: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Forecasts:
    """Forecast every day from the model alone, or with `seen_until` (seconds) the rest of each from its start."""
    if seen_until is not None and seen_until % model.interval:
        raise InputError(
            f"{clock(seen_until)} falls inside an interval. Choose a multiple of {spoken(model.interval)}."
        )
    usual = model._usual[days.weekdays]
    unknown = np.isnan(days.counts) | unrecorded(days, usual)
    first = round((seen_until or 0) / model.interval)
    known = np.where(unknown, np.nan, days.counts)
    known[:, first:] = np.nan
    columns = np.empty((4, *usual.shape))
    lengths = lengths_ahead(model, days.dates)
    drawn = cache(lambda weekday: model._draw(weekday, seed=seed))
    ahead = cache(lambda weekday, length: _summarised(drifted(drawn(weekday), length, seed)))
    for row, weekday in enumerate(days.weekdays):
        progress(row / len(days), "Forecasting each day")
        if first:  # no drift is added, since the morning itself shows where the level has gone
            forecast, summary = _summarised(model._draw(weekday, known[row], _UPDATE_DRAWS, seed))
        else:
            forecast, summary = ahead(weekday, lengths[row])
        columns[:, row] = [*summary, forecast.log_chance(np.nan_to_num(days.counts[row]))]

    scored = (is_open(usual) | (days.counts > 0)) & ~unknown
    shown = scored | (days.counts > 0) | (days.listed is not None and days.listed > 0)
    shown = shown & np.isfinite(days.counts) & (np.arange(usual.shape[1]) >= first)
    day, slot = np.nonzero(shown)
    counts = days.counts[shown]
    rows = pd.DataFrame(
        {
            "start": days.dates[day] + pd.to_timedelta(slot * model.interval, unit="s"),
            "count": counts if (counts % 1).any() else counts.astype(int),
            "mean": columns[0][shown],
            "q05": columns[1][shown].astype(int),
            "q95": columns[2][shown].astype(int),
            # An arrival while closed has no chance under any model: it misses the band, and has no log score.
            "log_chance": np.where(is_open(usual), columns[3], np.nan)[shown],
            "scored": scored[shown],
        }
    )
    strangers = sorted(set(days.dates.day_name()) - set(model.weekdays), key=WEEKDAYS.index)
    notes = (
        *days.notes,
        *dated(days.dates[unknown.any(axis=1)], "Scored only in part, because the log has a gap"),
        *(f"The model has seen no {name}, and forecasts it as an ordinary day." for name in strangers),
    )
    return Forecasts(rows, notes)


def _summarised(rates: Floats) -> tuple[CountForecast, list[Floats]]:
    forecast = counts_from(rates)
    return forecast, [forecast.mean, forecast.quantile(0.05), forecast.quantile(0.95)]
