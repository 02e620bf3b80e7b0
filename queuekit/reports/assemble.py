"""The sections that a report on a log or a scenario is made of."""

from concurrent.futures import Executor
from pathlib import Path

from queuekit.core.progress import Progress, part_of, silent
from queuekit.engines.comparison import compare
from queuekit.engines.predict import Engine
from queuekit.fitting import fit
from queuekit.logs.model import Log
from queuekit.reports.document import Section
from queuekit.reports.files import check_report_name, write_report
from queuekit.reports.fit import fit_section
from queuekit.reports.log import log_section
from queuekit.reports.prediction import prediction_section
from queuekit.scenario import Scenario

DEFAULT_ENGINES: tuple[Engine, ...] = ("simulation", "neuralinq", "fluid", "erlang-c")


def report_title(scenario: Scenario) -> str:
    return f"Staffing report: {scenario.name}" if scenario.name else "Staffing report"


def report(
    source: Log | Scenario,
    path: str | Path,
    *,
    weekday: str | None = None,
    replications: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> tuple[str, ...]:
    """Write the report on a log or a scenario to an .html or .xlsx file, and return its findings."""
    check_report_name(path)
    about_log: list[Section] = []
    if isinstance(source, Scenario):
        scenario = source
    else:
        fitted = fit(source, weekday, seed=seed, progress=part_of(progress, 0, 0.5))
        scenario, about_log = fitted.scenario, [log_section(source), fit_section(fitted)]
    comparison = compare(
        scenario,
        DEFAULT_ENGINES,
        replications=replications,
        seed=seed,
        executor=executor,
        progress=part_of(progress, 0.5, 1),
    )
    sections = [prediction_section(comparison), *about_log]
    write_report(path, report_title(scenario), sections)
    return tuple(finding for section in sections for finding in section.findings)
