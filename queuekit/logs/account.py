"""The reader's account of a log: how each file was understood, and what was left out."""

from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Account:
    """Empty for a log that was not read from a file."""

    skipped: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
