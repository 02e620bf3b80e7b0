"""Training for one system: which method suits a scenario, and whether it can be trained at all."""

from concurrent.futures import Executor
from typing import Literal

from queuekit.core.errors import InputError
from queuekit.core.progress import Progress, silent
from queuekit.engines.neuralinq.card import System, check_scenario
from queuekit.engines.neuralinq.cells import shortest_shift
from queuekit.engines.neuralinq.model import NeuralinqModel, general_model
from queuekit.scenario import Scenario
from queuekit.scenario.distributions import MIN_SCV

OwnMethod = Literal["paper", "tuned"]

_MOST_SERVERS = 1000
_USUAL_LOAD, _MOST_LOAD = 2.2, 6.0


def method_for(scenario: Scenario) -> OwnMethod:
    return "paper" if shortest_shift(scenario) is None else "tuned"


def train(
    scenario: Scenario,
    method: OwnMethod | None = None,
    *,
    start_from: NeuralinqModel | None = None,
    effort: float = 1.0,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> NeuralinqModel:
    """Train a NeuraliNQ model for this scenario's system, in a few minutes at an `effort` of 1.

    "paper" is the paper's method, for fixed staffing and any arrivals. "tuned" adapts the pretrained model, for
    any roster. By default the scenario's staffing decides, or the model to `start_from`, which is fine-tuned.
    """
    inherited: OwnMethod | None = None
    if start_from:
        inherited = "paper" if start_from.card.method == "paper" else "tuned"
    method = method or inherited or method_for(scenario)
    system = System.of(scenario)
    if not 0 < effort <= 100:
        raise InputError(f"effort is {effort:g}, but should be more than 0 and at most 100.")
    if system.servers > _MOST_SERVERS:
        raise InputError(
            f"Training takes up to {_MOST_SERVERS:,} agents, not {system.servers:,.0f}. Use the fluid model."
        )
    if inherited not in (None, method):
        raise InputError(f"The model to start from is for the method {inherited}, not {method}.")
    if method == "tuned":
        if min(system.service.scv, system.dispersion) < MIN_SCV:
            raise InputError(
                "The pretrained model cannot be tuned to handle times or arrivals that never vary. Use the simulation."
            )
        from queuekit.engines.neuralinq.training.general import tune

        return tune(start_from or general_model(), system, seed, effort, executor, progress)
    if method != "paper":
        raise InputError(f"method is {method!r}, but should be paper or tuned.")
    if method_for(scenario) != "paper":
        raise InputError(
            "The paper's method is for a fixed number of agents, and this roster changes. Use the method tuned."
        )
    peak = max(max(c.left.max(), c.right.max()) for c in scenario.arrivals.curves(scenario.horizon))
    most_load = max(_USUAL_LOAD, 1.1 * float(peak) * scenario.service.mean / system.servers)
    if most_load > 1.1 * _MOST_LOAD:
        raise InputError(
            f"The load peaks at {most_load / 1.1:.3g} times capacity; training takes up to {_MOST_LOAD:g}."
        )
    if start_from:
        check_scenario(start_from.card, scenario)
        most_load = start_from.card.range.most_load
    from queuekit.engines.neuralinq.training.paper import train_paper

    return train_paper(system, most_load, start_from, seed, effort, executor, progress)
