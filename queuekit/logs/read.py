"""A user's files, read into one log."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from queuekit.logs.mapping import LogMapping
from queuekit.logs.model import CustomerLog, IntervalLog, Log


def read_log(source: Any, mapping: LogMapping | None = None) -> Log:
    """Read a CSV with a row for each customer or for each interval."""
    name = "" if isinstance(source, bytes) else Path(source).name
    table = pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source)
    table = table.rename(columns=lambda name: name.lower().removesuffix("_seconds"))
    if "arrival" in table:
        table["arrival"] = pd.to_datetime(table["arrival"])
        if "outcome" in table:
            table["abandoned"] = table.pop("outcome") != "answered"
            table["handle"] = table["handle"].where(~table["abandoned"])
            table["wait"] = table["wait"].astype(float)
        return CustomerLog(table.sort_values("arrival", kind="stable", ignore_index=True), name)
    start = pd.to_datetime(table.iloc[:, 0]) + pd.to_timedelta(table.get("hour", 0), unit="h")
    rows = pd.DataFrame({"start": start, "arrivals": table.iloc[:, -1].astype(float)})
    return IntervalLog(rows, start.diff().median().total_seconds(), name)
