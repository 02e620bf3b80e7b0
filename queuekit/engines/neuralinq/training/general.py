"""Training the general model from nothing, and tuning it to one system."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from queuekit.core.errors import InputError
from queuekit.core.progress import Progress, part_of
from queuekit.engines.neuralinq.card import Card, Range, System
from queuekit.engines.neuralinq.layers import Weights
from queuekit.engines.neuralinq.model import NeuralinqModel
from queuekit.engines.neuralinq.training import networks
from queuekit.engines.neuralinq.training.batches import Lessons, losses, steady_lessons, transient_lessons
from queuekit.engines.neuralinq.training.descent import descend
from queuekit.engines.neuralinq.training.exam import held_out_errors
from queuekit.engines.neuralinq.training.lessons import SHARD_SIZE, Kind, Shard, all_answers, scenarios_of


@dataclass(frozen=True)
class _Recipe:
    shards: Mapping[Kind, int]
    steps: int
    rate: float


_GENERAL = _Recipe({"waves": 630, "days": 840, "long": 70}, steps=45_000, rate=6e-3)
_TUNING = _Recipe({"waves": 6, "days": 40, "long": 3}, steps=900, rate=3e-4)
_STEADY_SHARDS, _STEADY_STEPS = 280, 8000
_BATCHES: Mapping[Kind, tuple[float, int]] = {"waves": (0.44, 32), "days": (0.48, 24), "long": (0.08, 6)}
_EXAM_SHARDS: Mapping[Kind, int] = {"waves": 3, "days": 3, "long": 1}
_FIRST_EXAM_SHARD = 10**6


def train_general(
    folder: Path, seed: int, effort: float, executor: Executor | None, progress: Progress
) -> NeuralinqModel:
    """Lessons and checkpoints are kept in `folder`, so the same call goes on after an interruption."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    shards = [Shard("steady", seed, number) for number in range(_scaled(_STEADY_SHARDS, effort))]
    lessons = []
    for shard, answers in zip(shards, all_answers(shards, folder, executor), strict=True):
        lessons.append(steady_lessons(scenarios_of(shard), answers))
        progress(0.03 * len(lessons) / len(shards), "Simulating steady states")
    inputs, targets = (torch.tensor(np.concatenate(part)) for part in zip(*lessons, strict=True))
    steady = networks.seeded(networks.SteadyNetwork(), seed)

    def steady_loss(rng: np.random.Generator) -> torch.Tensor:
        chosen = torch.from_numpy(rng.integers(len(inputs), size=256))
        return (steady(inputs[chosen]) - targets[chosen]).abs().mean()

    run = f"{seed}-{effort:g}.safetensors"
    stage = part_of(progress, 0.03, 0.04, "Training the steady-state network")
    descend(steady, steady_loss, _scaled(_STEADY_STEPS, effort), 1e-2, seed, stage, folder / f"pss-{run}")
    weights = networks.weights_of(steady, "pss")
    transient = networks.seeded(networks.TransientNetwork(), seed)
    taught = _lessons(
        _shards(_GENERAL, seed, effort), weights, folder, executor, part_of(progress, 0.04, 0.25)
    )
    _teach(transient, taught, _GENERAL, seed, effort, part_of(progress, 0.25, 0.98), folder / f"trf-{run}")
    command = f"queuekit train --general --seed {seed}" + (f" --effort {effort:g}" if effort != 1 else "")
    card = Card(method="general", range=Range(), accuracy={}, command=command)
    model = NeuralinqModel(card, weights | networks.weights_of(transient, "trf"))
    (accuracy,) = held_out_errors([model], _exam(seed, effort), executor, part_of(progress, 0.98, 1))
    return NeuralinqModel(card.replace(accuracy=accuracy), model._weights)


def tune(
    start: NeuralinqModel,
    system: System,
    seed: int,
    effort: float,
    executor: Executor | None,
    progress: Progress,
) -> NeuralinqModel:
    """Go on training on one system's handle time and patience, under rosters of about its size."""
    shards = _shards(_TUNING, seed, effort, system)
    taught = _lessons(shards, start._weights, None, executor, part_of(progress, 0, 0.35))
    transient = networks.with_weights(networks.TransientNetwork(), start._weights, "trf")
    _teach(transient, taught, _TUNING, seed, effort, part_of(progress, 0.35, 0.9))
    limits = Range(servers=(1, round(1.6 * system.servers)))
    card = Card(
        method="tuned",
        range=limits,
        system=system,
        accuracy={},
        command=f"queuekit train S.json --method tuned --seed {seed}",
    )
    model = NeuralinqModel(card, {**start._weights, **networks.weights_of(transient, "trf")})
    after, before = held_out_errors(
        [model, start], _exam(seed, effort, system), executor, part_of(progress, 0.9, 1)
    )
    accuracy = after | {f"{name}, before tuning": value for name, value in before.items()}
    return NeuralinqModel(card.replace(accuracy=accuracy), model._weights)


def _scaled(count: int, effort: float) -> int:
    return max(round(count * effort), 1)


def _shards(recipe: _Recipe, seed: int, effort: float, system: System | None = None) -> list[Shard]:
    return [
        Shard(kind, seed, number, system)
        for kind, count in recipe.shards.items()
        for number in range(_scaled(count, effort))
    ]


def _exam(seed: int, effort: float, system: System | None = None) -> list[Shard]:
    """Shards that no training uses, with more replications so that their own noise adds little."""
    return [
        Shard(kind, seed, _FIRST_EXAM_SHARD + number, system, effort=max((3 if system else 12) * effort, 0.1))
        for kind, count in _EXAM_SHARDS.items()
        for number in range(1 if system else _scaled(count, effort))
    ]


def _lessons(
    shards: Sequence[Shard],
    steady_weights: Weights,
    folder: Path | None,
    executor: Executor | None,
    progress: Progress,
) -> dict[Kind, Lessons]:
    found: dict[Kind, Lessons] = {}
    for done, (shard, answers) in enumerate(zip(shards, all_answers(shards, folder, executor), strict=True)):
        lessons = transient_lessons(scenarios_of(shard), answers, steady_weights)
        if shard.kind not in found:
            count = SHARD_SIZE * sum(other.kind == shard.kind for other in shards)
            found[shard.kind] = Lessons._make(
                np.empty((count, *part.shape[1:]), part.dtype) for part in lessons
            )
        for whole, part in zip(found[shard.kind], lessons, strict=True):
            whole[SHARD_SIZE * shard.number : SHARD_SIZE * (shard.number + 1)] = part
        progress((done + 1) / len(shards), "Simulating days to learn from")
    return found


def _teach(
    network: networks.TransientNetwork,
    lessons: Mapping[Kind, Lessons],
    recipe: _Recipe,
    seed: int,
    effort: float,
    progress: Progress,
    checkpoint: Path | None = None,
) -> None:
    kinds = list(_BATCHES)

    def batch_loss(rng: np.random.Generator) -> torch.Tensor:
        kind = kinds[rng.choice(len(kinds), p=[share for share, _ in _BATCHES.values()])]
        chosen = rng.integers(len(lessons[kind].inputs), size=_BATCHES[kind][1])
        return torch.stack(
            list(losses(network, Lessons._make(part[chosen] for part in lessons[kind])).values())
        ).sum()

    descend(network, batch_loss, _scaled(recipe.steps, effort), recipe.rate, seed, progress, checkpoint)
