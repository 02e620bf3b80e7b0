"""Time and memory of reading a log: python benchmarks/reading.py [part ...]

The parts are million, growth, largest and refusals. Each figure is one run of `queuekit inspect --json` in a new
process, with its start-up, on simulated calls.
"""

import gzip
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILLION = 1_000_000


def write_calls(path, layout, count):
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    arrival = pd.Series(np.datetime64("2026-01-01", "s") + np.sort(rng.integers(0, 300 * 86_400, count)))
    wait, handle = (rng.exponential(mean, count).astype(int) + 1 for mean in (20, 270))
    served = rng.random(count) > 0.1
    agent = pd.Series(rng.integers(1, 200, count)).map("Agent {}".format).where(served)
    answer = arrival + pd.to_timedelta(wait, "s")
    end = answer + pd.to_timedelta(handle * served, "s")
    if layout == "durations":
        outcome = np.where(served, "answered", "abandoned")
        columns = {
            "arrival": arrival,
            "wait_seconds": wait,
            "handle_seconds": handle * served,
            "outcome": outcome,
        }
        pd.DataFrame(columns).assign(agent=agent, queue="Support").to_csv(path, index=False)
    elif layout == "timestamps":
        columns = {
            "Contact ID": pd.RangeIndex(count).map("contact-{:028d}".format),
            "Initiation timestamp": arrival - pd.Timedelta(seconds=25),
            "Enqueue timestamp": arrival,
            "Connected to agent timestamp": answer.where(served),
            "Disconnect timestamp": end,
            "ACW end timestamp": end.where(served),
        }
        pd.DataFrame(columns).assign(Agent=agent, Queue="Support").to_csv(path, index=False)
    else:
        columns = {
            "Datum": arrival.dt.strftime("%d.%m.%Y"),
            "Uhrzeit": arrival.dt.strftime("%H:%M:%S"),
            "Wartezeit": pd.to_datetime(wait, unit="s").strftime("%H:%M:%S"),
            "Gesprächsdauer (min)": (handle * served / 60).round(4),
            "Status": np.where(served, "angenommen", "aufgelegt"),
        }
        pd.DataFrame(columns).to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")


def inspect(path):
    """What the command printed, and its cost in words."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "queuekit", "inspect", path, "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    cpu = usage.ru_utime + usage.ru_stime
    return printed, f"{time.perf_counter() - began:.1f} s ({cpu:.1f} s of CPU), {peak:,.0f} MB"


def read_calls(path, layout, count):
    # A child's peak memory starts from its parent's, so this process must stay small.
    writer = multiprocessing.Process(target=write_calls, args=(path, layout, count))
    writer.start()
    writer.join()
    printed, cost = inspect(path)
    assert json.loads(printed.splitlines()[-1])["arrivals"] == count, printed
    return f"{count:,} rows, {layout}, {path.stat().st_size / 1e6:.0f} MB", cost


def million(path):
    for layout in ("durations", "timestamps", "German in UTF-16"):
        yield *read_calls(path, layout, MILLION), "10 s, 1,000 MB"


def growth(path):
    for count in (1000, MILLION // 2, 2 * MILLION, 5 * MILLION):
        yield *read_calls(path, "durations", count), "linear"


def largest(path):
    yield *read_calls(path, "timestamps", 3_300_000), "is read"


def refusals(path):
    def refused(limit):
        printed, cost = inspect(path)
        assert limit in " ".join(printed.split()), printed
        return cost

    with path.open("wb") as file:
        file.truncate(501 * MILLION)
    yield "Refusing 501 MB", refused("500 MB"), "quick"
    with path.open("wb") as file:
        file.writelines(b"2026-03-09 09:00:10\n" * 1000 for _ in range(5001))
    yield "Refusing 5,001,000 rows", refused("5 million"), "quick"
    path.write_bytes(gzip.compress(b"0" * MILLION) * 2000)
    yield "Refusing a gzip that unpacks to 2 GB", refused("500 MB"), "quick"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (million, growth, largest, refusals)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"No part is called {unknown.pop()}. Choose from {', '.join(parts)}.")
    print(f"{'Measure':<46}{'Time and peak memory':<38}Target")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            for measure, result, target in parts[name](Path(folder) / "calls.csv"):
                print(f"{measure:<46}{result:<38}{target}", flush=True)
