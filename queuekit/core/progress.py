"""How long work says where it is, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done and a few words. It may raise, which is how a caller cancels the work."""


def silent(share: float, doing: str) -> None:
    """The progress callback that shows nothing."""


def part_of(progress: Progress, start: float, end: float, doing: str | None = None) -> Progress:
    """The callback for one stage that fills `start` to `end` of a longer job, under its own words if given."""
    return lambda share, words: progress(start + (end - start) * share, doing or words)
