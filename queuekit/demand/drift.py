"""How much less sure a forecast is for a day that lies weeks after the log.

A log cannot show a drift slower than itself. So the level of demand is taken to walk at random: over the log's
own length, it gains the variance that the model gives one day's level.
"""

import numpy as np
import pandas as pd
from scipy import special

from queuekit.core.arrays import Floats
from queuekit.demand.model import DemandModel

_MOST_LENGTHS = 2
_STEPS_A_LENGTH = 8


def lengths_ahead(model: DemandModel, dates: pd.DatetimeIndex) -> Floats:
    """The whole weeks from the log's end to each date, over the log's weeks. Rounding lets days share a forecast."""
    weeks = np.maximum((dates - pd.Timestamp(model.last_day)).days.to_numpy() - 1, 0) // 7
    lengths = np.minimum(weeks * len(model.weekdays) / model.days, _MOST_LENGTHS)
    return np.round(lengths * _STEPS_A_LENGTH) / _STEPS_A_LENGTH


def drifted(rates: Floats, lengths: float, seed: int) -> Floats:
    """Draws of a day's rates (a row each) with the same mean, and a level that has had so long to move."""
    totals = rates.sum(axis=1)
    variance = lengths * totals.var() / max(totals.mean() ** 2, 1e-300)
    if variance < 1e-9:
        return rates
    shares = (np.random.default_rng(seed).permutation(len(rates)) + 0.5) / len(rates)
    moved = rates * np.exp(np.sqrt(np.log1p(variance)) * special.ndtri(shares))[:, None]
    return moved * rates.mean(axis=0) / np.maximum(moved.mean(axis=0), 1e-300)
