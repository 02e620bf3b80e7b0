import numpy as np
import pytest

from queuekit.logs.model import CustomerLog
from queuekit.waits import train_wait_model
from queuekit.waits.datasets import simulated_log

from support import scenario_with


@pytest.fixture(scope="session")
def impatient_centre():
    """Five agents, a little overloaded, with waits of minutes; a quarter of the customers give up."""
    return scenario_with(
        horizon=600,
        arrivals={"pattern": "constant", "rate": 1.15},
        service={"family": "exponential", "mean": 5},
        patience={"family": "exponential", "mean": 8},
        staffing={"interval": 600, "servers": [5]},
    )


@pytest.fixture(scope="session")
def labelled_log(impatient_centre):
    """A log with every column, in whole seconds. As at the bank, only those who queue can be "high"."""
    rows = simulated_log(impatient_centre, 4000, seed=1).rows
    rows = rows[["arrival", "wait", "handle", "abandoned", "agent"]].round({"wait": 0, "handle": 0})
    high = (np.random.default_rng(0).random(len(rows)) < 0.5) & (rows["wait"] > 0)
    rows = rows.assign(arrival=rows["arrival"].dt.floor("s"), priority=np.where(high, "high", "normal"))
    return CustomerLog(rows, "calls.csv")


@pytest.fixture(scope="session")
def model(labelled_log):
    return train_wait_model(labelled_log)
