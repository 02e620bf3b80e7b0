"""Numbers with either decimal mark and any thousands separator."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.logs.cells.digits import Cells, by_spelling

_SPELLINGS = {
    mark: re.compile(
        rf"(?P<sign>[-+−])?(?=[.,]?0)(?P<whole>0{{1,3}}(?:[{groups} '’]000)+|0{{0,24}})"
        rf"(?:[{mark}](?P<part>0{{1,24}}))?(?:[eE](?P<down>[-+])?(?P<power>0{{1,3}}))? ?%?"
    )
    for mark, groups in ((".", ","), (",", "."))
}


@lru_cache(maxsize=5_000)
def number_readings(spelling: str) -> dict[str, re.Match[str]]:
    """The decimal marks under which this spelling is a number."""
    return {mark: match for mark, pattern in _SPELLINGS.items() if (match := pattern.fullmatch(spelling))}


def read_numbers(cells: Cells, decimal: str = ".") -> Floats:
    """NaN where a cell is no number. `decimal` decides only cells such as 1,234 that read both ways."""
    values = np.full(len(cells), np.nan)
    for group in by_spelling(cells):
        if readings := number_readings(group.spelling):
            match = readings.get(decimal) or next(iter(readings.values()))
            number = group.number(match.span("whole")) + group.fraction(match.span("part"))
            power = np.minimum(group.number(match.span("power")), 99) * (-1 if match["down"] == "-" else 1)
            values[group.rows] = number * 10**power * (-1 if match["sign"] in ("-", "−") else 1)
    return values


def decimal_mark(cells: Cells) -> tuple[str | None, str | None]:
    """The mark that the column proves, if any, and a cell that reads both ways, if any."""
    votes: Counter[str] = Counter()
    doubtful = None
    for group in by_spelling(cells):
        readings = number_readings(group.spelling)
        if len(readings) == 1:
            votes[next(iter(readings))] += len(group.rows)
        elif readings and (mark := next((m for m in readings if m in group.spelling), None)):
            if (group.number(readings[mark].span("whole")) == 0).any():  # 0,125 has no thousands
                votes[mark] += len(group.rows)
            doubtful = cells[group.rows[0]].as_py()
    return (votes.most_common(1)[0][0] if votes else None), doubtful
