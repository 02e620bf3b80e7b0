"""What a user tells the reader. Whatever a mapping leaves out is worked out from the file."""

import json
from datetime import date
from pathlib import Path
from typing import Literal, Self

from pydantic import Field

from queuekit.core import stored
from queuekit.core.validated import Frozen

FORMAT = 1

Role = Literal[
    "arrival", "date", "year", "month", "day", "hour", "minute", "second", "am_pm",
    "dialled", "answer", "queue_exit", "end", "wrap_end",
    "menu", "wait", "abandon_wait", "ring", "talk", "hold", "wrap", "handle", "duration",
    "outcome", "answered", "abandoned", "arrivals", "agents",
    "agent", "queue", "call_type", "priority", "direction", "ignore",
]  # fmt: skip
Unit = Literal["seconds", "minutes", "hours", "milliseconds", "days", "m:ss", "h:mm"]
Outcome = Literal["answered", "abandoned", "skip"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Shape = Literal["customers", "intervals", "grid"]


class LogMapping(Frozen):
    """Corrections, answers to the reader's questions, and filters. Columns go by their header, in any case."""

    columns: dict[str, Role] = Field(default_factory=dict)
    units: dict[str, Unit] = Field(default_factory=dict)
    duration_unit: Unit | None = None
    """For durations that name no unit and have no entry in `units`."""
    totals: dict[str, bool] = Field(default_factory=dict)
    """Whether a duration in a file of intervals is the interval's sum rather than its average."""
    outcomes: dict[str, Outcome] = Field(default_factory=dict)
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    """The centre's zone, to which Unix times and times with an offset are converted."""
    day: date | None = None
    """The date of a file that gives only times of day, or the first date of one that gives no years."""
    shape: Shape | None = None
    interval: float | None = None
    """Seconds that each row of counts covers."""
    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    """Counted from 1; 0 says that there is no header."""
    queues: tuple[str, ...] = ()
    call_types: tuple[str, ...] = ()
    first_day: date | None = None
    last_day: date | None = None

    @classmethod
    def load(cls, source: stored.Source) -> Self:
        """Open a saved mapping."""
        fields = stored.read_json(source, "mapping", FORMAT)
        return cls.from_dict({name: value for name, value in fields.items() if name != "format"})

    def save(self, path: str | Path) -> None:
        """Write the mapping as JSON."""
        stored.write_bytes(path, self.to_json().encode())

    def to_json(self) -> str:
        """The text of the mapping's file."""
        fields = {"format": FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}
        return json.dumps(fields, indent=2, ensure_ascii=False) + "\n"

    def updated(self, **changes: object) -> Self:
        """A copy with these changes; a dictionary is added to the one that is there."""
        merged = {
            name: {**getattr(self, name), **value} if isinstance(value, dict) else value
            for name, value in changes.items()
        }
        return self.replace(**merged)
