"""Small files whose right reading can be worked out by hand."""

import pandas as pd
import pytest

from queuekit.core.errors import InputError
from queuekit.logs import Upload, read_log, read_roster
from queuekit.logs.counts import day_counts


def times(log):
    return list(log.rows.iloc[:, 0].dt.strftime("%d %H:%M"))


def test_calls_that_cross_midnight(read):
    log = read(
        "Date,Arrival,Answered,End\n2026-03-13,23:59:50,00:00:10,00:03:00\n"
        "2026-03-13,23:50:00,23:50:00,00:00:00\n2026-03-14,00:10:00,00:10:05,00:12:00\n"
    )
    assert log.rows[["wait", "handle"]].to_numpy().tolist() == [[0, 600], [20, 170], [5, 115]]


@pytest.mark.parametrize(("before", "after", "zone"), [("+01:00", "+02:00", None), ("", "", "Europe/Berlin")])
def test_a_wait_across_the_start_of_summer_time(before, after, zone, read):
    log = read(
        f"arrival,answered at\n2026-03-29T01:59:50{before},2026-03-29T03:00:10{after}\n", timezone=zone
    )
    assert (times(log), list(log.rows["wait"])) == (["29 01:59"], [20])


def test_utc_follows_the_centres_daylight_saving(read):
    log = read("arrival\n2026-03-07T15:00:10Z\n2026-03-09T14:00:10Z\n", timezone="America/Chicago")
    assert times(log) == ["07 09:00", "09 09:00"]


def test_averages_are_weighted_by_those_answered(read):
    log = read("Start,Queue,Offered,Abandoned,AHT (s)\n2026-03-09 09:00,A,10,1,100\n2026-03-09 09:00,B,1,0,600\n"
               "2026-03-09 09:30,A,2,0,50\n")  # fmt: skip
    assert log.rows.loc[0, ["arrivals", "abandoned", "handle"]].tolist() == [11, 1, 150]


def test_subtotals_are_skipped_but_not_a_branch_called_all_saints(read):
    counts = {"All Saints": 5, "Dock Road": 2, "All queues": 7, "Dock Road total": 2}
    rows = [f"2026-03-09 {hour}:00,{name},{count}\n" for hour in (9, 10) for name, count in counts.items()]
    log = read("Start,Branch,Arrivals\n" + "".join(rows))
    assert (list(log.rows["arrivals"]), log.account.skipped) == ([7, 7], {"a total": 4})


@pytest.mark.parametrize("number", ['"1,234"', "1.234", "1 234", "1'234"])
def test_thousands_in_counts(number, read):
    log = read(f"Date;Hour;Calls\n2026-03-09;9;{number}\n2026-03-09;10;987\n")
    assert list(log.rows["arrivals"]) == [1234, 987]


def test_every_row_is_read_or_skipped_for_a_reason(read):
    log = read(
        "Report\n\nArrival,Wait (s),Direction\n2026-03-09 09:00:10,1,inbound\n\n2026-02-30 09:00:10,2,inbound\n"
        ",3,inbound\n2026-03-09 09:01:10,4,outbound\n"
        "Arrival,Wait (s),Direction\n2026-03-09 09:02:10,5,inbound\nTotal,15,\n"
    )
    assert list(log.rows["wait"]) == [1, 5]
    assert log.account.skipped_rows()[["Row", "Reason"]].to_numpy().tolist() == [
        [6, "a date or time that cannot be read"],
        [7, "no arrival time"],
        [8, "an outbound or internal call"],
        [9, "a repeat of the header"],
        [11, "a total"],
    ]


def test_a_date_and_its_time_in_text_separated_by_spaces(read):
    log = read("arrival wait_s\n2026-03-09 09:00:12 3\n2026-03-09 09:02:12 4\n2026-03-09 09:04:12 5\n")
    assert (times(log), list(log.rows["wait"])) == (["09 09:00", "09 09:02", "09 09:04"], [3, 4, 5])


