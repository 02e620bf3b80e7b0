"""The staffing search on the reference days, and with two logs as arguments a backtest from the first to the second."""

import argparse
import json
import time
from pathlib import Path

import pandas as pd

from queuekit import Scenario, backtest, predict, read_log, staff

REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "staffing.json"
SCALES = (1, 0.2, 3, 10)


def lowest_level(scenario):
    """Under a seed that neither the search nor its confirmation has used."""
    days = min(int(4e8 / predict(scenario, "fluid").day["offered"]), 200_000)
    return predict(scenario, replications=days, seed=999).intervals["service_level"].min()


def staffing():
    print("Day  scale  seconds  agents  lowest interval  Erlang C  its lowest  reference plan")
    cases = json.loads(REFERENCE.read_text())
    staff(Scenario.from_dict(cases[1]["scenario"]).scaled(0.1))
    for number, case in enumerate(cases, 1):
        for scale in SCALES:
            started = time.perf_counter()
            plan = staff(Scenario.from_dict(case["scenario"]).scaled(scale))
            seconds, erlang = time.perf_counter() - started, plan.erlang_c
            print(
                f"{number:3}{scale:7}{seconds:9.1f}{sum(plan.servers):8}{lowest_level(plan.confirmed.scenario):17.1%}"
                f"{sum(erlang.scenario.staffing.servers):10}{erlang.intervals['service_level'].min():12.0%}"
                f"{sum(case['searched_plan']) if scale == 1 else '':16}"
            )


def daily_errors(train, test, weekdays):
    days = backtest(read_log(train), read_log(test), target_wait_seconds=20).days
    days = days[pd.to_datetime(days["day"]).dt.strftime("%a").isin(weekdays)]
    print(f"Daily error in points, over {len(days)} test days")
    for column in ("service_level", "abandoned", "erlang_c_service_level"):
        error = 100 * (days[column] - days["actual_" + column.removeprefix("erlang_c_")])
        print(f"  {column:24}mean absolute {error.abs().mean():.1f}, mean {error.mean():+.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="*", metavar="TRAIN TEST")
    parser.add_argument("--weekdays", nargs="+", default=["Sun", "Mon", "Tue", "Wed", "Thu"])
    arguments = parser.parse_args()
    if arguments.logs:
        daily_errors(*arguments.logs, arguments.weekdays)
    else:
        staffing()
