"""What a plan must deliver in every interval, and how far a roster is from that."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from queuekit.core.arrays import Floats
from queuekit.core.units import SECONDS_IN
from queuekit.core.validated import Frozen
from queuekit.scenario import Scenario

_HIGHEST_LEVEL = 0.999
_SATURATED = 6.0


class Targets(Frozen):
    """Shares run from 0 to 1. `share_of_days` needs a scenario with uncertain demand; without it the targets
    hold for all calls of all days together. `most_agents` caps every interval."""

    service_level: Annotated[float, Field(gt=0, le=1)] = 0.8
    most_abandoned: Annotated[float, Field(ge=0, lt=1)] | None = None
    longest_asa_seconds: Annotated[float, Field(ge=0)] | None = None
    highest_occupancy: Annotated[float, Field(ge=0.05, le=1)] | None = None
    share_of_days: Annotated[float, Field(ge=0.5, le=0.99)] | None = None
    most_agents: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _check_reachable(self) -> Self:
        by_chance = (
            "cannot be met, because by chance calls can always come faster than any roster answers them"
        )
        if self.service_level > _HIGHEST_LEVEL:
            raise ValueError(
                f"a service_level of {self.service_level:g} {by_chance}; ask for at most {_HIGHEST_LEVEL}"
            )
        if self.most_abandoned is not None and self.most_abandoned < 1 - _HIGHEST_LEVEL - 1e-9:
            raise ValueError(f"a most_abandoned of {self.most_abandoned:g} {by_chance}; allow at least 0.001")
        if self.longest_asa_seconds is not None and self.longest_asa_seconds < 0.1:
            raise ValueError(
                f"a longest_asa_seconds of {self.longest_asa_seconds:g} {by_chance}; allow at least 0.1"
            )
        return self


def limits(targets: Targets, scenario: Scenario) -> dict[str, float]:
    """Each target under its measure's name, in the scenario's time unit. All but the first are ceilings."""
    asa = targets.longest_asa_seconds
    wanted = {
        "service_level": targets.service_level,
        "abandoned": targets.most_abandoned,
        "asa": asa and asa / SECONDS_IN[scenario.time_unit],
        "occupancy": targets.highest_occupancy,
    }
    return {name: limit for name, limit in wanted.items() if limit is not None}


def slack(
    wanted: Mapping[str, float], measures: Mapping[str, Floats], margins: Mapping[str, Floats]
) -> Floats:
    """A row for each target and a column for each interval: 0 where it is just met, positive where it is beaten.

    The scales are logarithmic, on which each further agent adds about as much as the one before. `margins` are
    first taken off the measures, to allow for the simulation's own error.
    """
    rows = []
    for name, limit in wanted.items():
        value, margin = measures[name][:-1], np.nan_to_num(margins[name][:-1]) if margins else 0
        if name == "service_level":
            row = special.logit(np.clip(np.nan_to_num(value) - margin, 1e-5, 1 - 1e-5)) - special.logit(limit)
        else:
            row = np.log(limit / np.maximum(np.nan_to_num(value) + margin, 1e-12))
            if name == "occupancy":  # it moves far less with an agent than the others do, and stops at 1
                row = 10 * row if limit < 1 else np.full_like(row, _SATURATED)
        rows.append(np.clip(row, -_SATURATED, _SATURATED))
    return np.where(measures["offered"][:-1] > 0, rows, _SATURATED)
