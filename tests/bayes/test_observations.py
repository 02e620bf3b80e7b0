import numpy as np
import pandas as pd
import pytest

from queuekit.bayes import Window, from_gaps, from_log
from queuekit.bayes.observations import parse_durations
from queuekit.core.errors import InputError
from queuekit.logs import CustomerLog, IntervalLog

WORKING_DAYS = [day for day in range(28) if day % 7 < 5]


def per_hour(observations):
    arrivals = observations.arrivals
    return 3600 / arrivals.mean_gap(arrivals.offsets(np.random.default_rng(0)))


def assert_rate(observations, expected):
    assert abs(per_hour(observations) / expected - 1) < 3.5 / np.sqrt(observations.arrivals.count)


@pytest.mark.parametrize(("rate", "opens", "tick"), [(1, 8, 60), (60, 8, 1), (60, 22, 1), (1200, 8, 60)])
def test_nights_and_weekends_are_found_and_reported(make_log, rate, opens, tick):
    log = make_log(rate, WORKING_DAYS, opens, tick=tick)
    seen = from_log(log)
    assert seen.arrivals.count == len(log.rows) - len(WORKING_DAYS)
    assert seen.arrivals.tick == tick
    assert "Long silences (19, of " in seen.notes[0]
    assert_rate(seen, rate)


@pytest.mark.parametrize(("rate", "tick"), [(0.3, 1), (30, 1), (6, 3600)])
def test_a_queue_that_never_closes_keeps_every_gap(make_log, rate, tick):
    log = make_log(rate, range(20), opens=0, hours=24, tick=tick)
    assert from_log(log).arrivals.count == len(log.rows) - 1


def test_a_lunch_break_and_a_stray_night_call_are_closures(make_log):
    rows = make_log(12, WORKING_DAYS).rows
    rows = rows[rows["arrival"].dt.hour != 12]
    stray = rows.iloc[[0]].assign(arrival=pd.Timestamp("2026-03-04 02:00"))
    seen = from_log(CustomerLog(pd.concat([rows, stray]).sort_values("arrival")))
    assert (~seen.arrivals.joined).sum() == 2 * len(WORKING_DAYS) + 1
    assert_rate(seen, 12)


def test_a_quiet_hour_is_not_made_busier_by_its_edges(make_log):
    seen = from_log(make_log(4, range(600)), Window(start=10 * 3600, end=11 * 3600))
    assert_rate(seen, 4)
    assert 3600 / seen.arrivals.gaps().mean() > 5, "whole gaps alone overstate the rate"


def test_days_and_hours_can_be_chosen_across_midnight(make_log):
    log = make_log(30, range(14), opens=0, hours=24)
    seen = from_log(log, Window(weekdays={4}, start=22 * 3600, end=2 * 3600))
    hours = seen.arrivals.times // 3600 % (7 * 24)
    assert set(hours) == {118, 119, 120, 121}
    assert (~seen.arrivals.joined).sum() == 2
    assert f"left out: {len(log.rows) - len(hours):,} of" in seen.notes[0]
    assert "Fridays, 22:00 to 02:00" in seen.source


def test_ties_are_kept_and_counted(make_log):
    log = make_log(600, tick=60)
    seen = from_log(log)
    assert seen.arrivals.count == len(log.rows) - 1
    assert f"({log.rows['arrival'].duplicated().sum():,}) are all kept" in seen.notes[-1]


def test_logs_that_cannot_be_used_say_why(make_log):
    rows = make_log(10).rows
    for log, cause in [
        (IntervalLog(pd.DataFrame(), 1800), "a row for each customer"),
        (CustomerLog(rows[["arrival"]]), "no handle times"),
        (CustomerLog(rows.head(0)), "Too few gaps"),
        (CustomerLog(rows.head(2)), "Too few gaps"),
        (CustomerLog(rows.assign(handle=np.nan)), "Too few handle times"),
        (CustomerLog(rows.assign(handle=0.0)), "Every handle time"),
        (CustomerLog(rows.assign(arrival=rows["arrival"][0])), "the same moment"),
    ]:
        with pytest.raises(InputError, match=cause):
            from_log(log)
    with pytest.raises(InputError, match=r"Too few gaps .*Sundays"):
        from_log(CustomerLog(rows), Window(weekdays={6}))
    for gaps, cause in [([5, -1], "include -1"), ([5, np.nan], "include nan"), ([0, 0], "the same moment")]:
        with pytest.raises(InputError, match=cause):
            from_gaps(gaps, [1, 2])


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("1 2.5\n3\t4", [60, 150, 180, 240]),
        ("1,2,3.5", [60, 120, 210]),
        ("1, 2,\n3", [60, 120, 180]),
        ("1,2,3\n4,5", [60, 120, 180, 240, 300]),
        ("1,5\r\n2,25;3", [90, 135, 180]),
        ("3:20 1:00:05", [200, 3605]),
    ],
)
def test_pasted_minutes(text, seconds):
    assert parse_durations(text, 60, "gaps").tolist() == seconds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4 soon", "Value 2 of the gaps is 'soon'"),
        ("4 -1", "'-1'"),
        ("inf 1", "'inf'"),
        ("900 1,200", "thousands"),
    ],
)
def test_pasted_nonsense_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_durations(text, 1, "gaps")
