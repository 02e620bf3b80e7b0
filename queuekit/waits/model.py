"""A trained wait model: its forecasts and its file. Nothing here needs torch."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, NaiveDatetime
from scipy.special import expit, softmax

from queuekit.core.arrays import Floats
from queuekit.core.bundled import PRETRAINED
from queuekit.core.errors import InputError
from queuekit.core.stored import Source, damage_explained, pack_model, unpack_model, write_bytes
from queuekit.core.validated import Frozen
from queuekit.logs.model import Log
from queuekit.scenario.arrivals import Share
from queuekit.scenario.distributions import NonNegative, Positive
from queuekit.waits.events import filled
from queuekit.waits.features import COLUMN_NEEDED, Input, against_usual, encode, inputs_in
from queuekit.waits.mixture import Mixture
from queuekit.waits.network import NETWORKS, Components, forward, multiple, read_mixture
from queuekit.waits.observations import Observations, observe
from queuekit.waits.recalibration import correction
from queuekit.waits.situation import Situation

KIND, FORMAT = "wait model", 1
MAX_HISTORY = 200
PRETRAINED_WEIGHTS, PRETRAINED_CARD = PRETRAINED / "waits.safetensors", PRETRAINED / "waits.json"
_CHUNK = 50_000
_FURTHEST = 6.0
"""A feature is held within this many standard deviations of what training saw."""

History = Annotated[int, Field(ge=1, le=MAX_HISTORY)]


class Card(Frozen):
    """What a model reads, and what it learnt from."""

    history: History
    inputs: tuple[Input, ...]
    labels: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The priorities and queues that it knows, commonest first."""
    features: tuple[str, ...] = ()
    usual_pace: Positive
    usual_wait: Positive
    rounding: NonNegative
    """The step in which the log recorded waits."""
    abandonment: bool
    """Whether anybody gave up. If not, the offered wait is the wait of the answered."""
    usual_abandoned: Share = 0.0
    """The share who gave up, for a typed-in situation to assume."""
    general: bool = False
    """Trained across many centres, with and without each input, so that none of them is required."""
    trained_on: str
    customers: int
    period: tuple[NaiveDatetime, NaiveDatetime] | None = None
    """The first and last arrival that it learnt from; None for simulated runs."""


@dataclass(frozen=True, eq=False)
class WaitForecast:
    """Forecasts made at the moment of arrival, a row for each customer. Times are seconds."""

    p_delay: Floats
    """The chance of having to wait at all. The other fields hold given that they wait."""
    offered: Mixture
    """The wait of a customer who never gives up."""
    answered: Mixture
    """The wait of those who stay until they are answered, which is what a log shows."""
    p_abandon: Floats
    plain_mean: Floats
    """The plain network's estimate of `answered.mean()`."""

    def __getitem__(self, rows: Any) -> Self:
        p_delay, p_abandon, plain = (
            np.atleast_1d(part[rows]) for part in (self.p_delay, self.p_abandon, self.plain_mean)
        )
        return type(self)(p_delay, self.offered[rows], self.answered[rows], p_abandon, plain)

    @property
    def p_no_wait(self) -> Floats:
        """The chance of being answered at once."""
        return 1 - self.p_delay

    def p_late(self, target_wait: ArrayLike) -> Floats:
        """The chance that the offered wait exceeds the target, counting the chance of no wait."""
        return self.p_delay * self.offered.chance_over(target_wait)


