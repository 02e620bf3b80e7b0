"""Durations: 0:03:20, 3:20, "3m 20s" and PT3M20S. Bare numbers are left to `numbers`."""

import re
from functools import lru_cache

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.logs.cells.digits import Cells, Span, by_spelling
from queuekit.logs.vocabulary import UNITS, fold

SECONDS_IN = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}

_CLOCK = re.compile(
    r"(?:(?P<d>0+)(?:[.:]| ?d | days?,? | ))?(?P<h>0+):(?P<m>00?):(?P<s>00?)(?:[.,](?P<part>0+))?(?: ?h)?"
)
_PAIR = re.compile(r"(?P<m>0*)[:'](?P<s>00)(?:[.,](?P<part>0+))?(?:\"|''| ?(?P<unit>min|h))?")
_TERM = re.compile(r"(?P<whole>0+)(?:[.,](?P<part>0+))? ?(?P<unit>[^\W\d]*)[.,:]? ?T?")

Term = tuple[Span, Span | None, float]
"""Where a whole number and its decimals lie, and the seconds that one of it is worth."""


@lru_cache(maxsize=5_000)
def length_terms(spelling: str) -> tuple[list[Term], bool] | None:
    """A spelling's terms, and whether it is a bare pair such as 3:20, which could be m:ss or h:mm."""
    if match := _CLOCK.fullmatch(spelling):
        larger = [
            (match.span(part), None, worth) for part, worth in (("d", 86400.0), ("h", 3600.0), ("m", 60.0))
        ]
        return [*larger, (match.span("s"), match.span("part"), 1.0)], False
    if match := _PAIR.fullmatch(spelling):
        small = 60.0 if match["unit"] == "h" else 1.0
        bare = ":" in spelling and not match["unit"]
        return [(match.span("m"), None, small * 60), (match.span("s"), match.span("part"), small)], bare
    terms: list[Term] = []
    at = len(spelling) - len(spelling.removeprefix("P").removeprefix("T"))
    while match := _TERM.match(spelling, at):
        word = fold(match["unit"]).removesuffix("t")
        unit = (
            {"d": "days", "day": "days", "hour": "hours"}.get(word) or UNITS.get(word) or UNITS.get(word[:-1])
        )
        if unit and (word in UNITS or word.endswith("s") or word in ("d", "day", "hour")):
            worth = SECONDS_IN[unit]
        elif not word and terms and terms[-1][2] in (60, 3600):  # "1h30", "3 min 20"
            worth = terms[-1][2] / 60
        else:
            return None
        terms.append((match.span("whole"), match.span("part"), worth))
        at = match.end()
    return (terms, False) if terms and at == len(spelling) else None


def read_lengths(cells: Cells) -> tuple[Floats, Floats]:
    """Seconds where a cell states its units; and bare pairs, read as m:ss. Each is NaN elsewhere."""
    stated, pairs = np.full((2, len(cells)), np.nan)
    for group in by_spelling(cells):
        if found := length_terms(group.spelling):
            terms, bare = found
            seconds = sum(
                (group.number(whole) + group.fraction(part)) * worth for whole, part, worth in terms
            )
            (pairs if bare else stated)[group.rows] = seconds
    return stated, pairs
