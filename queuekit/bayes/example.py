"""A simulated bank like the paper's: 98 gaps of two kinds, and about 2.7 tellers' worth of work."""

from functools import cache

import numpy as np

from queuekit.bayes.observations import Observations, from_gaps

_CUSTOMERS = 98


@cache
def example_bank() -> Observations:
    """The same on every machine. Both means are set to the paper's, so that the load is too."""
    rng = np.random.default_rng(2004)
    close_behind = rng.random(_CUSTOMERS) < 0.4
    gaps = np.where(close_behind, rng.gamma(2, 40 / 2, _CUSTOMERS), rng.gamma(12, 146 / 12, _CUSTOMERS))
    handles = rng.exponential(size=_CUSTOMERS)
    gaps, handles = np.rint(gaps * 103.6 / gaps.mean()), np.rint(handles * 275.16 / handles.mean())
    return from_gaps(gaps, handles, "the simulated bank")
