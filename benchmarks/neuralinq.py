"""The pretrained NeuraliNQ model against simulation, beside the paper's Tables 1 to 5.

With --train, also the paper's own method and the tuned model, each trained from the start and timed.
"""

import argparse
import json
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from queuekit import Scenario, predict, train
from queuekit.engines.comparison import errors_against
from queuekit.engines.outcome import tamse
from queuekit.engines.prediction import floats
from queuekit.scenario import presets

from days import random_day, repeated, wave

GRID = Path(__file__).parents[1] / "tests" / "reference" / "neuralinq_grid.json"
SIZES, AMPLITUDES, FREQUENCIES = (1, 10, 30, 50), (0.05, 0.3, 0.5, 0.7, 0.9), (0.144, 0.372, 0.961, 2.479)
WAVES = ("trapezoid", "triangle", "square", "sawtooth")
SERVICES = {0.5: "erlang", 1: "exponential", 4: "hyperexponential"}
PRINTED = {  # for each column, the paper's fluid model and its NeuraliNQ
    1: [(2.73, 2.23e-3), (9.84e-3, 2.93e-4), (3.47e-3, 3.82e-4), (2.73e-3, 1.09e-3)],
    2: [(2.73, 2.23e-3), (3.03, 3.49e-3), (3.17, 6.90e-3), (3.21, 3.05e-3)],
    3: [(1.62, 5.36e-3), (1.86, 6.65e-3), (2.08, 6.22e-3), (2.30, 4.96e-3), (2.58, 3.03e-3)],
    4: [(1.93, 7.08e-4), (1.30e-3, 6.52e-4)],
    5: [(0.161, 2.09e-4), (0.336, 2.39e-4), (2.73, 2.23e-3)],
}


def curves_of(prediction):
    return {name: floats(column) for name, column in prediction.curves.items()}


@cache
def simulated(scenario):
    """The scenario with its true curves. A small system is noisier, and cheaper, so it gets more days."""
    return scenario, curves_of(
        predict(scenario, replications=400_000 // scenario.staffing.servers[0] + 20_000)
    )


def mean_tamse(cases, engine, model=None):
    return np.mean([tamse(s, curves_of(predict(s, engine, model=model)), truth) for s, truth in cases])


def reference_grid(servers, amplitudes=AMPLITUDES, frequencies=FREQUENCIES):
    cases = [(Scenario.from_dict(c["scenario"]), c["expected"]) for c in json.loads(GRID.read_text())]
    return [
        (s, truth)
        for s, truth in cases
        if s.staffing.servers == (servers,)
        and s.arrivals.amplitude in amplitudes
        and round(2 / s.arrivals.period, 3) in frequencies
    ]


def grid_with_service(scv):
    service = {"family": SERVICES[scv], "mean": 1, "scv": scv}
    return [
        simulated(presets.paper_example(1, amplitude, 2 / frequency).replace(service=service))
        for amplitude, frequency in product(AMPLITUDES, FREQUENCIES)
    ]


def paper_tables():
    tables = {
        1: {f"n = {n}": reference_grid(n) for n in SIZES},
        2: {f"c = {c} pi": reference_grid(1, frequencies=[c]) for c in FREQUENCIES},
        3: {f"r = {r}": reference_grid(1, amplitudes=[r]) for r in AMPLITUDES},
        4: {f"n = {n}": [simulated(presets.paper_example(n))] for n in (1, 50)},
        5: {f"SCV {scv}": grid_with_service(scv) for scv in SERVICES},
    }
    for number, columns in tables.items():
        print(f"Table {number}, TAMSE     fluid  (printed)  NeuraliNQ  (printed)")
        for (name, cases), (fluid, neural) in zip(columns.items(), PRINTED[number], strict=True):
            ours = [mean_tamse(cases, engine) for engine in ("fluid", "neuralinq")]
            print(f"  {name:13}{ours[0]:9.1e}  ({fluid:.1e})  {ours[1]:9.1e}  ({neural:.1e})")


def other_arrivals():
    rng = np.random.default_rng(0)
    print("TAMSE at n =        " + "".join(f"{n:9}" for n in SIZES))
    sines = [(rng.uniform(0, 1), np.exp(rng.uniform(np.log(0.7), np.log(16)))) for _ in range(10)]
    rows = {"10 random sines": lambda n: [presets.paper_example(n, *sine) for sine in sines]}
    rows |= {pattern: lambda n, pattern=pattern: [wave(pattern, n)] for pattern in WAVES}
    for name, scenarios in rows.items():
        errors = [mean_tamse(map(simulated, scenarios(n)), "neuralinq") for n in SIZES]
        print(f"  {name:18}" + "".join(f"{error:9.1e}" for error in errors))


def random_days(count=100):
    found = {"neuralinq": [], "fluid": [], "erlang": []}
    for day in map(random_day, range(count)):
        truth = predict(day, replications=10_000)
        for engine, errors in found.items():
            errors.append(errors_against(predict(day, engine), truth)["p_late"])
    print(f"Mean absolute error of p_late on {count} random ten-hour days")
    for engine, errors in found.items():
        print(f"  {engine:10} mean {np.nanmean(errors):.4f}, worst day {np.nanmax(errors):.4f}")


def seconds(scenario, engine, runs, **options):
    return np.median([predict(scenario, engine, **options).run_seconds for _ in range(runs + 1)][1:])


def speed():
    print("One core, 100 agents at the peak, against 10,000 simulated days")
    for handle in (3, 6, 10, 20):
        day = random_day(0, agents=100, handle=handle)
        with ThreadPoolExecutor(1) as one_core:
            slow = seconds(day, "simulation", 3, replications=10_000, executor=one_core)
        fast, whole_day = seconds(day, "neuralinq", 30), seconds(repeated(day, 1440), "neuralinq", 30)
        print(
            f"  {handle:2}-minute calls: {1e3 * fast:4.1f} ms, {slow / fast:3.0f} times as fast; "
            f"24 hours take {1e3 * whole_day:.0f} ms"
        )


def own_models():
    started = time.perf_counter()
    model = train(presets.paper_example(10))
    print(f"The paper's method at n = 10, trained in {time.perf_counter() - started:.0f} s")
    print(f"  TAMSE on the grid {mean_tamse(reference_grid(10), 'neuralinq', model):.1e}")
    for pattern in WAVES:
        print(f"  TAMSE on {pattern} {mean_tamse([simulated(wave(pattern, 10))], 'neuralinq', model):.1e}")
    started = time.perf_counter()
    model = train(random_day(0, agents=30, handle=6))
    print(f"Tuned to a centre of 30 agents in {time.perf_counter() - started:.0f} s")
    for name, value in model.card.accuracy.items():
        print(f"  {name} {value:.2g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", action="store_true")
    with_training = parser.parse_args().train
    paper_tables()
    other_arrivals()
    random_days()
    speed()
    if with_training:
        own_models()
