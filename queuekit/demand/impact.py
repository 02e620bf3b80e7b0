"""What busy and quiet days do to a scenario's waits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from queuekit.core.progress import Progress, part_of, silent
from queuekit.demand.model import DemandModel
from queuekit.demand.scenarios import with_demand
from queuekit.engines.predict import default_replications, predict
from queuekit.scenario import Scenario
from queuekit.scenario.arrivals import Paths, Steps

Measures = Mapping[str, float | None]

_PATHS = 200


@dataclass(frozen=True, eq=False)
class Impact:
    """The whole day's measures under the `scenario`'s agents.

    `own` has the arrivals that the scenario came with, `steady` the model's mean rate on every day, `varying` its
    busy and quiet days, and `busy` only the busiest tenth of those.
    """

    scenario: Scenario
    own: Measures
    steady: Measures
    varying: Measures
    busy: Measures


def impact_on(scenario: Scenario, model: DemandModel, seed: int = 0, progress: Progress = silent) -> Impact:
    """By simulation, of the same number of days on every path."""
    affordable = default_replications(with_demand(scenario, model, paths=1, seed=seed))
    count = min(_PATHS, affordable)
    varying = with_demand(scenario, model, paths=count, seed=seed)
    assert isinstance(varying.arrivals, Paths)
    interval, paths = varying.arrivals.interval, np.array(varying.arrivals.paths)
    busiest = paths[np.argsort(-paths.sum(axis=1))[: max(len(paths) // 10, 1)]]
    patterns = (
        scenario.arrivals,
        Steps(interval=interval, rates=paths.mean(axis=0).tolist()),
        varying.arrivals,
        Paths(interval=interval, paths=busiest.tolist()),
    )
    days = count * max(affordable // (5 * count), 1)
    results = []
    for done, arrivals in enumerate(patterns):
        stage = part_of(
            progress, done / len(patterns), (done + 1) / len(patterns), "Simulating busy and quiet days"
        )
        results.append(
            predict(scenario.replace(arrivals=arrivals), replications=days, seed=seed, progress=stage).day
        )
    return Impact(varying, *results)
