import json
import socket
import subprocess
import sys

import pytest

from queuekit import Scenario
from queuekit.engines import ENGINE_NAMES

from support import public_data, scenario_with


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario_with().save("s.json")
    return tmp_path


@pytest.mark.parametrize("engine", ENGINE_NAMES)
def test_predict_prints_the_contracts_keys_or_a_table(cli, folder, engine):
    found = cli("predict", "s.json", "--engine", engine, "--replications", 200, "--json").json
    assert {len(found[key]) for key in ("time", "mean_wait", "p_delay", "p_late", "p_abandon", "busy")} == {
        121
    }
    assert {"offered", "service_level", "abandoned", "asa", "occupancy"} <= set(found["intervals"])
    assert found["intervals"]["service_level"][3] is None
    assert "Whole day" in cli("predict", "s.json", "--engine", engine, "--replications", 200).out


def test_backtest_prints_the_contracts_keys(cli, folder):
    cli("example", "-o", "calls.csv")
    found = cli("backtest", "calls.csv", "--last-day", "2026-01-14", "--target-wait", "30s", "--json").json
    assert [day["day"] for day in found["days"]] == ["2026-01-13", "2026-01-14"]
    assert {"service_level", "abandoned", "actual_service_level", "actual_abandoned"} <= set(found["days"][0])
    assert found["target_wait_seconds"] == 30


def test_the_banks_log_goes_to_curves_and_a_report_on_defaults(cli, folder):
    log = public_data("bank_calls_february.csv")
    assert cli("fit", log, "-o", "bank.json").code == 0
    assert Scenario.load("bank.json").name == "Monday from bank_calls_february.csv"
    assert 0.3 < cli("predict", "bank.json", "--json").json["day"]["service_level"] < 0.7
    assert cli("report", "bank.json", "-o", "r.html", "--section", "day").code == 0
    assert "Monday from bank_calls_february.csv" in (folder / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("predict", "missing.json"), "No such file"),
        (("predict", "s.json", "--engine", "magic"), "magic"),
        (("predict", "s.json", "--scale", "-1"), "scale is -1"),
        (("predict", "s.json", "--workers", "1", "--scheduler", "x"), "not both"),
        (("staff", "s.json", "--service-level", "80"), "service_level is 80"),
        (("staff", "s.json", "--longest-asa", "30"), "with its unit"),
        (("roster", "s.json", "--shift", "8h,30min,20,1"), "a length, a break and an hourly cost"),
        (("roster", "s.json", "-o", "roster.doc"), "should end in"),
        (("report", "s.json", "--section", "backtest"), "needs a log"),
        (("report", "s.json", "--section", "day", "-o", "no/r.html"), "Cannot write"),
        (("train",), "Give a scenario file"),
        (("juggle",), "No such command"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, folder, arguments, words):
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err
    assert "Traceback" not in ran.err


def test_a_port_in_use_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in cli("--port", taken.getsockname()[1]).err


def test_what_a_solver_prints_from_c_stays_out_of_the_json(tmp_path):
    scenario_with(horizon=30).scaled(0.1).save(tmp_path / "s.json")
    program = (
        "import os; from scipy import optimize; from queuekit.cli.main import main; solve = optimize.milp;"
        "optimize.milp = lambda *given, **named: os.write(1, b'stray') and solve(*given, **named); main()"
    )
    command = [sys.executable, "-c", program, "staff", tmp_path / "s.json", "--json"]
    assert len(json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["servers"]) == 1
