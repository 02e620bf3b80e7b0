"""A log as days by intervals, telling an interval with no arrivals from one that was not recorded."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from queuekit.core.arrays import Bools, Floats, Ints
from queuekit.core.errors import InputError
from queuekit.core.units import spoken
from queuekit.logs.counts import day_counts
from queuekit.logs.model import IntervalLog, Log

SHORTEST_INTERVAL = 300
NO_ACCIDENT = 7.0
"""With this many arrivals expected, seeing none has a chance under one in a thousand."""

_OUTAGE = 30.0
_CUT_SHARE = 0.05
_HOLIDAY_SHARE = 0.2
_MOST_DATES_NAMED = 5


@dataclass(frozen=True, eq=False)
class Days:
    """Arrivals on each date in each interval from midnight; NaN where they are not known.

    `listed` is the share of its usual rows that a log of intervals has for each count.
    """

    dates: pd.DatetimeIndex
    interval: float
    counts: Floats
    listed: Floats | None = None
    name: str = ""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: slice | Bools) -> "Days":
        listed = None if self.listed is None else self.listed[rows]
        return replace(self, dates=self.dates[rows], counts=self.counts[rows], listed=listed)

    @property
    def weekdays(self) -> Ints:
        return self.dates.day_of_week.to_numpy()


def days_of(log: Log, interval: float | None = None) -> Days:
    """Every day that has an arrival, as the log counts it."""
    table = day_counts(log, interval)
    if table.interval < SHORTEST_INTERVAL:
        raise InputError(
            f"An interval of {spoken(table.interval)} is too short for a demand model. Choose 5 min or more."
        )
    if not len(table.days):
        raise InputError(f"{log.name or 'The log'} has no arrivals, so it says nothing of demand.")
    if not isinstance(log, IntervalLog):
        return Days(table.days, table.interval, table.counts, name=log.name)
    rows = day_counts(replace(log, rows=log.rows.assign(arrivals=1)), table.interval)
    active = rows.days.isin(table.days)
    present = rows.counts[active]
    usual = pd.DataFrame(present).where(present > 0).median().fillna(1).to_numpy()
    notes = dated(rows.days[~active], "Left out as closed, with no arrivals all day")
    return Days(table.days, table.interval, table.counts, np.minimum(present / usual, 1), log.name, notes)


def unrecorded(days: Days, typical: Floats) -> Bools:
    """The counts that the log lacks in whole or in part, given a `typical` count for each.

    Many reports leave out the rows of intervals with no arrivals, so an absent row counts as zero unless that
    is implausible. An export also often starts or stops in the middle of a day.
    """
    unknown = np.zeros(days.counts.shape, bool)
    if days.listed is not None:
        unknown |= (1 - days.listed) * typical >= NO_ACCIDENT
        for row in np.flatnonzero((days.listed == 0).any(axis=1)).tolist():
            unknown[row] |= _long_silences(days.listed[row] == 0, typical[row], NO_ACCIDENT)
    for row, direction in ((0, 1), (-1, -1)):
        counts, usual = days.counts[row, ::direction], typical[row, ::direction]
        edge = np.flatnonzero(counts)[0]
        if usual[:edge].sum() >= max(NO_ACCIDENT, _CUT_SHARE * usual.sum()):
            # A log of customers may be cut inside the interval that holds its first or last arrival.
            unknown[row, ::direction][: edge + (days.listed is None)] = True
    return unknown & (typical > 0)


def ordinary_days(log: Log, interval: float | None = None) -> Days:
    """The days to learn from: without holidays, and with gaps and outages marked as unknown."""
    days = days_of(log, interval)
    by_weekday = pd.DataFrame(days.counts).groupby(days.weekdays)
    typical = by_weekday.transform("median").to_numpy()
    unknown = unrecorded(days, typical)
    usual_total = np.where(unknown, 0, typical).sum(axis=1)
    holiday = (days.counts.sum(axis=1) < _HOLIDAY_SHARE * usual_total) & (usual_total >= _OUTAGE)
    for row in range(len(days)):
        unknown[row] |= _long_silences(days.counts[row] == 0, typical[row], _OUTAGE) & (typical[row] > 0)
    counts = np.where(unknown, np.nan, days.counts)
    kept = ~holiday & (np.nansum(counts, axis=1) > 0)
    if not kept.any():
        return days
    notes = (
        *days.notes,
        *dated(
            days.dates[~kept],
            "Left out as closed or barely recorded, with under a fifth of the usual arrivals",
        ),
        *dated(
            days.dates[kept & unknown.any(axis=1)],
            "Used only in part, because the log has a gap or a silence too long for chance",
        ),
    )
    return replace(days, counts=counts, notes=notes)[kept]


def dated(dates: pd.DatetimeIndex, what: str) -> tuple[str, ...]:
    """A sentence that names these dates, or none if there are none."""
    named = ", ".join(dates[:_MOST_DATES_NAMED].strftime("%Y-%m-%d"))
    more = len(dates) - _MOST_DATES_NAMED
    return (f"{what}: {named}{f' and {more} more' if more > 0 else ''}.",) if len(dates) else ()


def _long_silences(silent: Bools, typical: Floats, limit: float) -> Bools:
    """The unbroken runs of silent intervals in which `limit` arrivals or more were expected."""
    run = np.cumsum(~silent)
    return silent & (np.bincount(run, typical * silent)[run] >= limit)
