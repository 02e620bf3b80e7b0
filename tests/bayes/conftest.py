import numpy as np
import pandas as pd
import pytest

from queuekit.logs import CustomerLog


@pytest.fixture
def make_log():
    """Poisson arrivals from Monday 2 March 2026. `swing` is the amplitude of a sine over the open hours."""

    def make(per_hour, days=(0,), opens=8, hours=8, handle=300, tick=1, swing=0, seed=0):
        rng = np.random.default_rng(seed)
        times = []
        for day in days:
            into = np.sort(rng.random(rng.poisson(per_hour * hours * (1 + swing))))
            into = into[rng.random(len(into)) * (1 + swing) < 1 + swing * np.sin(2 * np.pi * into)]
            times += list(3600 * (24 * day + opens + hours * into) // tick * tick)
        arrival = pd.Timestamp("2026-03-02") + pd.to_timedelta(times, unit="s")
        rows = {"arrival": arrival, "handle": rng.exponential(handle, len(times)).round(), "abandoned": False}
        return CustomerLog(pd.DataFrame(rows).assign(wait=0.0), "made.csv")

    return make
