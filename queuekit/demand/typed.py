"""Today's counts as people type them."""

import math
import re
from collections.abc import Iterable

from queuekit.core.errors import InputError

_UNKNOWN = "?"


def parse_counts(text: str) -> tuple[float, ...]:
    """Numbers parted by spaces, commas or semicolons, with ? for one that is not known.

    Where spaces or semicolons part the numbers, the comma in 1,200 marks thousands.
    """
    words = [word.strip(",") for word in re.split(r"[\s;]+", text) if word.strip(",")]
    if len(words) > 1:
        words = [word.replace(",", "") if re.fullmatch(r"\d\d?,\d{3}", word) else word for word in words]
    words = [part for word in words for part in word.split(",")]
    for place, word in enumerate(words, 1):
        if word != _UNKNOWN and not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,2})?", word):
            raise InputError(
                f"Count {place} so far is {word[:20]!r}, but should be a number such as 42, or ? if unknown."
            )
    return tuple(math.nan if word == _UNKNOWN else float(word) for word in words)


def counts_text(counts: Iterable[float]) -> str:
    return " ".join(_UNKNOWN if math.isnan(count) else f"{count:.0f}" for count in counts)
