"""What a model says of itself: its range, its accuracy and the command that made it."""

import math
from typing import Literal

import numpy as np

from queuekit.core.errors import OutOfRangeError
from queuekit.core.validated import Frozen
from queuekit.engines.neuralinq.cells import NARROWEST, Cells, shortest_shift
from queuekit.scenario import Distribution, Scenario, timeline

Method = Literal["general", "tuned", "paper"]
Span = tuple[float, float]

_SLACK = 1.01


class Range(Frozen):
    """The scenarios that a model may be asked about. Durations are in mean handle times."""

    servers: Span = (1, 500)
    most_load: float = 3
    service_scv: Span = (0.25, 6)
    mean_patience: Span = (0.2, 20)
    dispersion: Span = (0.5, 4)
    longest_horizon: float = 10_080  # a week of one-minute calls
    longest_wait: float | None = None


class System(Frozen):
    """What stays the same through a day, with the mean handle time as the unit. Rosters are of about `servers`."""

    service: Distribution
    patience: Distribution | None
    dispersion: float
    target_wait: float
    servers: float

    @classmethod
    def of(cls, scenario: Scenario) -> "System":
        handle, patience = scenario.service.mean, scenario.patience
        return cls(
            service=scenario.service.replace(mean=1),
            patience=patience and patience.replace(mean=patience.mean / handle),
            dispersion=scenario.arrivals.dispersion,
            target_wait=scenario.target_wait / handle,
            servers=max(*scenario.staffing.servers, 1),
        )


class Card(Frozen):
    """`accuracy` is measured on simulated scenarios that the model did not train on."""

    method: Method
    range: Range
    system: System | None = None
    accuracy: dict[str, float]
    command: str


def check_scenario(card: Card, scenario: Scenario) -> None:
    """Raise `OutOfRangeError`, naming every input that is outside the model's range."""
    limits, handle = card.range, scenario.service.mean
    levels = timeline.servers_at(scenario, timeline.staffing_edges(scenario)[:-1])
    spans = {
        "the number of agents": (levels.max(), limits.servers),
        "the length of the day, in handle times,": (scenario.horizon / handle, (0, limits.longest_horizon)),
    }
    if card.system is None:
        spans["the handle time's SCV"] = (scenario.service.scv, limits.service_scv)
        spans["the arrivals' dispersion"] = (scenario.arrivals.dispersion, limits.dispersion)
        if scenario.patience:
            spans["the mean patience, in handle times,"] = (
                scenario.patience.mean / handle,
                limits.mean_patience,
            )
    faults = [
        f"{what} is {value:,.4g} (its range is {low:,.4g} to {high:,.5g})"
        for what, (value, (low, high)) in spans.items()
        if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9)
    ]
    shift = shortest_shift(scenario)
    if shift is not None and card.method == "paper":
        faults.append("the staffing changes (the paper's method is for a fixed number of agents)")
    elif shift is not None and shift < NARROWEST:
        faults.append(f"the staffing changes after {shift:.2g} handle times (the least is {NARROWEST})")
    if card.system is not None:
        faults += [
            f"{what} is not the one it was trained for" for what in _differences(card, card.system, scenario)
        ]
    _refuse(faults)


def check_load(card: Card, cells: Cells) -> None:
    """While the queue is closed, its arrivals are held against the largest staffing of the day."""
    load = cells.arrivals / cells.width / np.where(cells.levels > 0, cells.levels, cells.levels.max())
    if load.max() > card.range.most_load * _SLACK:
        when = timeline.time_label(
            cells.scenario, round(cells.times[load.argmax()] * cells.scenario.service.mean, 3)
        )
        _refuse(
            [
                f"the load at {when} is {load.max():.3g} times capacity (its range is 0 to {card.range.most_load:.3g})"
            ]
        )


def check_waits(card: Card, longest: float) -> None:
    if card.range.longest_wait is not None and longest > card.range.longest_wait:
        _refuse(
            [
                f"the mean wait passes {card.range.longest_wait:.3g} handle times, the longest it was trained on"
            ]
        )


def _differences(card: Card, trained: System, scenario: Scenario) -> list[str]:
    given = System.of(scenario)

    def close(a: float, b: float) -> bool:
        return math.isclose(a, b, rel_tol=_SLACK - 1)

    def alike(a: Distribution | None, b: Distribution | None) -> bool:
        if a is None or b is None:
            return a is b
        return (a.family, a.values) == (b.family, b.values) and close(a.mean, b.mean) and close(a.scv, b.scv)

    same = {
        "the handle time's distribution": alike(given.service, trained.service),
        "the patience, relative to the handle time,": alike(given.patience, trained.patience),
        "the arrivals' dispersion": close(given.dispersion, trained.dispersion),
    }
    if card.method == "paper":
        same["the target wait"] = close(given.target_wait, trained.target_wait)
        same["the time for a quick abandon"] = "quick" not in scenario.service_level_formula or close(
            timeline.quick_abandon(scenario), scenario.target_wait
        )
    return [what for what, agrees in same.items() if not agrees]


def _refuse(faults: list[str]) -> None:
    if faults:
        raise OutOfRangeError(
            f"This scenario is outside the NeuraliNQ model's range: {'; '.join(faults)}. "
            "Use the simulation, which has no such limits."
        )
