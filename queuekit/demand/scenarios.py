"""A model's busy and quiet days inside a scenario, as plain rate paths that every engine reads."""

import math
from collections.abc import Sequence

import numpy as np

from queuekit.core.errors import InputError
from queuekit.core.units import DAY_SECONDS, SECONDS_IN, WEEKDAYS, counted, parse_clock
from queuekit.demand.model import DemandModel
from queuekit.scenario import Scenario
from queuekit.scenario.arrivals import MAX_PATHS, MAX_PIECES, Paths

_REPLACED_NOTES = ("Arrivals are ", "Demand is ")
_MOST_DAYS = 31


def with_demand(
    scenario: Scenario,
    model: DemandModel,
    weekday: str | None = None,
    *,
    seen: Sequence[float] = (),
    paths: int = 200,
    seed: int = 0,
) -> Scenario:
    """The scenario with its arrivals replaced by so many equally likely days from the model.

    `weekday` is by default the one that the scenario's name starts with, as a fitted scenario's does, or else the
    working day after the model's log ends. `seen` are today's counts so far, as in `DemandModel.predict`. Given its
    path, a day's arrivals are Poisson: the paths carry all the extra variation, so any `dispersion` of the
    scenario's is dropped rather than counted twice.
    """
    if not 1 <= paths <= MAX_PATHS:
        raise InputError(f"paths is {paths}, but should be from 1 to {MAX_PATHS:,}.")
    day = model._weekday(weekday or weekday_of(scenario))
    unit, interval = SECONDS_IN[scenario.time_unit], model.interval
    opens = parse_clock(scenario.opens_at) if scenario.opens_at else model._open_slots(day)[0] * interval
    pieces = math.ceil(scenario.horizon * unit / interval - 1e-9)
    days = math.ceil((opens + pieces * interval) / DAY_SECONDS)
    if days > _MOST_DAYS or pieces > MAX_PIECES:
        raise InputError(f"The scenario spans {days} days, but demand can be drawn for at most {_MOST_DAYS}.")

    paths = 1 if model.kind == "poisson" else paths
    arrivals = np.hstack(
        [
            _one_day(model, (day + later) % 7, () if later else seen, paths, seed + later)
            for later in range(days)
        ]
    )
    so_far = np.pad(np.cumsum(arrivals, axis=1), ((0, 0), (1, 0)))
    edges = opens / interval + np.arange(pieces + 1)
    rates = np.diff([np.interp(edges, np.arange(len(row)), row) for row in so_far]).clip(0) * unit / interval
    if not rates.any():
        raise InputError(
            f"The demand model expects no arrivals in the scenario's hours on a {WEEKDAYS[day]}."
        )
    rounded = [[float(f"{rate:.5g}") for rate in path] for path in rates]
    kept = [note for note in scenario.assumptions if not note.startswith(_REPLACED_NOTES)]
    return scenario.replace(
        arrivals=Paths(interval=interval / unit, paths=rounded),
        assumptions=(_describe(model, day, rates * interval / unit, len(seen)), *kept),
    )


def weekday_of(scenario: Scenario) -> str | None:
    """The weekday that a scenario was fitted for, which its name starts with."""
    return next((name for name in WEEKDAYS if scenario.name.startswith(name)), None)


def _one_day(model: DemandModel, day: int, seen: Sequence[float], paths: int, seed: int) -> np.ndarray:
    """Expected arrivals in each interval. A weekday that the log lacks is closed."""
    if WEEKDAYS[day] not in model.weekdays:
        return np.zeros((paths, round(DAY_SECONDS / model.interval)))
    drawn = model.sample_paths(WEEKDAYS[day], paths, seen, seed=seed)
    # The luck of a few paths must not move the mean that the roster is built on.
    mean = model._draw(day, model._placed(day, seen), seed=seed).mean(axis=0)
    return drawn * mean / np.maximum(drawn.mean(axis=0), 1e-300)


def _describe(model: DemandModel, day: int, arrivals: np.ndarray, seen: int) -> str:
    source = f"the model '{model.title}', fitted to {counted(model.days, 'day')} of {model.trained_on or 'the log'}"
    if seen:
        source += f" and updated with today's first {counted(seen, 'count')}"
    if len(arrivals) == 1:
        return f"Demand is the same on every {WEEKDAYS[day]}, from {source}."
    low, high = np.quantile(arrivals.sum(axis=1), [0.05, 0.95])
    return (
        f"Demand is uncertain: {len(arrivals)} equally likely {WEEKDAYS[day]}s from {source}. Nine in ten expect "
        f"{low:,.0f} to {high:,.0f} calls. Given the day's rate, calls arrive at random (Poisson)."
    )
