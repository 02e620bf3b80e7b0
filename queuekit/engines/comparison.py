"""Several engines on one scenario, and how far each is from the simulation."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Self

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.core.errors import OutOfRangeError
from queuekit.core.progress import Progress, silent
from queuekit.engines.predict import ENGINE_NAMES, Engine, predict
from queuekit.engines.prediction import Prediction, floats
from queuekit.scenario import Scenario, timeline


@dataclass(frozen=True, eq=False)
class Comparison:
    """The predictions, most trusted first, and the reason for each engine that would not give one."""

    predictions: tuple[Prediction, ...]
    refusals: tuple[str, ...] = ()

    def with_simulation(self, simulation: Prediction) -> Self:
        return type(self)((simulation, *self.predictions), self.refusals)

    @property
    def simulation(self) -> Prediction | None:
        return next((p for p in self.predictions if p.engine == "simulation"), None)


def compare(
    scenario: Scenario,
    engines: Iterable[Engine],
    *,
    replications: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Comparison:
    wanted = set(engines)
    if scenario.patience is None and "erlang" in wanted:
        wanted = wanted - {"erlang"} | {"erlang-c"}  # they are the same model then
    predictions, refusals = [], []
    for engine in (name for name in ENGINE_NAMES if name in wanted):
        try:
            predictions.append(
                predict(
                    scenario,
                    engine,
                    replications=replications,
                    seed=seed,
                    executor=executor,
                    progress=progress,
                )
            )
        except OutOfRangeError as refusal:
            refusals.append(str(refusal))
    return Comparison(tuple(predictions), tuple(refusals))


def tamse(scenario: Scenario, curves: Mapping[str, Floats], truth: Mapping[str, Floats]) -> float:
    """The NeuraliNQ paper's error: the time average of (|error in wait| + |error in busy / n|)².

    Waits are in mean handle times. Times with no servers, or with an unbounded wait, are left out.
    """
    servers = timeline.servers_at(scenario, timeline.grid(scenario))
    wait = np.abs(np.subtract(curves["mean_wait"], truth["mean_wait"])) / scenario.service.mean
    busy = np.abs(np.subtract(curves["busy"], truth["busy"])) / np.where(servers > 0, servers, np.nan)
    return _known_mean((wait + busy) ** 2)


def errors_against(prediction: Prediction, simulation: Prediction) -> dict[str, float]:
    """TAMSE, and the mean absolute error of two curves over the times at which both engines give them."""
    ours, truth = (
        {name: floats(p.curves[name]) for name in ("mean_wait", "busy", "p_late")}
        for p in (prediction, simulation)
    )
    found = {name: _known_mean(np.abs(ours[name] - truth[name])) for name in ("mean_wait", "p_late")}
    return found | {"tamse": tamse(prediction.scenario, ours, truth)}


def _known_mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan
