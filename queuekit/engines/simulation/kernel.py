"""The compiled replications. Time is in grid steps, so the grid is the whole numbers.

There is no event list. Under first come, first served, a customer's start depends only on those before:
it is the first moment at which fewer than n(t) of them are in service (the Kiefer-Wolfowitz recursion, with
patience and a roster). So the kernel takes customers in order of arrival and keeps only the servers' finishing
times, in a tournament tree whose updates have no branches to mispredict. Each time carries its server's
number in its lowest bits. Servers off duty wait on a stack; they hold the earliest finishing times, which is
what "nobody is cut off" comes to.

Ties: a change of staffing holds from its own time; a customer whose wait equals their patience is served;
a wait equal to the target meets it.

Random numbers are a hash (SplitMix64) of a replication's key and the customer's number. Customer i of
replication r therefore has the same arrival, handle time and patience under any roster and on any worker.
"""

from typing import NamedTuple

import numpy as np

from queuekit.core.arrays import Floats, Ints
from queuekit.core.compiled import inlined, kernel
from queuekit.engines.outcome import (
    ABANDONED,
    ANSWERED_WAIT,
    BUSY_TIME,
    FLOWS,
    IN_TIME,
    OFFERED,
    QUICK_ABANDONS,
    UNSERVED,
)

u64 = np.uint64

CELL_BITS = 6
OCTAVES = 40
NEVER = 1e300
_TIE = 1e-7
_ONE = u64(1)
_GOLDEN = u64(0x9E3779B97F4A7C15)

# Rows of `Sums.curves`: the curves in the order of `outcome.ALL_CURVES`, then what their errors need.
WAIT, DELAYED, LATE, GAVE_UP, BUSY, QUEUED, GAVE_UP_EARLY, WAIT_IF_ANSWERED = range(8)
WAIT_SQUARED, BUSY_SQUARED, QUEUED_SQUARED, ENDLESS = range(8, 12)
CURVE_ROWS = 12
# Columns of a trace, and rows of the counts kept for each grid cell.
TRACE_COLUMNS = ("arrival", "start", "handle", "patience", "server")
_JOINED, _STARTED, _FINISHED, _LEFT = range(4)


class Variates(NamedTuple):
    """A distribution ready to draw from: see `inputs.variates`."""

    table: Floats
    atoms: int


class Queue(NamedTuple):
    """A scenario as the kernel reads it.

    The arrival rate is constant in each piece. `mean_gaps`, `totals` (expected arrivals so far) and `guide` (the
    piece at evenly spaced totals) have a row for each possible day. Segment i lasts from `edges[i]` to the next,
    with `levels[i]` servers; the last one starts at the horizon and never ends.
    """

    gap: Variates
    service: Variates
    patience: Variates
    piece_starts: Floats
    mean_gaps: Floats
    totals: Floats
    guide: Ints
    edges: Floats
    levels: Ints
    interval_of: Ints
    grid_points: int
    target: float
    quick: float


class Sums(NamedTuple):
    """Sums over replications. `products` holds the flows' second moments; its last row is the whole day."""

    curves: Floats
    flows_by_path: Floats
    products: Floats


@inlined
def _draw(table: Floats, atoms: int, key: np.uint64, index: int) -> float:
    bits = key + u64(index) * _GOLDEN
    bits = (bits ^ (bits >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u64(27))) * u64(0x94D049BB133111EB)
    bits ^= bits >> u64(31)
    if atoms:
        return table[((bits >> u64(32)) * u64(atoms)) >> u64(32)]
    # The float's exponent and leading digits number a cell, so the cells narrow towards either tail.
    depth = np.float64(np.int64((bits >> u64(64 - OCTAVES)) | _ONE))
    cell = (np.float64(depth).view(np.uint64) >> u64(52 - CELL_BITS)) - u64(1023 << CELL_BITS)
    entry = (cell << u64(2)) | (bits & u64(2))
    return table[entry] + table[entry + _ONE] * depth


@inlined
def _set_leaf(tree: Floats, node: np.uint64, value: float) -> float:
    """Put a value in a leaf, and return the least value in the tree."""
    tree[node] = value
    while node > _ONE:
        rival = tree[node ^ _ONE]
        value = rival if rival < value else value
        node >>= _ONE
        tree[node] = value
    return value


@inlined
def _server_of(stamp: float, mask: np.uint64) -> np.uint64:
    return np.float64(stamp).view(np.uint64) & mask


@inlined
def _stamp(time: float, server: np.uint64, mask: np.uint64) -> float:
    return u64((np.float64(time).view(np.uint64) & ~mask) | server).view(np.float64)


@inlined
def _cell(time: float, grid_points: int) -> np.uint64:
    """The first grid point at or after a time; past the grid, one spare cell."""
    return u64(np.int64(min(time + (1 - _TIE), float(grid_points))))


@kernel
def _change_level(tree: Floats, off_duty: Floats, before: int, after: int, time: float) -> float:
    """Move servers between the tree and the stack. Returns the work still in service at that time."""
    leaves = u64(len(tree) // 2)
    mask = leaves - _ONE
    for on_duty in range(before, after):
        stamp = off_duty[on_duty]
        _set_leaf(tree, leaves + _server_of(stamp, mask), stamp)
    for on_duty in range(before - 1, after - 1, -1):
        off_duty[on_duty] = tree[1]
        _set_leaf(tree, leaves + _server_of(tree[1], mask), NEVER)
    work = 0.0
    for leaf in range(len(tree) // 2, len(tree)):
        work += max(tree[leaf] - time, 0.0) if tree[leaf] < NEVER else 0.0
    for index in range(after, len(off_duty)):
        if off_duty[index] <= time:
            break
        work += off_duty[index] - time
    return work


@kernel
def _one_day(
    queue: Queue,
    keys: np.ndarray,
    path: int,
    first_gap: float,
    tree: Floats,
    off_duty: Floats,
    counts: np.ndarray,
    next_start: Floats,
    flows: Floats,
    trace: Floats,
) -> None:
    """One replication. `next_start[g]` gets the start open to an arrival just before grid point g."""
    gaps, gap_atoms = queue.gap
    services, service_atoms = queue.service
    patiences, patience_atoms = queue.patience
    starts, mean_gaps = queue.piece_starts, queue.mean_gaps[path]
    totals, guide = queue.totals[path], queue.guide[path]
    edges, levels, grid_points = queue.edges, queue.levels, queue.grid_points
    joined, started, finished, left = counts[_JOINED], counts[_STARTED], counts[_FINISHED], counts[_LEFT]
    gap_key, service_key, patience_key = keys[0], keys[1], keys[2]
    target, tracing = queue.target + _TIE, len(trace) > 0

    leaves = u64(len(tree) // 2)
    mask = leaves - _ONE
    tree[:] = NEVER
    for number in range(len(off_duty)):
        off_duty[number] = _stamp(-1.0, u64(number), mask)
    _change_level(tree, off_duty, 0, levels[0], 0.0)
    earliest = tree[1]

    # Two clocks run through the segments: that of arrivals, and ahead of it that of starts.
    segments, expected = len(edges) - 2, totals[-1]
    to_guide = (len(guide) - 1) / expected if expected > 0 else 0.0
    horizon = edges[segments]
    arriving, serving, arrivals_until, starts_until = -1, 0, 0.0, edges[1]
    open_from, work, busy_so_far = 0.0, 0.0, 0.0
    customer, clock, due = 0, first_gap, -1.0
    offered, in_time, answered_wait = 0, 0, 0.0
    while True:
        if due < 0:  # map the next renewal of the rate-one process to its real time
            due = NEVER
            if clock < expected:
                piece = u64(guide[u64(np.int64(clock * to_guide))])
                while clock >= totals[piece + _ONE]:
                    piece += _ONE
                due = min(starts[piece] + (clock - totals[piece]) * mean_gaps[piece], horizon - _TIE)
                clock += _draw(gaps, gap_atoms, gap_key, customer)

        if due < arrivals_until:
            now, due = due, -1.0
            start = max(now, open_from)
            wait = start - now
            handle = _draw(services, service_atoms, service_key, customer)
            patience = _draw(patiences, patience_atoms, patience_key, customer) if wait > 0 else 0.0
            if tracing:
                trace[customer, 0], trace[customer, 1] = now, start
                trace[customer, 2], trace[customer, 3] = handle, patience
                trace[customer, 4] = _server_of(earliest, mask)
            customer += 1
            offered += 1
            here = _cell(now, grid_points)
            joined[here] += 1
            if wait <= patience:
                server = _server_of(earliest, mask)
                earliest = _set_leaf(tree, leaves + server, _stamp(start + handle, server, mask))
                started[_cell(start, grid_points)] += 1
                finished[_cell(start + handle, grid_points)] += 1
                work += handle
                in_time += wait <= target
                answered_wait += wait
            elif start >= NEVER / 2 and now + patience > horizon:
                flows[queue.interval_of[arriving], UNSERVED] += 1
            else:
                left[_cell(now + patience, grid_points)] += 1
                row = queue.interval_of[arriving]
                flows[row, ABANDONED] += 1
                flows[row, QUICK_ABANDONS] += patience <= queue.quick
        else:  # the arrivals have reached the end of a segment
            if arriving >= 0:
                row = queue.interval_of[arriving]
                flows[row, OFFERED] += offered
                flows[row, IN_TIME] += in_time
                flows[row, ANSWERED_WAIT] += answered_wait
                offered, in_time, answered_wait = 0, 0, 0.0
            arriving += 1
            now, arrivals_until = edges[arriving], edges[arriving + 1]
            here = _cell(now, grid_points)

        open_from = max(_stamp(earliest, u64(0), mask), max(now, edges[u64(serving)]))
        while open_from >= starts_until:
            serving += 1
            change, starts_until = edges[serving], edges[serving + 1]
            busy = work - _change_level(tree, off_duty, levels[serving - 1], levels[serving], change)
            flows[queue.interval_of[serving - 1], BUSY_TIME] += busy - busy_so_far
            busy_so_far, earliest = busy, tree[1]
            open_from = max(_stamp(earliest, u64(0), mask), max(now, change))
        next_start[here] = open_from
        if arriving == segments:
            return


@kernel
def _add_curves(queue: Queue, key: np.uint64, counts: np.ndarray, next_start: Floats, sums: Floats) -> None:
    """Add one replication to the curves: a customer who never gives up is imagined at each grid point."""
    points, horizon = queue.grid_points, queue.edges[-2]
    patiences, atoms = queue.patience
    start, queued, busy = 0.0, 0, 0
    for point in range(points):
        start = max(start, next_start[point])
        next_start[point] = start
        queued += counts[_JOINED, point] - counts[_STARTED, point] - counts[_LEFT, point]
        busy += counts[_STARTED, point] - counts[_FINISHED, point]
        counts[_JOINED, point], counts[_STARTED, point] = queued, busy
    # From here on each loop vectorises.
    for point in range(points):
        wait = max(next_start[point] - point, 0.0)
        endless = wait >= NEVER / 2
        sums[DELAYED, point] += wait > _TIE
        sums[LATE, point] += wait > queue.target + _TIE
        sums[ENDLESS, point] += endless
        next_start[point] = horizon - point if endless else wait
        wait = 0.0 if endless else wait
        sums[WAIT, point] += wait
        sums[WAIT_SQUARED, point] += wait * wait
    for source, row, squared in ((_JOINED, QUEUED, QUEUED_SQUARED), (_STARTED, BUSY, BUSY_SQUARED)):
        for point in range(points):
            count = float(counts[source, point])
            sums[row, point] += count
            sums[squared, point] += count * count
    for point in range(points):
        wait = next_start[point]
        if wait > _TIE:
            gave_up = 1.0 * (_draw(patiences, atoms, key, point) < wait)
            sums[GAVE_UP, point] += gave_up
            sums[GAVE_UP_EARLY, point] += gave_up * (wait <= queue.target + _TIE)
            sums[WAIT_IF_ANSWERED, point] += (1 - gave_up) * wait


@kernel
def replicate(
    queue: Queue, keys: np.ndarray, paths: Ints, first_gaps: Floats, sums: Sums, trace: Floats
) -> None:
    """Add a replication to `sums` for each row of `keys`. A `trace` with rows gets each customer."""
    most_servers, leaves = queue.levels.max(), 1
    while leaves < most_servers:
        leaves *= 2
    tree, off_duty = np.empty(2 * leaves), np.empty(most_servers)
    counts, next_start = np.empty((4, queue.grid_points + 1), np.int32), np.empty(queue.grid_points + 1)
    flows = np.empty((len(sums.products), FLOWS))
    by_path, products, day = sums.flows_by_path, sums.products, len(flows) - 1
    for run in range(len(keys)):
        counts[:], next_start[:], flows[:] = 0, 0, 0
        path = paths[run]
        _one_day(queue, keys[run], path, first_gaps[run], tree, off_duty, counts, next_start, flows, trace)
        _add_curves(queue, keys[run, 3], counts, next_start, sums.curves)
        for row in range(day + 1):
            for first in range(FLOWS):
                if row < day:
                    by_path[path, row, first] += flows[row, first]
                    flows[day, first] += flows[row, first]
                for second in range(FLOWS):
                    products[row, first, second] += flows[row, first] * flows[row, second]
