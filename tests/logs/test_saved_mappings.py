from pathlib import Path

import pandas as pd
import pytest

from queuekit.core.errors import InputError
from queuekit.logs import LogMapping, read_log

CODED = """\
a;b;c;d;e;f
03/04/2026 09:00:00Z;5;1,500;1;Büro;new
03/04/2026 09:01:00Z;40;;2;Büro;new
03/04/2026 09:02:00Z;0;1,000;9;Büro;new
03/04/2026 09:03:00Z;0;1,000;1;Lager;new
03/04/2026 09:04:00Z;0;1,000;1;Büro;old
04/04/2026 09:05:00Z;0;1,000;1;Büro;new
"""


def test_a_mapping_of_format_1_still_opens():
    log = read_log(CODED.encode("cp1252"), LogMapping.load(Path(__file__).parent / "mapping_format_1.json"))
    assert list(log.rows["arrival"]) == [pd.Timestamp("2026-03-04 10:00"), pd.Timestamp("2026-03-04 10:01")]
    assert log.rows[["wait", "handle", "abandoned"]].fillna(0).to_numpy().tolist() == [
        [5, 90, False],
        [40, 0, True],
    ]
    assert log.account.skipped == {
        'outcome "9"': 1,
        "another queue": 1,
        "another call type": 1,
        "outside the chosen dates": 1,
    }


def test_a_saved_mapping_keeps_the_answers_but_not_the_dates(read, tmp_path):
    march = read(
        "Arrival,Service\n03/04/2026 09:00:10,5\n",
        date_order="mdy",
        duration_unit="minutes",
        last_day="2026-03-31",
    )
    march.account.mapping.save(tmp_path / "mapping.json")
    may = read_log(b"ARRIVAL,service\n05/06/2026 09:00:10,2\n", LogMapping.load(tmp_path / "mapping.json"))
    assert may.rows.loc[0, ["arrival", "handle"]].tolist() == [pd.Timestamp("2026-05-06 09:00:10"), 120]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'{"format": 1, "columns": {"a": "arr', "damaged"),
        (b'{"format": 2}', "Upgrade QueueKit"),
        (b'{"format": 1, "columns": {"a": "arival"}}', "arival"),
        (b'{"format": 1, "timezone": "Mars/Olympus"}', "not a time zone"),
        (b'{"format": 1, "horizon": 120}', "horizon"),
    ],
)
def test_a_damaged_mapping_is_explained(content, cause):
    with pytest.raises(InputError, match=cause):
        LogMapping.load(content)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Begin": "arrival"}, 'names "Begin", but the columns are'),
        ({"a": "wait", "b": "wait"}, "Two columns"),
    ],
)
def test_a_mapping_that_does_not_suit_the_file_is_refused(columns, cause, read):
    with pytest.raises(InputError, match=cause):
        read("Arrival,a,b\n2026-03-09 09:00:10,1,2\n", columns=columns)
