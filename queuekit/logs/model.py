"""The two kinds of log. Times are the centre's wall clock, without a zone; durations are seconds."""

from dataclasses import dataclass, field

import pandas as pd

from queuekit.logs.account import Account


@dataclass(frozen=True, eq=False)
class CustomerLog:
    """A row for each customer, sorted by arrival. A column that the file does not give is absent.

    | Column | Meaning |
    |---|---|
    | `arrival` | When they joined the queue; always there |
    | `wait` | Until they were answered or gave up; NaN where unknown |
    | `handle` | Talk + hold + after-call work; NaN where unknown or not answered |
    | `abandoned` | True if they gave up |
    | `agent`, `queue`, `call_type`, `priority` | Text; missing where blank |
    """

    rows: pd.DataFrame
    name: str = ""
    account: Account = field(default_factory=Account, repr=False)


@dataclass(frozen=True, eq=False)
class IntervalLog:
    """A row for each interval of `interval` seconds, sorted. A column that the file does not give is absent.

    | Column | Meaning |
    |---|---|
    | `start`, `arrivals` | Always there; no start occurs twice |
    | `abandoned` | How many of the arrivals gave up |
    | `answered` | How many were answered, where the file counts them |
    | `handle`, `wait` | Means over the interval's answered customers; NaN where unknown |
    | `agents` | Mean number on duty |
    """

    rows: pd.DataFrame
    interval: float
    name: str = ""
    account: Account = field(default_factory=Account, repr=False)


Log = CustomerLog | IntervalLog
