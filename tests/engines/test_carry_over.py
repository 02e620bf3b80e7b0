import numpy as np
import pandas as pd
import pytest

from queuekit import InputError, fit, predict, staff
from queuekit.logs.model import IntervalLog

from support import scenario_with

WARD = scenario_with(
    time_unit="hours",
    horizon=24,
    step=0.5,
    arrivals={"pattern": "steps", "interval": 6, "rates": [2, 4, 5, 4]},
    service={"family": "exponential", "mean": 2},
    patience=None,
    staffing={"interval": 2, "servers": [60] * 12},
    carry_over=True,
)


@pytest.mark.parametrize(("engine", "allowed"), [("simulation", 0.12), ("fluid", 0.05), ("neuralinq", 0.4)])
def test_the_day_starts_as_it_ends(engine, allowed):
    # With ample beds, those in use relax to rate times stay. 0.12 is four standard errors of a Poisson(8) mean.
    busy = 0
    for rate in (2, 4, 5, 4):
        busy = 2 * rate + (busy - 2 * rate) * np.exp(-3)
    found = predict(WARD, engine)
    assert found.curves["busy"].iloc[[0, -1]].tolist() == pytest.approx([busy, busy], abs=allowed)
    assert found.curves["time"].iloc[-1] == 24
    assert found.intervals["offered"].tolist() == pytest.approx(np.repeat([4, 8, 10, 8], 3), rel=0.02)


def test_the_band_of_the_day_is_that_of_one_day():
    day = predict(WARD, replications=10_000).day
    assert day["offered_high"] - day["offered"] == pytest.approx(1.96 * np.sqrt(90 / 10_000), rel=0.05)


def test_a_plan_staffs_for_those_left_from_the_evening():
    plan = staff(WARD)
    assert plan.servers[0] >= staff(WARD.replace(carry_over=False)).servers[0] + 3
    assert (
        predict(plan.confirmed.scenario, replications=40_000, seed=9).intervals["service_level"].min() >= 0.8
    )


def test_a_fit_carries_over_only_where_it_never_closes_and_visits_are_long():
    rows = pd.DataFrame({"start": pd.date_range("2026-03-02", periods=7 * 24, freq="h"), "arrivals": 5})
    always, daytime = IntervalLog(rows, 3600), IntervalLog(rows[rows["start"].dt.hour > 7], 3600)
    cases = ((always, 7200), (always, 300), (daytime, 7200))
    assert [fit(log, handle_seconds=s).scenario.carry_over for log, s in cases] == [True, False, False]


def test_a_day_that_cannot_repeat_is_explained():
    with pytest.raises(InputError, match="step is 7, but with carry_over should divide the horizon 24"):
        WARD.replace(step=7)
    with pytest.raises(InputError, match="pattern is sine, but with carry_over"):
        WARD.replace(arrivals={"pattern": "sine", "mean_rate": 1, "amplitude": 0.5, "period": 24})
