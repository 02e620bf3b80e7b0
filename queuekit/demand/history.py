"""What every model learns from: the usual day, and each past day beside what was to be expected of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from queuekit.core.arrays import Bools, Floats
from queuekit.demand.days import Days
from queuekit.demand.weekdays import kinds_of_day, weekday_means

_FOLDS = 10
_STRAY_SHARE = 0.002
_REGULAR = 1.4  # arrivals an interval: some on three days in four
_HALF_LIVES = (180, 60, 20, 7)
_LEADS = (7, 14, 28)
_FIRST_DAYS = 10
_WORTH_FOLLOWING = 0.8


@dataclass(frozen=True, eq=False)
class History:
    """`usual` has a row for each weekday, from midnight, at the latest level of demand.

    `counts`, `expected` and `fitted` have a row for each day that `has_peers`, others of its kind, and a column
    for each interval in `hours`. `expected` is estimated without the day's own week, so a model that learns how
    far counts stray from it also learns how far the usual day itself may be off. `fitted` uses every day.
    """

    days: Days
    usual: Floats
    hours: slice
    has_peers: Bools
    counts: Floats
    expected: Floats
    fitted: Floats
    half_life: int | None

    @property
    def step_hours(self) -> float:
        return self.days.interval / 3600


def history_of(days: Days) -> History:
    weekdays = days.weekdays
    kinds = kinds_of_day(days.counts, weekdays)
    plain = weekday_means(days.counts, weekdays, kinds)[weekdays]
    levels, latest, half_life = _levels(days, plain)
    level_free = days.counts / levels[:, None]
    means = weekday_means(level_free, weekdays, kinds)

    week = pd.factorize(days.dates.to_period("W"))[0]
    fold = (week if week.max() >= 3 else np.arange(len(days))) % _FOLDS
    expected = np.empty_like(days.counts)
    for out in (fold == number for number in np.unique(fold)):
        expected[out] = weekday_means(level_free[~out], weekdays[~out], kinds)[weekdays[out]]
    has_peers = np.asarray(np.isfinite(expected).all(axis=1))

    open_slots = np.flatnonzero(is_open(means).any(axis=0))
    hours = slice(int(open_slots[0]), int(open_slots[-1]) + 1)
    counts, expected, fitted = (
        table[has_peers, hours]
        for table in (days.counts, expected * levels[:, None], means[weekdays] * levels[:, None])
    )
    counts = np.where((expected > 1e-6) & (fitted > 0), counts, np.nan)
    return History(days, means * latest, hours, has_peers, counts, expected, fitted, half_life)


def is_open(usual: Floats) -> Bools:
    """The intervals of each row that are within opening hours, which leaves out the odd stray arrival."""
    total = usual.sum(axis=-1, keepdims=True)
    so_far = np.cumsum(usual, axis=-1)
    inside = (so_far > _STRAY_SHARE * total) & (so_far - usual < (1 - _STRAY_SHARE) * total)
    return (inside & (usual > 0)) | (usual >= _REGULAR)


def _levels(days: Days, plain: Floats) -> tuple[Floats, float, int | None]:
    """The level of demand as it looked two weeks before each day, its latest value, and its half-life in days.

    The level is constant unless following it would have forecast the log's own days clearly better.
    """
    usual_totals = np.where(np.isnan(days.counts), 0, plain).sum(axis=1)
    busyness = pd.Series(np.nansum(days.counts, axis=1) / np.maximum(usual_totals, 1e-9))
    known = [days.dates.searchsorted(days.dates - pd.Timedelta(days=lead), "right") - 1 for lead in _LEADS]

    def error(level: Floats) -> float:
        misses = [(busyness.to_numpy() - level[last])[last >= _FIRST_DAYS] for last in known]
        return float(np.square(np.concatenate(misses)).mean())

    if (known[0] >= _FIRST_DAYS).sum() >= _FIRST_DAYS:
        followed = {
            life: busyness.ewm(halflife=pd.Timedelta(days=life), times=days.dates).mean().to_numpy()
            for life in _HALF_LIVES
        }
        life = min(followed, key=lambda life: error(followed[life]))
        if error(followed[life]) < _WORTH_FOLLOWING * error(busyness.expanding().mean().to_numpy()):
            past = followed[life][np.maximum(known[1], _FIRST_DAYS)]
            # A lagging level makes the level-free days look large or small; the latest level must not inherit that.
            return past, float(followed[life][-1] / (busyness / past).mean()), life
    return np.ones(len(days)), 1.0, None
