"""Lessons as tensors for the general model, and the loss on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from queuekit.engines.neuralinq import features, readout
from queuekit.engines.neuralinq.cells import cells_of
from queuekit.engines.neuralinq.features import Anchors, TailAnchors
from queuekit.engines.neuralinq.general import inputs_for
from queuekit.engines.neuralinq.layers import Weights
from queuekit.engines.neuralinq.steady import side_by_side, steady_inputs, steady_targets
from queuekit.engines.neuralinq.training.networks import TransientNetwork
from queuekit.engines.outcome import ALL_CURVES
from queuekit.scenario import Scenario, timeline

_CHANCE_WEIGHTS = {"p_delay": 0.6, "p_late": 1.0, "p_abandon": 1.0, "p_early_abandon": 0.5}


class Lessons(NamedTuple):
    """Scenarios by points by columns. The inputs are kept at half precision, to fit in memory."""

    inputs: np.ndarray
    tail_inputs: np.ndarray
    anchors: np.ndarray
    answers: np.ndarray


def steady_lessons(scenarios: Sequence[Scenario], answers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inputs and targets of the PSS network: the mean over the second half of each long, constant day."""
    size = np.array([scenario.staffing.servers[0] for scenario in scenarios], float)
    inputs = [
        steady_inputs(s, timeline.mean_rate(s, np.zeros(1)), n[None])
        for s, n in zip(scenarios, size, strict=True)
    ]
    settled = dict(zip(ALL_CURVES, answers[:, answers.shape[1] // 2 :].mean(axis=1).T, strict=True))
    return np.concatenate(inputs), steady_targets(
        settled["mean_wait"], settled["p_delay"], settled["p_abandon"], settled["busy"], size
    )


def transient_lessons(scenarios: Sequence[Scenario], answers: np.ndarray, steady_weights: Weights) -> Lessons:
    rows = []
    for scenario in scenarios:
        cells = cells_of(scenario, scenario.arrivals.curves(scenario.horizon)[0], scenario.step)
        inputs, guides, anchors = inputs_for(steady_weights, cells)
        tail_inputs, tail_anchors = features.tail_for(
            cells, guides, anchors, np.full(len(inputs), scenario.target_wait)
        )
        rows.append(
            (
                inputs.astype(np.float16),
                tail_inputs.astype(np.float16),
                side_by_side([*anchors, *tail_anchors]),
            )
        )
    return Lessons._make([*(np.ascontiguousarray(part) for part in zip(*rows, strict=True)), answers])


def predicted_curves(network: TransientNetwork, lessons: Lessons) -> tuple[dict[str, Tensor], Anchors]:
    columns = torch.from_numpy(lessons.anchors).movedim(-1, 0).contiguous()
    anchors, tail_anchors = (
        Anchors._make(columns[: len(Anchors._fields)]),
        TailAnchors._make(columns[len(Anchors._fields) :]),
    )
    outputs, tail = network(
        torch.from_numpy(lessons.inputs).float(), torch.from_numpy(lessons.tail_inputs).float()
    )
    curves = readout.curves_from(torch, outputs.movedim(-1, 0).contiguous().unbind(), anchors)
    return curves | readout.tail_from(torch, tail.unbind(-1), tail_anchors, curves["p_delay"]), anchors


def losses(network: TransientNetwork, lessons: Lessons) -> dict[str, Tensor]:
    """Each curve's mean absolute error over the whole roll-out, on a scale that treats every system alike.

    Waits count on about a square-root scale, so that seconds matter in a good hour and minutes in a bad one.
    """
    curves, anchors = predicted_curves(network, lessons)
    truth = dict(zip(ALL_CURVES, torch.from_numpy(lessons.answers).movedim(-1, 0).contiguous(), strict=True))
    root = torch.as_tensor(anchors.root_size)

    def wait_scale(wait: Tensor) -> Tensor:
        return torch.sqrt((wait + 0.02) / (1 + wait / 2)) * (1 + wait / 6)

    scales: dict[str, Tensor | float] = {name: 1 / weight for name, weight in _CHANCE_WEIGHTS.items()}
    scales["mean_wait"] = wait_scale(curves["mean_wait"].detach()) / 2
    scales["answered_wait"] = wait_scale(curves["answered_wait"].detach()) * 2
    scales["busy"] = torch.maximum(root**2, curves["busy"].detach()) ** 0.8 / 1.5
    scales["queue_length"] = 2 * (root + curves["queue_length"].detach())
    # Rounding the corner makes the best answer to noisy lessons their mean, not their median.
    return {
        name: torch.sqrt(((curves[name] - truth[name]) / scales[name]) ** 2 + 0.006**2).mean()
        for name in ALL_CURVES
    }
