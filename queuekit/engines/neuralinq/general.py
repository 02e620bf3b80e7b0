"""The general model's roll-out: any system and roster within its range."""

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.engines.neuralinq import features, readout
from queuekit.engines.neuralinq.cells import Cells
from queuekit.engines.neuralinq.features import Anchors
from queuekit.engines.neuralinq.guides import Guides, guides_for
from queuekit.engines.neuralinq.layers import Weights, linear, lstm, silu_layer
from queuekit.engines.neuralinq.steady import steady_inputs


def steady_outputs(weights: Weights, cells: Cells) -> np.ndarray:
    inputs = steady_inputs(cells.scenario, cells.rate, cells.size)
    return linear(
        weights, "pss.out", silu_layer(weights, "pss.second", silu_layer(weights, "pss.first", inputs))
    )


def inputs_for(weights: Weights, cells: Cells) -> tuple[np.ndarray, Guides, Anchors]:
    guides = guides_for(cells)
    anchors = features.anchors_for(cells, guides)
    return features.features_for(cells, guides, anchors, steady_outputs(weights, cells)), guides, anchors


class RollOut:
    """The curves at each point, in handle times, and the tail of the wait at any limit."""

    def __init__(self, weights: Weights, cells: Cells) -> None:
        self._weights, self._cells = weights, cells
        inputs, self._guides, self._anchors = inputs_for(weights, cells)
        now = silu_layer(weights, "trf.embed", inputs)
        remembered = lstm(weights, "trf.lstm", silu_layer(weights, "trf.mix", now))
        self._state = silu_layer(
            weights, "trf.state", silu_layer(weights, "trf.join", np.hstack([now, remembered]))
        )
        outputs = linear(weights, "trf.out", self._state).T.astype(float, order="C")
        self.curves: dict[str, Floats] = readout.curves_from(np, outputs, self._anchors)

    def tail(self, limit: Floats) -> dict[str, Floats]:
        """`p_late` and `p_early_abandon`, were the target at each point this limit."""
        inputs, anchors = features.tail_for(self._cells, self._guides, self._anchors, limit)
        hidden = silu_layer(self._weights, "trf.tail_first", np.hstack([self._state, inputs]))
        outputs = linear(self._weights, "trf.tail_out", silu_layer(self._weights, "trf.tail_second", hidden))
        outputs = np.where(limit > 0, outputs.T, np.inf)  # any wait exceeds a limit of 0
        return readout.tail_from(np, outputs, anchors, self.curves["p_delay"])
