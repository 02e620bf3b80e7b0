"""Fitting the networks' weights in torch. Only training imports this file."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as log_loss

from queuekit.core.progress import Progress
from queuekit.waits.network import Components, Reading, forward, multiple, read_mixture, widened

Weights = dict[str, np.ndarray]

_WIDENINGS = [step / 20 for step in range(11)]
_WIDENING_PRIOR = 50.0
"""A normal prior of standard deviation 0.1, so that a handful of held-out waits widens little."""


class Examples(NamedTuple):
    """Customers in order of arrival. `wait` and `floor` are multiples of the yardstick."""

    x: np.ndarray
    wait: np.ndarray
    floor: np.ndarray
    flag: np.ndarray
    """Whether they gave up; for the delay network, whether they had to wait."""
    importance: np.ndarray
    """The weight of each one's squared error."""


@dataclass(frozen=True)
class Schedule:
    """How to descend. A round is `steps` batches, and ends with a look at the held-out customers."""

    rate: float
    batch: int
    steps: int
    rounds: int
    patience: int
    """Stop after this many rounds without a gain."""
    pull: float
    """The strength of the penalty for leaving the starting weights."""
    held_out: float = 0.2


@contextmanager
def _one_thread() -> Iterator[None]:
    """Networks this small only lose by threads, and their weights would depend on the number of cores."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@_one_thread()
def descend(
    network: str,
    start: Weights,
    examples: Examples,
    schedule: Schedule,
    seed: int,
    progress: Progress,
) -> Weights:
    """Train one network: the latest customers say when to stop, and are then learnt from too."""
    generator = torch.Generator().manual_seed(seed)
    data = [torch.from_numpy(np.ascontiguousarray(part, dtype=np.float32)) for part in examples]
    split = len(examples.x) - max(round(schedule.held_out * len(examples.x)), 1)
    loss = _loss_of(network, bool(examples.flag.any()), bool(examples.importance.any()))
    run = _Run(start, loss, schedule)

    def held_out_loss(widening: float = 0) -> float:
        with torch.no_grad():
            return float(loss(widened(run.named(run.average), widening), *(part[split:] for part in data)))

    best, best_round, kept = held_out_loss(), 0, run.average.clone()
    earlier = _batches([part[:split] for part in data], schedule.batch, generator)
    for done in range(1, schedule.rounds + 1):
        run.round(earlier)
        progress(0.8 * done / schedule.rounds, "Learning from the waits")
        if (score := held_out_loss()) < best:
            best, best_round, kept = score, done, run.average.clone()
        elif done - best_round >= schedule.patience:
            break

    run.restart_from(kept)
    # A network is surer of itself than new days bear out, the more so the fewer busy spells it has seen.
    choices = _WIDENINGS if network == "mixture" else [0.0]
    widening = min(
        choices, key=lambda w: held_out_loss(w) + _WIDENING_PRIOR * w**2 / (len(examples.x) - split)
    )
    everyone = _batches(data, schedule.batch, generator)
    last_rounds = math.ceil(best_round / 3)
    for done in range(1, last_rounds + 1):
        run.round(everyone, slowed=1 - (done - 0.5) / last_rounds)
        progress(0.8 + 0.2 * done / last_rounds, "Learning from the latest waits")
    return {name: part.numpy().copy() for name, part in widened(run.named(run.average), widening).items()}


class _Run:
    """Adam on one flat vector, with a running average of it: the average is what predicts."""

    def __init__(self, start: Weights, loss: Callable[..., Tensor], schedule: Schedule) -> None:
        self.shapes = {name: part.shape for name, part in start.items()}
        self.start = torch.cat([torch.tensor(part, dtype=torch.float32).ravel() for part in start.values()])
        self.loss, self.schedule = loss, schedule
        self.current, self.average = self.start.clone().requires_grad_(), self.start.clone()
        self.optimiser = torch.optim.Adam([self.current], schedule.rate)

    def named(self, flat: Tensor) -> dict[str, Tensor]:
        parts = flat.split([math.prod(shape) for shape in self.shapes.values()])
        return {
            name: part.view(shape) for (name, shape), part in zip(self.shapes.items(), parts, strict=True)
        }

    def restart_from(self, flat: Tensor) -> None:
        with torch.no_grad():
            self.current.copy_(flat)
            self.average.copy_(flat)

    def round(self, batches: Iterator[list[Tensor]], slowed: float = 1.0) -> None:
        self.optimiser.param_groups[0]["lr"] = self.schedule.rate * slowed
        for _ in range(self.schedule.steps):
            self.optimiser.zero_grad()
            penalty = self.schedule.pull * (self.current - self.start).square().sum()
            (self.loss(self.named(self.current), *next(batches)) + penalty).backward()
            if torch.nn.utils.clip_grad_norm_([self.current], 2.0).isfinite():
                self.optimiser.step()
            self.average.lerp_(self.current.detach(), 1 / self.schedule.steps)


def _batches(data: list[Tensor], size: int, generator: torch.Generator) -> Iterator[list[Tensor]]:
    count = len(data[0])
    while True:
        for rows in torch.randperm(count, generator=generator).tensor_split(math.ceil(count / size)):
            yield [part[rows] for part in data]


def _loss_of(network: str, anyone_gave_up: bool, mean_counts: bool) -> Callable[..., Tensor]:
    def loss(
        weights: Mapping[str, Tensor],
        x: Tensor,
        wait: Tensor,
        floor: Tensor,
        flag: Tensor,
        importance: Tensor,
    ) -> Tensor:
        raw = forward(weights, network, x, torch)
        if network == "delay":
            return log_loss(raw[:, 0], flag)
        if network == "mean":
            return (importance * (multiple(raw[:, 0], torch) - wait).square()).mean()
        reading = read_mixture(raw, floor[:, None], torch)
        misfit = _censored_misfit(reading, wait, flag) if anyone_gave_up else _misfit(reading, wait)
        if not mean_counts:
            return misfit
        mean = _mean(reading.answered if anyone_gave_up else reading.offered)
        return misfit + (importance * (mean - wait).square()).mean()

    return loss


def _misfit(reading: Reading, wait: Tensor) -> Tensor:
    """Equation 7."""
    return -_log_density(reading.offered, wait).mean()


def _censored_misfit(reading: Reading, wait: Tensor, gave_up: Tensor) -> Tensor:
    """Equation 7, except that someone who gave up shows only that the offered wait was longer."""
    offered = torch.where(gave_up > 0, _log_tail(reading.offered, wait), _log_density(reading.offered, wait))
    answered = (1 - gave_up) * _log_density(reading.answered, wait)
    return (log_loss(reading.abandon_odds, gave_up) - offered.mean() - answered.mean()) / 2


def _mean(mixture: Components) -> Tensor:
    z = mixture.centres / mixture.spreads
    lift = (-z * z / 2).exp() / math.sqrt(2 * math.pi) / torch.special.ndtr(z)
    return (mixture.scores.softmax(1) * (mixture.centres + mixture.spreads * lift)).sum(1)


def _log_weights(mixture: Components) -> Tensor:
    """Each weight, raised by what its Gaussian loses below zero."""
    return mixture.scores.log_softmax(1) - torch.special.ndtr(mixture.centres / mixture.spreads).log()


def _log_density(mixture: Components, wait: Tensor) -> Tensor:
    z = (wait[:, None] - mixture.centres) / mixture.spreads
    return _tempered((_log_weights(mixture) - z * z / 2 - mixture.spreads.log()).logsumexp(1))


def _log_tail(mixture: Components, wait: Tensor) -> Tensor:
    z = ((mixture.centres - wait[:, None]) / mixture.spreads).clamp(min=-30)
    return _tempered((_log_weights(mixture) + torch.special.log_ndtr(z)).logsumexp(1))


def _tempered(log_likelihood: Tensor) -> Tensor:
    """Beyond e^-15 a miss costs only its logarithm, so that one call left on hold overnight cannot steer."""
    return log_likelihood.clamp(min=-15) - (-15 - log_likelihood).clamp(min=0).log1p()
