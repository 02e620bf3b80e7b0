"""Simulated lessons, in shards. A shard's scenarios follow from its seed, so only the answers are stored."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from queuekit.core.stored import pack_model, unpack_model, write_bytes
from queuekit.core.workers import INLINE, run_tasks
from queuekit.engines.neuralinq.card import System
from queuekit.engines.neuralinq.steady import MOST_STABLE_LOAD
from queuekit.engines.neuralinq.training import systems
from queuekit.engines.outcome import ALL_CURVES
from queuekit.engines.simulation import simulate
from queuekit.scenario import Scenario

Kind = Literal["steady", "waves", "days", "long"]
CELLS: dict[Kind, int] = {"steady": 400, "waves": 210, "days": 300, "long": 1400}
SHARD_SIZE = 32

_STORED = "shard of NeuraliNQ lessons"
# Many noisy lessons teach more than a few clean ones. A large system averages itself, so it needs fewer days.
_REPLICATIONS: dict[Kind, int] = {"steady": 300, "waves": 9000, "days": 3500, "long": 1200}


class Shard(NamedTuple):
    """With a `system`, every scenario is a day of that one; otherwise each has a random system of its own."""

    kind: Kind
    seed: int
    number: int
    system: System | None = None
    effort: float = 1.0


def _generator(shard: Shard, purpose: int) -> np.random.Generator:
    return np.random.default_rng([shard.seed, list(CELLS).index(shard.kind), shard.number, purpose])


def scenarios_of(shard: Shard) -> list[Scenario]:
    rng, scenarios = _generator(shard, 0), []
    for _ in range(SHARD_SIZE):
        least_servers = 0.55 if shard.kind in ("waves", "steady") else 1.2
        system = (
            systems.varied(rng, shard.system) if shard.system else systems.random_system(rng, least_servers)
        )
        if shard.kind == "steady":
            near_one = 1 + rng.normal(-0.5, 1.2) / (1 + np.sqrt(system.servers))
            load = near_one if rng.random() < 0.55 else rng.uniform(0, 3.2 if system.patience else 1)
            load = float(np.clip(load, 0.01, 3.2 if system.patience else MOST_STABLE_LOAD))
            scenarios.append(systems.steady_day(rng, system, load))
        else:
            draw = systems.wave_day if shard.kind == "waves" else systems.rostered_day
            scenarios.append(draw(rng, system, CELLS[shard.kind]))
    return scenarios


def simulated_curves(scenario: Scenario, replications: int, seed: int) -> np.ndarray:
    """A row for each grid point, and a column for each of `ALL_CURVES`."""
    curves = simulate(scenario, max(replications, 4), seed, INLINE).outcome.curves
    return np.column_stack([curves[name] for name in ALL_CURVES]).astype(np.float32)


def answers_to(shard: Shard) -> np.ndarray:
    rng, answers = _generator(shard, 1), []
    for scenario in scenarios_of(shard):
        size = max(float(np.mean(scenario.staffing.servers)), 1)
        replications = round(shard.effort * _REPLICATIONS[shard.kind] / size**0.65)
        answers.append(simulated_curves(scenario, replications, int(rng.integers(2**31))))
    return np.array(answers)


def all_answers(
    shards: Sequence[Shard], folder: Path | None, executor: Executor | None
) -> Iterator[np.ndarray]:
    """The answers to each shard in turn. With a `folder`, those already there are not simulated again."""
    if folder is None:
        yield from run_tasks(answers_to, shards, executor)
        return
    paths = [folder / f"{shard.kind}-{shard.seed}-{shard.number}.safetensors" for shard in shards]
    present = [path.exists() for path in paths]
    fresh = run_tasks(
        answers_to, [s for s, there in zip(shards, present, strict=True) if not there], executor
    )
    for path, there in zip(paths, present, strict=True):
        if not there:
            write_bytes(path, pack_model(_STORED, 1, {"answers": next(fresh)}, {}))
        yield unpack_model(path, _STORED, 1)[0]["answers"]
