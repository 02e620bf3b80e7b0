"""Observations as the networks' inputs, by name.

Each customer gets a yardstick: a rough guess at their wait. Times enter as ratios to it, and the networks
answer in multiples of it. So one network serves a centre whose waits are seconds and one whose waits are hours.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.core.units import DAY_SECONDS
from queuekit.waits.events import filled
from queuekit.waits.observations import FLOW_WINDOWS, KINDS, PACE_WINDOWS, Observations

Input = Literal["line", "service", "agents", "clock", "priority", "queue"]
INPUTS: tuple[Input, ...] = get_args(Input)
MEANINGS: dict[Input, str] = {
    "line": "queue length, the head-of-line wait, and recent arrivals and answers",
    "service": "agents busy and recent completions",
    "agents": "agents on duty",
    "clock": "time of day",
    "priority": "priority",
    "queue": "which queue was joined",
}
COLUMN_NEEDED: dict[Input, str] = {
    "service": "handle time",
    "agents": "agent",
    "priority": "priority",
    "queue": "queue",
}
_LEAST_TIME = 1e-3


def inputs_in(seen: Observations) -> tuple[Input, ...]:
    """The optional inputs that this log has the columns for."""
    present = {
        "line": True,
        "clock": True,
        "service": "busy" in seen.state,
        "agents": "agents_1" in seen.state,
    }
    return tuple(name for name in INPUTS if present.get(name, name in seen.labels))


def pace(seen: Observations, usual: float) -> Floats:
    """Seconds for the queue to move one place. The median keeps one stalled hour from setting it."""
    estimates = [seen.state[name] for name in ("pace_10", "pace_30", "per_place_10")]
    return np.maximum(filled(np.median(estimates, axis=0), usual), _LEAST_TIME)


def encode(
    seen: Observations,
    history: int,
    inputs: Sequence[Input],
    labels: Mapping[str, Sequence[str]],
    usual_pace: float,
    usual_wait: float,
) -> tuple[dict[str, Floats], Floats]:
    """The features, each named `input.what` and NaN where unknown, and each customer's yardstick."""
    waits, state = seen.history[:, :history], seen.state
    if "line" in inputs:
        step = pace(seen, usual_pace)
        yardstick = step * (state["queue_length"] + 1)
        groups = {"history": {str(i + 1): _ratio(waits[:, i], yardstick) for i in range(history)}}
        groups["line"] = _line(state, step, yardstick)
    else:
        yardstick = waits[:, :5].mean(axis=1) + usual_wait / 2
        step = yardstick
        groups = {"trend": _trend(waits, yardstick, usual_wait)}
    if "service" in inputs:
        groups["service"] = _service(state, step)
    if "agents" in inputs:
        groups["agents"] = _agents(state, step)
    if "clock" in inputs:
        groups["clock"] = _clock(state["time_of_day"])
    for kind in KINDS:
        if kind in inputs:
            groups[kind] = _own_kind(seen, kind, labels.get(kind, ()), yardstick, "line" in inputs)
    features = {f"{group}.{name}": v for group, part in groups.items() for name, v in part.items()}
    return features, yardstick


def against_usual(seen: Observations, usual_pace: float) -> dict[str, Floats]:
    """The one input with an absolute scale: a centre's own model can learn that a slow spell will pass."""
    return {"line.usual_pace": _ratio(np.full(len(seen), usual_pace), pace(seen, usual_pace))}


def _ratio(time: Floats, unit: Floats) -> Floats:
    """A logarithm that levels off, so that neither a zero nor the night's closure stands out."""
    return np.log(np.minimum(np.maximum(time / unit, 0), 1000) + 0.03)


def _trend(waits: Floats, yardstick: Floats, usual_wait: float) -> dict[str, Floats]:
    """The papers' inputs. Recent waits are nearly equal, and what tells is how they differ from the last."""
    features = {"1": np.sqrt(waits[:, 0] / usual_wait), "level": np.log(yardstick / usual_wait)}
    unit = np.sqrt(yardstick * usual_wait)
    return features | {
        str(i + 1): np.arcsinh((waits[:, i] - waits[:, 0]) / unit) for i in range(1, waits.shape[1])
    }


def _line(state: Mapping[str, Floats], step: Floats, yardstick: Floats) -> dict[str, Floats]:
    features = {
        "length": np.log1p(state["queue_length"]),
        "empty": (state["queue_length"] == 0).astype(float),
        "head_wait": _ratio(state["head_wait"], yardstick),
        "experience": 1 / np.sqrt(1 + np.minimum(state["answers_from_queue"], max(PACE_WINDOWS))),
    }
    paces = [f"{name}_{window}" for name in ("pace", "per_place") for window in PACE_WINDOWS]
    gaps = [f"{name}_gap_{window}" for name in ("arrival", "answer") for window in FLOW_WINDOWS]
    features |= {name: _ratio(state[name], step) for name in ("since_queue_moved", "stalled", *paces, *gaps)}
    features |= {f"delayed_{window}": state[f"delayed_{window}"] for window in FLOW_WINDOWS}
    for window in (30, 300):
        features[f"abandoned_{window}"] = np.sqrt(state[f"abandoned_{window}"])
        features[f"mean_wait_{window}"] = _ratio(state[f"mean_wait_{window}"], yardstick)
    return features


def _service(state: Mapping[str, Floats], step: Floats) -> dict[str, Floats]:
    busy, handle = state["busy"], np.maximum(state["handle_200"], _LEAST_TIME)
    features = {
        "known": np.ones(len(busy)),
        "busy": np.log1p(busy),
        "idle": (busy == 0).astype(float),
        "pace": _ratio(handle / np.maximum(busy, 1), step),
        "lately": _ratio(state["handle_20"], handle),
        "evenness": state["root_handle_200"] / np.sqrt(handle),
        "progress": _ratio(state["time_in_service"], handle),
    }
    for name in ("busy_when_free", "busy_when_full_1", "busy_when_full_10"):
        features[name] = np.arcsinh(busy - state[name])
    return features | {f"gap_{w}": _ratio(state[f"completion_gap_{w}"], step) for w in FLOW_WINDOWS}


def _agents(state: Mapping[str, Floats], step: Floats) -> dict[str, Floats]:
    features: dict[str, Floats] = {"known": np.ones(len(step))}
    for name in ("agents_1", "agents_4"):
        features[f"{name}_free"] = np.arcsinh(state[name] - state["busy"])
        features[f"{name}_pace"] = _ratio(state["handle_200"] / np.maximum(state[name], 1), step)
    return features


def _clock(time_of_day: Floats) -> dict[str, Floats]:
    # The wave of 24 a day is there because shifts change on the hour.
    angle = 2 * np.pi * time_of_day / DAY_SECONDS
    return {f"{wave.__name__}_{n}": wave(n * angle) for n in (1, 2, 3, 4, 24) for wave in (np.sin, np.cos)}


def _own_kind(
    seen: Observations, kind: str, labels: Sequence[str], yardstick: Floats, with_line: bool
) -> dict[str, Floats]:
    features = {f"is_{i}": (seen.labels[kind] == label).astype(float) for i, label in enumerate(labels)}
    if with_line:
        own = np.log((seen.state[f"{kind}.waiting"] + 1) / (seen.state["queue_length"] + 1))
        features |= {f"own_{name}": flag * own for name, flag in features.items()} | {"own": own}
        features |= {
            name: _ratio(seen.state[f"{kind}.{name}"], yardstick) for name in ("last", "usual", "gap")
        }
    return features
