"""The options that every command which reads a log takes."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from queuekit.cli.output import warn
from queuekit.core.errors import InputError
from queuekit.core.units import parse_duration
from queuekit.logs import Log, LogMapping, read_log
from queuekit.logs.account import counted


def _option(flag: str, metavar: str, words: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=words, rich_help_panel="Reading the log", show_default=False
    )


@dataclass(frozen=True)
class Reader:
    """Reads logs as the command line's options say, and tells standard error what was skipped or assumed."""

    mapping: LogMapping

    def __call__(self, source: str | Path | Sequence[str | Path]) -> Log:
        log = read_log(source, self.mapping)
        skipped = [f"Skipped {counted(count)}: {reason}." for reason, count in log.account.skipped.items()]
        warn(f"{log.name}: {line}" for line in (*skipped, *log.account.notes))
        return log


def reads_logs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading options. It declares `read: Reader`, which is not an option, and calls it."""
    own = [p for p in inspect.signature(command, eval_str=True).parameters.values() if p.name != "read"]
    added = {f"log_{name}": p for name, p in inspect.signature(_mapping).parameters.items()}

    @functools.wraps(command)
    def with_options(**options: Any) -> None:
        given = {parameter.name: options.pop(name) for name, parameter in added.items()}
        command(read=Reader(_mapping(**given)), **options)

    parameters = [*own, *(parameter.replace(name=name) for name, parameter in added.items())]
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


def _mapping(
    mapping: Annotated[
        Path | None, _option("--mapping", "FILE", "A saved mapping; other options add to it.")
    ] = None,
    columns: Annotated[
        list[str] | None, _option("--column", "NAME=ROLE", "What a column means, such as vru_exit=arrival.")
    ] = None,
    units: Annotated[
        list[str] | None,
        _option(
            "--duration-unit", "[NAME=]UNIT", "seconds, minutes, hours, milliseconds, days, m:ss or h:mm."
        ),
    ] = None,
    sums: Annotated[
        list[str] | None, _option("--sum", "NAME", "This duration is each interval's sum.")
    ] = None,
    averages: Annotated[
        list[str] | None, _option("--average", "NAME", "This duration is each interval's average.")
    ] = None,
    outcomes: Annotated[
        list[str] | None,
        _option("--outcome", "WORD=MEANING", "answered, abandoned or skip, as in XFER=answered."),
    ] = None,
    date_order: Annotated[str | None, _option("--date-order", "ORDER", "dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _option("--decimal", "MARK", "The decimal mark: point or comma.")] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "ZONE", "The centre's zone, for Unix or UTC times: Europe/Berlin.")
    ] = None,
    day: Annotated[
        str | None, _option("--log-date", "DATE", "The first date of a file that gives no dates or no years.")
    ] = None,
    shape: Annotated[
        str | None, _option("--shape", "SHAPE", "What a row is: customers or intervals.")
    ] = None,
    interval: Annotated[
        str | None, _option("--row-interval", "TIME", "How long each row of counts lasts, such as 30min.")
    ] = None,
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "The text's encoding, such as cp1250.")
    ] = None,
    sheet: Annotated[
        str | None, _option("--sheet", "NAME", "A workbook's sheet, or * for all of them.")
    ] = None,
    header_row: Annotated[
        int | None, _option("--header-row", "N", "The header's row; 0 if there is none.")
    ] = None,
    queues: Annotated[
        list[str] | None, _option("--queue", "NAME", "Keep this queue. Repeat for more.")
    ] = None,
    call_types: Annotated[
        list[str] | None, _option("--call-type", "NAME", "Keep this call type. Repeat for more.")
    ] = None,
    first_day: Annotated[
        str | None, _option("--first-day", "DATE", "Leave out earlier days: 2026-03-09.")
    ] = None,
    last_day: Annotated[str | None, _option("--last-day", "DATE", "Leave out days after this one.")] = None,
) -> LogMapping:
    changes = {
        "columns": _pairs("--column", columns or []),
        "units": _pairs("--duration-unit", [unit for unit in units or [] if "=" in unit]),
        "duration_unit": next((unit for unit in units or [] if "=" not in unit), None),
        "totals": dict.fromkeys(sums or [], True) | dict.fromkeys(averages or [], False),
        "outcomes": _pairs("--outcome", outcomes or []),
        "date_order": date_order,
        "decimal": {"point": ".", "comma": ","}.get(decimal or "", decimal),
        "timezone": timezone,
        "day": day,
        "shape": shape,
        "interval": parse_duration(interval) if interval else None,
        "encoding": encoding,
        "sheet": sheet,
        "header_row": header_row,
        "queues": queues or None,
        "call_types": call_types or None,
        "first_day": first_day,
        "last_day": last_day,
    }
    saved = LogMapping.load(mapping) if mapping else LogMapping()
    return saved.updated(**{name: value for name, value in changes.items() if value is not None})


def _pairs(flag: str, given: list[str]) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise InputError(f"{flag} {text!r} needs the form NAME=VALUE.")
    return {name.strip(): value.strip() for name, _, value in (text.rpartition("=") for text in given)}
