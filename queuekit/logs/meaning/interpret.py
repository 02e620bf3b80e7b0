"""One table to rows of customers or of intervals, whichever it holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from queuekit.core.errors import InputError
from queuekit.logs.account import Question, quoted
from queuekit.logs.mapping import Role
from queuekit.logs.meaning import doubts
from queuekit.logs.meaning.customers import read_customers
from queuekit.logs.meaning.intervals import COUNTS, common_step, read_intervals
from queuekit.logs.meaning.times import Times, ask_for_column, starting_times
from queuekit.logs.meaning.workings import Workings

_OF_CUSTOMERS: tuple[Role, ...] = (
    "dialled", "answer", "queue_exit", "wrap_end", "menu", "ring", "abandon_wait", "outcome", "agent", "priority",
)  # fmt: skip
_OF_INTERVALS: tuple[Role, ...] = ("arrivals", "agents", "abandoned_share")


class NotALog(InputError):
    """A table with nothing in it that looks like arrivals, such as a sheet of notes."""


@dataclass(frozen=True, eq=False)
class Part:
    """One table's share of a log. `rows` is indexed by place in the table; `interval` is None for customers."""

    work: Workings
    rows: pd.DataFrame
    interval: float | None

    def kept(self) -> pd.DataFrame:
        """The rows that no filter or overlap has since removed."""
        still = self.work.kept[self.rows.index]
        return self.rows if still.all() else self.rows[still]


def interpret(work: Workings, roster: bool = False) -> Part:
    """Read the table by the roles of its columns."""
    if not len(work.table):
        if not any(profile.name.ideas for profile in work.profiles):
            raise NotALog("There are no dates, times or numbers in this, so it is not a log.")
        raise NotALog("There is a header but no rows of data under it.")
    first = _first_time(work)
    start = starting_times(work, first)
    doubts.ask_which_duration(work)
    if roster:
        _claim_lone_count(work, "agents")
        if not work.has("agents"):
            raise ask_for_column(work, "agents", "No column counts the agents on duty.", "count")
    if roster or _holds_intervals(work, start):
        _drop(work, _OF_CUSTOMERS)
        if not roster:
            doubts.ask_which_count(work)
        rows, interval = read_intervals(work, first, start, roster)
        doubts.note_unused_times(work, rows)
        doubts.note_running_total(work, rows)
        return Part(work, rows, interval)
    if first == "date":
        raise ask_for_column(
            work, "arrival", "The rows have dates, but no column gives the time of day.", "moment"
        )
    if first in ("answer", "end") and not work.has("wait") and not (first == "end" and work.has("duration")):
        raise ask_for_column(work, "arrival", "No column says when customers arrived.", "moment")
    _drop(work, _OF_INTERVALS)
    for role in ("answered", "abandoned"):
        if work.has(role) and (work.profile(role).numbers > 1).any():  # a tally, not a yes or no
            del work.roles[role]
    rows = read_customers(work, first, start)
    doubts.note_unused_times(work, rows)
    doubts.note_shared_ids(work, rows)
    doubts.note_instant_leavers(work, rows)
    doubts.note_round_times(work, common_step(start.wall))
    return Part(work, rows, None)


def _first_time(work: Workings) -> Role:
    """The earliest time that every row has."""
    if work.has("dialled") and work.has("arrival") and work.told(work.mapping.columns, "dialled") is None:
        blank = [np.isnan(work.profile(role).moments.clock).mean() for role in ("dialled", "arrival")]
        if blank[0] > blank[1]:
            del work.roles["dialled"]
    roles: tuple[Role, ...] = ("dialled", "arrival", "hour", "answer", "end", "date")
    if first := next((role for role in roles if work.has(role)), None):
        return first
    if not any(profile.kind not in ("text", "blank") for profile in work.profiles):
        start = quoted(" ".join(filter(None, [*work.table.titles[:1], *work.table.head(1)[0]])))
        raise NotALog(
            f"There are no dates, times or numbers in this, so it is not a log. Its rows start {start}."
        )
    raise ask_for_column(work, "arrival", "No column gives the date and time of arrival.", "moment")


def _drop(work: Workings, roles: tuple[Role, ...]) -> None:
    for role in roles:
        work.roles.pop(role, None)


def _claim_lone_count(work: Workings, role: Role) -> None:
    """Beside regular times, a single column of numbers is the count, whatever it is called."""
    if role == "agents" and not work.has("agents") and work.table.layout.startswith("a grid"):
        work.roles["agents"] = work.roles.pop("arrivals")
    spare = [
        at
        for at, profile in enumerate(work.profiles)
        if profile.kind == "number"
        and at not in work.roles.values()
        and not profile.name.ideas - {"call", "number"}
        if profile.header not in work.mapping.columns
    ]
    if not work.has(role) and len(spare) == 1:
        work.roles[role] = spare[0]
        work.notes.append(f"{work.header(role)} is the only column of numbers, and was read as the {role}.")


def _holds_intervals(work: Workings, start: Times) -> bool:
    step = common_step(start.wall)
    times = np.unique(start.wall[np.isfinite(start.wall)])
    regular = bool(step and len(times) >= 3 and np.mean(np.diff(times) == step) >= 0.75)
    one_each = work.has("answer", "outcome", "agent") or len(times) < np.isfinite(start.wall).sum() * 0.9
    if work.mapping.shape == "intervals" or (regular and not one_each and not work.has(*COUNTS)):
        _claim_lone_count(work, "arrivals")
    if work.mapping.shape or work.table.layout.startswith("a grid"):
        return work.mapping.shape != "customers"
    counts = [work.profile(role).numbers for role in COUNTS if work.has(role)]
    several = any((numbers > 1).any() for numbers in counts) or (
        work.has("arrivals") and (counts[0] == 0).any()
    )
    if step and (step >= 300 or regular) and (several or (work.has("arrivals") and not one_each)):
        if one_each and not regular and all(profile.kind != "text" for profile in work.profiles):
            raise _shape_question(
                work
            )  # Times rounded by hand, beside the size of each party, look the same.
        return True
    if regular and not one_each and len(times) >= 8 and any(p.kind == "number" for p in work.profiles):
        averaged = any("mean" in profile.name.ideas for profile in work.profiles)
        return averaged or work.has("agents") or not work.has("wait", "talk", "handle", "duration", "end")
    if work.has("arrivals") and np.median(counts[0]) > 5 and not one_each:
        raise _shape_question(work)
    return False


def _shape_question(work: Workings) -> Question:
    count = work.header(next(role for role in COUNTS if work.has(role)))
    return Question(
        f"{count} looks like a count, but the times are not evenly spaced. What is each row?",
        "--shape customers or --shape intervals",
        {"One customer": {"shape": "customers"}, "An interval": {"shape": "intervals"}},
    )
