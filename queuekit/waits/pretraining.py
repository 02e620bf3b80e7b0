"""Makes the bundled model and its card, from simulated centres alone: `python -m queuekit.waits.pretraining`."""

import dataclasses
import json
import sys
from typing import Any

import numpy as np

from queuekit.core.progress import Progress, part_of, silent
from queuekit.waits.centres import RANGE, random_centre
from queuekit.waits.datasets import papers_system, simulated_log
from queuekit.waits.descent import Examples, Schedule, descend
from queuekit.waits.evaluation import evaluate
from queuekit.waits.model import (
    FORMAT,
    PRETRAINED_CARD,
    PRETRAINED_WEIGHTS,
    Card,
    WaitModel,
    features_for,
    standardised,
)
from queuekit.waits.network import NETWORKS
from queuekit.waits.observations import Observations, observe
from queuekit.waits.studies import history_study
from queuekit.waits.training import DEFAULT_HISTORY, examples_for, random_weights, scaling

CENTRES, CHECKED_CENTRES = 3000, 300
_SIMULATED, _KEPT = 1500, 300
"""Neighbours in a queue tell nearly the same story, so a few from each of many centres teach more."""
_FIRST_CHECKED_SEED = 1_000_000
_FEWEST_SCORED = 200


def pretrain(centres: int = CENTRES, rounds: int = 45, progress: Progress = silent) -> WaitModel:
    """Train one model across random centres."""
    card = Card(
        history=DEFAULT_HISTORY,
        inputs=("line", "service", "agents", "priority"),
        usual_pace=40,
        usual_wait=120,
        rounding=1,
        abandonment=True,
        general=True,
        trained_on=f"{centres:,} simulated centres",
        customers=centres * _KEPT,
    )
    encoded = []
    for seed in range(centres):
        seen = _sample(seed)
        encoded.append((seen, *features_for(card, seen)))
        progress(0.3 * seed / centres, "Simulating centres")
    card = card.replace(features=max((tuple(features) for _, features, _ in encoded), key=len))
    pooled = {
        name: np.concatenate([features[name] for _, features, _ in encoded[:500] if name in features])
        for name in card.features
    }
    weights = scaling(pooled) | random_weights(len(card.features), seed=0)
    inputs = [(seen, standardised(f, card.features, weights).astype(np.float32), y) for seen, f, y in encoded]
    del encoded
    for number, network in enumerate(NETWORKS):
        parts = [examples_for(network, card, *centre) for centre in inputs]
        examples = Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        own_rounds = rounds if network == "mixture" else rounds // 3
        schedule = Schedule(3e-3, 512, steps=300, rounds=own_rounds, patience=8, pull=2e-6, held_out=0.05)
        start = {key: part for key, part in weights.items() if key.startswith(network)}
        stage = part_of(progress, 0.3 + 0.7 * number / 3, 0.3 + 0.7 * (number + 1) / 3)
        weights |= descend(network, start, examples, schedule, 0, stage)
    return WaitModel(card, weights)


def accuracy(model: WaitModel, centres: int = CHECKED_CENTRES) -> dict[str, Any]:
    """The 10th, 50th and 90th percentile of each score, over new centres at which enough customers wait."""
    logs = (random_centre(_FIRST_CHECKED_SEED + number, 3000) for number in range(centres))
    observed = (observe(log, model.card.history) for log in logs)
    scores = [
        evaluate(model, seen, "").scores
        for seen in observed
        if seen.answered_after_waiting.sum() >= _FEWEST_SCORED
    ]

    def spread(values: list[Any]) -> dict[str, float]:
        return dict(
            zip(("p10", "median", "p90"), np.percentile(values, [10, 50, 90]).round(3).tolist(), strict=True)
        )

    return {
        "unseen_simulated_centres": len(scores),
        "mse_below_les": spread([s["mixture"].below_les for s in scores]),
        "mse_below_queue_length": spread([1 - s["mixture"].mse / s["queue_length"].mse for s in scores]),
        "coverage_of_90_percent_interval": spread([s["mixture"].coverage for s in scores]),
    }


def _sample(seed: int) -> Observations:
    seen = observe(random_centre(seed, _SIMULATED), DEFAULT_HISTORY)
    return seen[np.sort(np.random.default_rng(seed).choice(len(seen), _KEPT, replace=False))]


def main() -> None:
    """Write the weights and the card into `pretrained/`."""
    model = pretrain(
        progress=lambda share, doing: print(f"\r{share:4.0%} {doing:40}", end="", file=sys.stderr)
    )
    model.save(PRETRAINED_WEIGHTS)
    study = history_study(simulated_log(papers_system("nhpp"), 100_000))
    card = {
        "format": FORMAT,
        "weights": PRETRAINED_WEIGHTS.name,
        "command": "python -m queuekit.waits.pretraining",
        "trained_on": f"{model.card.customers:,} customers of {model.card.trained_on}; no real data",
        "range": RANGE,
        "accuracy": accuracy(model),
        "effect_of_history": dataclasses.asdict(study),
    }
    PRETRAINED_CARD.write_text(json.dumps(card, indent=2) + "\n", encoding="utf-8")
    print(f"\nWrote {PRETRAINED_WEIGHTS} and {PRETRAINED_CARD.name}", file=sys.stderr)


if __name__ == "__main__":
    main()
