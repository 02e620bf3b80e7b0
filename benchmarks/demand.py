"""Accuracy and speed of the demand models: python benchmarks/demand.py [part ...]

The parts are cir and cir2000 (simulated days against the exact moments), volumes, emergency and bank (public data
in ../shared/data, skipped where it is absent), and speed. Times are processor time.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from queuekit.demand import check_demand, compare_demand, fit_demand
from queuekit.demand.model import PROCESSES
from queuekit.demand.simulated import cir_log, queue_moments
from queuekit.logs import read_log

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
CASES = json.loads((ROOT / "tests" / "reference" / "cir.json").read_text())
SEEDS = range(5)
MEASURES = {"count": "count", "busy": "busy_at_service_rate_2"}


def against_cir(days, kinds):
    """Each moment's relative error: its mean over the seeds, and in brackets the mean of its size."""
    for process in dict.fromkeys(
        tuple(case[name] for name in ("kappa", "level", "sigma", "start")) for case in CASES
    ):
        cases = [case for case in CASES if (case["kappa"], case["sigma"]) == (process[0], process[2])]
        logs = [cir_log(*process, days, seed) for seed in SEEDS]
        for kind in kinds:
            models = [fit_demand(log, kind, seed=seed) for seed, log in zip(SEEDS, logs, strict=True)]
            for case in cases:
                found = [queue_moments(model, case["time"], 2) for model in models]
                line = f"{days} days, {kind}, kappa {process[0]}, sigma {process[2]:.2g}, t = {case['time']}:"
                for name, key in MEASURES.items():
                    errors = (
                        np.array([one[name] for one in found]) / [case[key]["mean"], case[key]["variance"]]
                        - 1
                    )
                    for moment, column in zip(("mean", "variance"), errors.T, strict=True):
                        line += f"  {name} {moment} {column.mean():+.1%} ({np.abs(column).mean():.1%})"
                print(line, flush=True)


def cir():
    against_cir(200, ["latent", "poisson"])


def cir2000():
    against_cir(2000, ["latent"])


def described(score):
    return f"coverage {score.coverage:.1%}, RMSE {score.rmse:.2f}, log score {score.log_score:.3f}"


def on_later_days(label, train, test, kinds, seen_until=None):
    recommended = compare_demand(train).recommended
    for kind in dict.fromkeys([recommended, *kinds]):
        model = fit_demand(train, kind)
        ahead = check_demand(model, test)
        line = f"{label}, {kind}{' (default)' * (kind == recommended)}: {described(ahead.score)}"
        if seen_until:
            before, after = (
                ahead.from_time(seen_until * 3600).score,
                check_demand(model, test, f"{seen_until}:00").score,
            )
            line += f"; from {seen_until}:00, RMSE {before.rmse:.1f} to {after.rmse:.1f}"
            line += f" ({after.rmse / before.rmse - 1:+.1%}), coverage {after.coverage:.1%}"
        print(line, flush=True)


def volumes():
    train, test = (read_log(DATA / f"volumes_5min_{part}.csv") for part in ("train", "test"))
    on_later_days("volumes", train, test, PROCESSES, seen_until=10)


def emergency():
    log = read_log(DATA / "emergency_hourly.csv")

    def between(first, last):
        return replace(
            log, rows=log.rows[log.rows["start"].between(first, pd.Timestamp(last), inclusive="left")]
        )

    last_year = between("2013-07-01", "2017-04-01"), between("2017-04-01", "2018-04-01")
    on_later_days("emergency, the last year from all before", *last_year, ["latent"])
    for year in range(2014, 2018):
        halves = between(f"{year}-01-01", f"{year}-07-01"), between(f"{year}-07-01", f"{year}-10-01")
        on_later_days(f"emergency, July to September {year} from six months", *halves, [])


def bank():
    train, test = (read_log(DATA / f"bank_calls_{month}.csv") for month in ("february", "march"))
    on_later_days("bank", train, test, PROCESSES)


def speed():
    """The whole command in a process of its own, so that it pays for its imports and its memory is its own."""
    with tempfile.TemporaryDirectory() as folder:
        simulated = Path(folder) / "days.csv"
        rows = cir_log(1, 80, 3, 5, 600, 0, 300).rows  # six four-hour stretches make a day
        rows["start"] = pd.date_range("2020-01-06", periods=len(rows), freq="5min")
        rows.to_csv(simulated, index=False)
        runs = [(simulated, "latent")]
        if DATA.exists():
            runs += [(DATA / "volumes_5min_train.csv", model) for model in ("latent", "auto")]
        for path, model in runs:
            started = time.perf_counter()
            command = [
                sys.executable,
                "-m",
                "queuekit",
                "demand",
                path,
                "--model",
                model,
            ]
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, used = os.wait4(child.pid, 0)
            assert status == 0, command
            print(
                f"100 days of {path.name}, {model}: {used.ru_utime + used.ru_stime:.1f} s "
                f"({time.perf_counter() - started:.0f} s on the clock), {used.ru_maxrss / 1024:.0f} MB",
                flush=True,
            )


PARTS = {part.__name__: part for part in (cir, cir2000, volumes, emergency, bank, speed)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        if name in ("volumes", "emergency", "bank") and not DATA.exists():
            print(
                f"{name}: skipped, because its public data may not be copied here and ../shared/data is absent"
            )
        else:
            PARTS[name]()
