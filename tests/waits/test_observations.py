import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from queuekit.logs.model import CustomerLog
from queuekit.waits import WaitModel, baselines
from queuekit.waits.datasets import papers_system, simulated_log
from queuekit.waits.observations import observe

from support import scenario_with


def log_of(arrival, **columns):
    stamps = pd.Timestamp("2026-03-09 09:00") + pd.to_timedelta(arrival, unit="s")
    return CustomerLog(pd.DataFrame({"arrival": stamps, **columns}))


def test_a_hand_traced_morning():
    log = log_of(
        [0, 10, 20, 30, 105, 170],
        wait=[0, 90, 25, 120, 95, 40],
        handle=[100, 50, np.nan, 50, 10, 10],
        abandoned=[False, False, True, False, False, False],
    )
    seen = observe(log, 2)
    assert seen.state["queue_length"].tolist() == [0, 0, 1, 2, 1, 1]
    assert seen.state["busy"].tolist() == [0, 1, 1, 1, 1, 1]
    assert baselines.head_of_line(seen).tolist() == [0, 0, 10, 20, 75, 65]
    assert baselines.last_to_enter_service(seen).tolist() == [0, 0, 0, 0, 90, 120]
    assert seen.history[-1].tolist() == [120, 90]
    # At 170 s somebody has been waiting since 10 s, and two have been answered from the queue.
    assert baselines.queue_length(seen, usual_pace=7)[[1, 5]].tolist() == [7, 2 * 160 / 2]


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 6), st.integers(0, 6), st.booleans()), min_size=1)
)
def test_the_state_is_what_a_head_count_gives_even_with_tied_times(customers):
    gap, wait, handle, abandoned = map(np.array, zip(*customers, strict=True))
    arrival = gap.cumsum()
    seen = observe(log_of(arrival, wait=wait * 1.0, handle=handle * 1.0, abandoned=abandoned), 1)
    for i, now in enumerate(arrival):
        start = (arrival + wait)[:i]
        waiting, entered = start > now, np.flatnonzero((start <= now) & ~abandoned[:i])
        assert seen.state["queue_length"][i] == waiting.sum()
        assert seen.state["head_wait"][i] == (now - arrival[:i][waiting]).max(initial=0)
        if len(entered):
            assert seen.state["busy"][i] == np.sum((start + handle[:i])[entered] > now)
            assert seen.history[i, 0] == wait[max(entered, key=lambda j: (start[j], j))]


@pytest.mark.parametrize("cut", [3, 700, 2500])
def test_changing_the_future_changes_no_prediction(labelled_log, model, cut):
    rows, rng = labelled_log.rows.copy(), np.random.default_rng(cut)
    until = (rows["arrival"][cut] - rows["arrival"]).dt.total_seconds()
    later = rows.index >= cut
    still_waiting = later | (rows["wait"] > until)
    still_talking = still_waiting | (rows["wait"] + rows["handle"] > until)
    rows.loc[still_talking, "handle"] = rows["handle"].fillna(0) + rng.integers(1, 900, len(rows))
    rows.loc[still_waiting, "wait"] += rng.integers(1, 900, still_waiting.sum())
    rows.loc[still_waiting, "abandoned"] = rng.random(still_waiting.sum()) < 0.5
    rows.loc[still_waiting, "agent"] = "somebody new"
    rows.loc[rows.index > cut, "priority"] = "a new class"
    rows.loc[rows.index > cut, "arrival"] += pd.Timedelta(seconds=45)

    for candidate in (model, WaitModel.pretrained()):
        before, after = (candidate.predict(log) for log in (labelled_log, CustomerLog(rows[: cut + 200])))
        for read in (lambda f: f.offered.mean(), lambda f: f.answered.quantile(0.95), lambda f: f.p_delay):
            assert read(after[: cut + 1]) == pytest.approx(read(before[: cut + 1]), rel=1e-9)
        assert after[cut + 199].offered.mean() != pytest.approx(before[cut + 199].offered.mean())


def test_a_scenarios_data_set_follows_algorithm_1():
    rows = simulated_log(papers_system("nhpp", days=1), 2000).rows
    arrival = (rows["arrival"] - rows["arrival"][0]).dt.total_seconds()
    departures, waits = [0.0] * 20, []
    for time, handle in zip(arrival, rows["handle"], strict=True):
        waits.append(max(departures[0] - time, 0))
        departures = sorted([*departures[1:], time + waits[-1] + handle])
    assert max(waits) > 600
    assert rows["wait"].to_numpy() == pytest.approx(waits, abs=1e-3)


def test_runs_of_a_scenario_do_not_overlap():
    seen = observe(simulated_log(scenario_with(opens_at="23:00"), 2000), 1)
    opens = np.flatnonzero(np.diff(seen.arrival) > np.timedelta64(12, "h")) + 1
    assert len(seen) == 2000
    assert len(opens) >= 4
    assert not seen.state["busy"][opens].any()


def test_refined_head_of_line_and_queue_length_are_unbiased_where_their_theory_holds():
    """In M/M/c, given either the queue or the head's wait, the errors have mean 0 and the stated variance."""
    system = scenario_with(
        horizon=300,
        arrivals={"pattern": "sine", "mean_rate": 1, "amplitude": 0.5, "period": 100},
        service={"family": "exponential", "mean": 4},
        patience=None,
        staffing={"interval": 300, "servers": [4]},
    )
    seen = observe(simulated_log(system, 90_000), 1)
    # One customer from each run, so that they are independent.
    days = seen.arrival.astype("datetime64[D]")
    late = np.flatnonzero(seen.state["time_of_day"] > 230 * 60)
    seen = seen[late[np.unique(days[late], return_index=True)[1]] + 5]
    seen = seen[seen.delayed]
    mean, spread = baselines.refined_head_of_line(seen, 1)
    by_line = (seen.wait - baselines.queue_length(seen, 1)) / (60 * np.sqrt(seen.state["queue_length"] + 1))
    assert len(seen) > 200
    for score in ((seen.wait - mean) / spread, by_line):
        assert abs(score.mean()) < 3.5 / np.sqrt(len(seen))
        assert abs(np.mean(score**2) - 1) < 3.5 * np.std(score**2) / np.sqrt(len(seen))
