import json
from pathlib import Path

import pandas as pd
import pytest

from queuekit.logs import LogMapping, read_log
from queuekit.logs.summary import summarise

EXPORTS = Path(__file__).parent / "exports"


@pytest.fixture(scope="session")
def exports():
    return EXPORTS


@pytest.fixture(scope="session")
def expected():
    return json.loads((EXPORTS / "expected.json").read_text())


@pytest.fixture(scope="session")
def week():
    """The exports' simulated week, read without QueueKit, with its times split into parts to write in other layouts."""
    calls = pd.read_csv(EXPORTS / "plain_timestamps.csv", parse_dates=["arrival", "service_start", "end"])
    served = calls["service_start"].notna()
    handle = (calls["end"] - calls["service_start"]).dt.total_seconds().fillna(0).astype(int)
    wait = (calls["service_start"].fillna(calls["end"]) - calls["arrival"]).dt.total_seconds().astype(int)
    wrap, hold = handle // 10, handle // 5 * (calls.index % 3 == 0)
    ring = wait.clip(upper=4) * served
    calls = calls.assign(served=served, wait=wait, handle=handle, wrap=wrap, hold=hold, ring=ring)
    return calls.assign(talk=handle - wrap - hold, hangup=calls["end"] - pd.to_timedelta(wrap, "s"))


@pytest.fixture(scope="session")
def check_facts(expected):
    """Assert that a log holds the week's figures; `lacks` names those that its file cannot give."""

    def check(log, lacks=(), tolerance=0.02):
        facts = summarise(log)
        for name, figure in expected["plain_timestamps.csv"].items():
            found = getattr(facts, name)
            if any(word in name for word in lacks):
                assert found is None, name
            elif isinstance(figure, float):
                assert found == pytest.approx(figure, abs=tolerance), name
            else:
                assert str(found) == str(figure), name

    return check


@pytest.fixture(scope="session")
def read():
    """Read a file given as text, with a mapping given as keywords."""
    return lambda text, **mapping: read_log(text.encode(), LogMapping(**mapping))