def test_asterisk_calls_that_the_log_cuts_or_that_time_out(read):
    events = [
        "100|a|sales|PJSIP/1|COMPLETEAGENT|5|60|1",
        "110|b|sales|NONE|ENTERQUEUE||555|1",
        "120|c|sales|NONE|ENTERQUEUE||555|2",
        "122|b|sales|PJSIP/1|RINGNOANSWER|2000",
        "125|b|sales|PJSIP/2|CONNECT|15|x|1",
        "180|c|sales|NONE|EXITWITHTIMEOUT|1|2|60",
        "225|b|sales|PJSIP/2|BLINDTRANSFER|200|default|15|100|1",
        "230|d|sales|NONE|ENTERQUEUE||555|1",
    ]
    log = read("".join(f"1773047{event}\n" for event in events))
    assert log.rows[["wait", "handle", "abandoned"]].fillna(0).to_numpy().tolist() == [
        [15, 100, False],
        [60, 0, True],
    ]
    assert log.account.skipped == {
        "joined the queue before the log starts": 1,
        "still waiting when the log ends": 1,
    }


def test_a_filter_that_matches_nothing_lists_what_there_is(read):
    with pytest.raises(InputError, match=r'no queue "Sale"\. The log has "Sales"'):
        read("Arrival,Queue\n2026-03-09 09:00:10,Sales\n", queues=["Sale"])


def test_overlapping_files_count_each_call_once(exports, check_facts):
    header, *lines = (exports / "plain_timestamps.csv").read_bytes().splitlines(keepends=True)
    log = read_log([Upload("a", header + b"".join(lines[:500])), Upload("b", header + b"".join(lines[400:]))])
    check_facts(log)
    assert log.account.skipped == {"already in an earlier file": 100}
    assert any('"a" and "b" overlap' in note for note in log.account.notes)


def hourly(first, *counts):
    rows = "".join(f"2026-03-09 {hour}:00,{count}\n" for hour, count in enumerate(counts, first))
    return f"Start,Calls\n{rows}".encode()


def test_an_interval_caught_half_done_yields_to_the_later_file():
    assert list(read_log([hourly(9, 5, 6, 7, 2), hourly(10, 6, 7, 8, 9)]).rows["arrivals"]) == [5, 6, 7, 8, 9]


def test_files_of_two_queues_are_added_and_say_so():
    log = read_log([hourly(9, 5, 6, 7), hourly(9, 2, 3, 4)])
    assert list(log.rows["arrivals"]) == [7, 9, 11]
    assert "added together" in log.account.notes[0]


def test_one_file_settles_the_order_of_dates_for_another():
    log = read_log([b"Arrival\n03/04/2026 09:00:10\n", b"Arrival\n13/04/2026 09:00:10\n"])
    assert list(log.rows["arrival"].dt.month) == [4, 4]


def test_customers_and_intervals_are_not_mixed(exports):
    with pytest.raises(InputError, match="one kind at a time"):
        read_log([exports / "plain_timestamps.csv", exports / "planner_grid.csv"])


@pytest.mark.parametrize(
    "text", ["Start,Agents\n2026-03-09 09:00,3\n2026-03-09 09:30,4\n", "Time,2026-03-09\n09:00,3\n09:30,4\n"]
)
def test_a_roster_as_rows_or_as_a_grid(text):
    roster = read_roster(text.encode())
    assert roster.to_numpy().tolist() == [
        [pd.Timestamp("2026-03-09 09:00"), 3],
        [pd.Timestamp("2026-03-09 09:30"), 4],
    ]


def test_calls_and_their_interval_report_give_the_same_counts(exports):
    calls, report = (
        day_counts(read_log(exports / name)) for name in ("3cx_inbound.csv", "genesys_intervals.csv")
    )
    assert (calls.counts == report.counts).all()
    with pytest.raises(InputError, match="Choose a multiple"):
        day_counts(read_log(exports / "planner_grid.csv"), 900)