@dataclass(frozen=True, eq=False)
class WaitModel:
    """Predicts one customer's wait from what is known when they arrive."""

    card: Card
    weights: dict[str, np.ndarray]

    def predict(self, what: Log | Situation) -> WaitForecast:
        """A forecast for each row of a log, from that log's past alone; or for one typed-in situation."""
        if isinstance(what, Situation):
            card = self.card
            return self.forecast(what.observed(card.history, card.labels, card.usual_abandoned))
        return self.forecast(observe(what, self.card.history))

    def forecast(self, seen: Observations) -> WaitForecast:
        """Forecasts from observations that hold at least the model's history."""
        parts = [self._outputs(seen[first : first + _CHUNK]) for first in range(0, len(seen), _CHUNK)]
        yardstick, mixture, mean, delay = (np.concatenate(part) for part in zip(*parts, strict=True))
        reading = read_mixture(mixture, least_spread(self.card, yardstick)[:, None], np)

        def in_seconds(part: Components) -> Mixture:
            unit = yardstick[:, None]
            return Mixture(softmax(part.scores, axis=1), part.centres * unit, part.spreads * unit)

        offered, gives_up = in_seconds(reading.offered), self.card.abandonment
        answered = in_seconds(reading.answered) if gives_up else offered
        # The papers' model is to see nothing but the last h waits.
        if "line" in self.card.inputs and len(seen) > 1:
            learnt = correction(seen, answered.chance_over(seen.wait))
            offered, answered = replace(offered, correction=learnt), replace(answered, correction=learnt)
        return WaitForecast(
            p_delay=expit(delay[:, 0]),
            offered=offered,
            answered=answered,
            p_abandon=expit(reading.abandon_odds) * gives_up,
            plain_mean=multiple(mean[:, 0], np) * yardstick,
        )

    def _outputs(self, seen: Observations) -> list[Floats]:
        features, yardstick = features_for(self.card, seen)
        x = standardised(features, self.card.features, self.weights)
        shown = {network: visible_to(network, self.card.features) for network in NETWORKS}
        return [yardstick, *(forward(self.weights, name, x * shown[name], np) for name in NETWORKS)]

    def to_bytes(self) -> bytes:
        """The content of the model's safetensors file."""
        return pack_model(KIND, FORMAT, self.weights, {"card": self.card.model_dump(mode="json")})

    def save(self, path: str | Path) -> None:
        """Write the model as safetensors. It holds no row of the log."""
        write_bytes(path, self.to_bytes())

    @classmethod
    def load(cls, source: Source) -> Self:
        """Read a model from a path, or from a file's bytes."""
        weights, header = unpack_model(source, KIND, FORMAT)
        with damage_explained(KIND):
            model = cls(Card.from_dict(header["card"]), weights)
            # One forecast touches every array, so a missing or misshapen one shows now.
            model.predict(Situation())
        return model

    @classmethod
    @cache
    def pretrained(cls) -> Self:
        """The bundled model, trained on simulated centres of many kinds."""
        return cls.load(PRETRAINED_WEIGHTS)


@cache
def pretrained_card() -> dict[str, Any]:
    """The bundled model's range and accuracy, and the command that made it."""
    return json.loads(PRETRAINED_CARD.read_text(encoding="utf-8"))


def features_for(card: Card, seen: Observations) -> tuple[dict[str, Floats], Floats]:
    """The features and yardsticks of the model with this card."""
    present = inputs_in(seen)
    missing = [COLUMN_NEEDED[name] for name in card.inputs if name not in present]
    if missing and not card.general:
        raise InputError(
            f"This model reads each customer's {' and '.join(missing)}, which this log does not give. "
            "Export the same columns as in training, or train a model on this log."
        )
    inputs = [name for name in card.inputs if name in present]
    features, yardstick = encode(seen, card.history, inputs, card.labels, card.usual_pace, card.usual_wait)
    if "line" in inputs and not card.general:
        features |= against_usual(seen, card.usual_pace)
    return features, yardstick


def standardised(
    features: dict[str, Floats], names: tuple[str, ...], weights: dict[str, np.ndarray]
) -> Floats:
    """The networks' input. What is unknown, or not given by this log, is 0."""
    unknown = np.full(len(next(iter(features.values()))), np.nan)
    x = np.array([features.get(name, unknown) for name in names]).T
    return np.clip(filled((x - weights["shift"]) / weights["scale"]), -_FURTHEST, _FURTHEST)


def visible_to(network: str, names: tuple[str, ...]) -> np.ndarray:
    """Which features a network may see.

    Some systems record a priority only for those who queue, so it would give away whether they wait.
    Priority decides who is answered next, not whether an agent is free, so nothing is lost by hiding it.
    """
    return np.array([network != "delay" or not name.startswith("priority.") for name in names])


def least_spread(card: Card, yardstick: Floats) -> Floats:
    """The floor under every component's spread, in multiples of the yardstick."""
    return 0.002 + card.rounding / 2 / yardstick
