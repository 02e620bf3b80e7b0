"""The simulator's speed beside SimPy and Ciw, and how it scales. Run on a quiet machine."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from queuekit.engines import predict
from queuekit.scenario import edits, presets

from peers import ciw_waits, simpy_waits

SCENARIO = presets.paper_example(servers=50)
ROUNDS = 5


def ours(scenario, replications, workers=1):
    """Customers and seconds, through the public call, with every curve and band."""
    with ThreadPoolExecutor(workers) as pool:
        prediction = predict(scenario, replications=replications, executor=pool)
    return prediction.day["offered"] * replications, prediction.run_seconds


def peer(one_day, days):
    started = time.perf_counter()
    customers = sum(len(one_day(SCENARIO, seed)) for seed in range(days))
    return customers, time.perf_counter() - started


def peak_memory(replications):
    tracemalloc.start()
    ours(SCENARIO, replications)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    ours(SCENARIO, 100)
    runs = {
        "ours": lambda: ours(SCENARIO, 50_000),
        "SimPy": lambda: peer(simpy_waits, 60),
        "Ciw": lambda: peer(ciw_waits, 20),
        "two cores": lambda: ours(SCENARIO, 100_000, workers=2),
        "scale": lambda: ours(SCENARIO.scaled(10), 5_000),
        "horizon": lambda: ours(edits.with_horizon(SCENARIO, 100), 5_000),
    }
    # The rounds interleave, so that a slow moment on the machine touches all alike.
    rounds = [{name: np.divide(*run()) for name, run in runs.items()} for _ in range(ROUNDS)]
    speed = {name: np.median([one[name] for one in rounds]) for name in runs}
    print("M_t/H2/50+E2, customers a second on one core")
    for name in ("ours", "SimPy", "Ciw"):
        print(f"  {name:6}{speed[name]:14,.0f}   ours is {speed['ours'] / speed[name]:,.0f} times as fast")
    print(f"Two cores over one: {speed['two cores'] / speed['ours']:.2f}")
    print(f"Time for ten times the arrivals and servers: {10 * speed['ours'] / speed['scale']:.1f} times")
    print(f"Time for ten times the horizon: {10 * speed['ours'] / speed['horizon']:.1f} times")
    print(f"Peak memory, 200,000 replications over 20,000: {peak_memory(200_000) / peak_memory(20_000):.2f}")
    day = edits.with_horizon(SCENARIO.replace(service=SCENARIO.service.replace(mean=3), step=1), 1440)
    predict(day, "fluid")
    print(f"Fluid, 24 hours of three-minute calls: {predict(day, 'fluid').run_seconds:.2f} s")


if __name__ == "__main__":
    main()
