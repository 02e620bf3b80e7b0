"""The inputs of the general model's pointwise steady-state (PSS) network: a system and a load."""

from functools import lru_cache

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.scenario import Distribution, Scenario
from queuekit.scenario.distributions import law_of

MOST_STABLE_LOAD = 0.97
"""Without patience there is no steady state from a load of 1, so the guide stays at this one."""

# A distribution is described by its curve at fixed times, not by its family, so any family can be given.
_SERVICE_TIMES = np.array([0.1, 0.3, 1, 3, 8])
_PATIENCE_TIMES = np.array([0.02, 0.1, 0.3, 1, 3, 10])
_TABLE_TIMES = np.geomspace(1e-4, 1e3, 141)


def system_features(scenario: Scenario) -> Floats:
    service, patience, handle = scenario.service, scenario.patience, scenario.service.mean
    done = law_of(service).limited_mean(_SERVICE_TIMES * handle) / handle / np.minimum(_SERVICE_TIMES, 1)
    impatience = np.zeros(len(_PATIENCE_TIMES) + 2)
    if patience:
        lost = 1 - law_of(patience).limited_mean(_PATIENCE_TIMES * handle) / (_PATIENCE_TIMES * handle)
        impatience[:] = 1, np.log1p(handle / patience.mean), *np.sqrt(np.maximum(lost, 0))
    variability = np.log(service.scv), service.scv / 4, np.log(scenario.arrivals.dispersion)
    return np.concatenate([variability, 4 * (done - 0.8), impatience])


@lru_cache(maxsize=16)
def _gave_up_table(patience: Distribution, handle: float) -> Floats:
    return 1 - law_of(patience).survival(_TABLE_TIMES * handle)


def gave_up_by(scenario: Scenario, waits: Floats) -> Floats:
    """The patience's distribution function at waits in handle times, from a table: for features only."""
    if scenario.patience is None:
        return np.zeros_like(waits)
    return np.interp(waits, _TABLE_TIMES, _gave_up_table(scenario.patience, scenario.service.mean))


def load_features(scenario: Scenario, rate: Floats, size: Floats) -> list[Floats]:
    """What changes from point to point. A queue's fluctuations go as the square root of its size."""
    load, root = np.minimum(rate / size, 3.5), np.sqrt(size)
    hazards = [np.log(gave_up_by(scenario, wait) / wait + 0.01) / 3 for wait in (0.3 / root, 1.5 / root)]
    margin = (load - 1) * root
    return [
        np.log(size) / 3 - 1,
        1 / root,
        1 / size,
        load - 1,
        np.log(load + 0.05) / 2,
        np.tanh(margin / 3),
        np.arcsinh(2 * margin) / 2,
        *hazards,
    ]


def steady_inputs(scenario: Scenario, rate: Floats, size: Floats) -> np.ndarray:
    if scenario.patience is None:
        rate = np.minimum(rate, MOST_STABLE_LOAD * size)
    return side_by_side(load_features(scenario, rate, size), system_features(scenario))


def side_by_side(columns: list[Floats], shared: Floats | None = None) -> np.ndarray:
    """A row for each point, in the network's precision; `shared` is repeated in every row."""
    rows = np.empty((len(columns) + (0 if shared is None else len(shared)), len(columns[0])), np.float32)
    for index, column in enumerate(columns):
        rows[index] = column
    if shared is not None:
        rows[len(columns) :] = shared[:, None]
    return rows.T


def steady_targets(
    wait: Floats, p_delay: Floats, p_abandon: Floats, busy: Floats, size: Floats
) -> np.ndarray:
    """What the PSS network gives, on scales that suit systems of every size."""
    return side_by_side([np.arcsinh(3 * wait * np.sqrt(size)) / 2, busy / size, p_delay, p_abandon])


def steady_curves(outputs: np.ndarray, size: Floats) -> dict[str, Floats]:
    """The inverse of `steady_targets`. The wait is in handle times."""
    shares = np.clip(outputs[:, 1:], 0, 1)
    wait = np.sinh(2 * np.maximum(outputs[:, 0], 0)) / 3 / np.sqrt(size)
    return {
        "mean_wait": wait,
        "busy": shares[:, 0] * size,
        "p_delay": shares[:, 1],
        "p_abandon": shares[:, 2],
    }
