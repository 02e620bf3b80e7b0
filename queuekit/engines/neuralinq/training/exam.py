"""A model's error on simulated scenarios that it did not train on."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.core.progress import Progress
from queuekit.engines.neuralinq.cells import cells_of
from queuekit.engines.neuralinq.general import RollOut
from queuekit.engines.neuralinq.model import NeuralinqModel
from queuekit.engines.neuralinq.training.lessons import Shard, all_answers, scenarios_of
from queuekit.engines.outcome import ALL_CURVES, tamse
from queuekit.scenario import Scenario


def errors_of(scenario: Scenario, curves: Mapping[str, Floats], answers: np.ndarray) -> tuple[float, float]:
    """The TAMSE, and the mean absolute error of `p_late`."""
    truth = dict(zip(ALL_CURVES, answers.T, strict=True))
    return tamse(scenario, curves, truth), float(np.abs(curves["p_late"] - truth["p_late"]).mean())


def held_out_errors(
    models: Sequence[NeuralinqModel], shards: Sequence[Shard], executor: Executor | None, progress: Progress
) -> list[dict[str, float]]:
    """For each model. The TAMSE is a median, since a few overloaded days with waits of hours would own a mean."""
    found: list[list[tuple[float, float]]] = [[] for _ in models]
    for done, (shard, answers) in enumerate(zip(shards, all_answers(shards, None, executor), strict=True)):
        for scenario, truth in zip(scenarios_of(shard), answers, strict=True):
            cells = cells_of(scenario, scenario.arrivals.curves(scenario.horizon)[0], scenario.step)
            for model, errors in zip(models, found, strict=True):
                rolled = RollOut(model._weights, cells)
                tail = rolled.tail(np.full(len(truth), scenario.target_wait))
                errors.append(errors_of(scenario, rolled.curves | tail, truth))
        progress((done + 1) / len(shards), "Testing on days it has not seen")
    return [
        {
            "median TAMSE": float(np.median(errors[:, 0])),
            "mean error of p_late": float(errors[:, 1].mean()),
            "worst day's error of p_late": float(errors[:, 1].max()),
        }
        for errors in map(np.array, found)
    ]
