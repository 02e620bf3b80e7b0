"""The queue under each posterior draw and each number of servers, and the predictive distributions (section 4).

All that describes the queue is conditional on its being stable, as in the paper. Times are in seconds.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from queuekit.bayes import gi_m_c
from queuekit.bayes.mixture import Mixtures
from queuekit.core.arrays import Bools, Floats, Ints
from queuekit.core.errors import InputError

MOST_SERVERS = 5000
LONGEST_QUEUE_LISTED = 2000
_MOST_CELLS, _FEWEST_DRAWS = 300_000, 500  # draws * rows: what can be priced in a blink
_CHAIN_WORK, _FEWEST_CHAINS = 10_000_000, 50  # draws * servers²


@dataclass(frozen=True, eq=False)
class Queues:
    """The tables have a row for each draw and a column for each of `servers`. Unstable cells hold no waiting."""

    gaps: Mixtures
    """In mean handle times, so each draw's offered load is 1 / mean."""
    service_rate: Floats
    servers: Ints
    stable: Bools
    p_delay: Floats
    free_share: Floats
    """1 - sigma, which keeps its digits where sigma is near 1."""

    @property
    def load(self) -> Floats:
        return 1 / self.gaps.mean

    @property
    def wait_rate(self) -> Floats:
        return self.free_share * self.servers * self.service_rate[:, None]

    @property
    def p_queue(self) -> Floats:
        """The share of time with somebody waiting."""
        return self.p_delay * self.load[:, None] / self.servers

    def mean(self, values: Floats) -> Floats:
        """Over the stable draws, for each number of servers (equations 10, 16, 21 and 27)."""
        return np.where(self.stable, values, 0).sum(axis=0) / self.stable.sum(axis=0)

    def only(self, servers: int) -> "Queues":
        """One column, and the draws that are stable in it."""
        if servers not in self.servers:
            raise InputError(
                f"The table has no row for {servers} agents; it runs from {self.servers[0]} to {self.servers[-1]}."
            )
        column = servers - self.servers[0]
        rows = np.flatnonzero(self.stable[:, column])
        cells = np.ix_(rows, [column])
        tables = self.stable[cells], self.p_delay[cells], self.free_share[cells]
        return Queues(self.gaps.take(rows), self.service_rate[rows], np.array([servers]), *tables)

    def p_wait_over(self, seconds: float) -> Floats:
        return self.p_delay * np.exp(-self.wait_rate * seconds)

    def capped_wait(self, seconds: float) -> Floats:
        """E[min(wait, seconds)]."""
        return -self.p_delay * np.expm1(-self.wait_rate * seconds) / self.wait_rate

    def p_queue_over(self, length: int) -> Floats:
        return self.p_queue * (1 - self.free_share) ** length

    def capped_queue(self, length: int) -> Floats:
        """E[min(number waiting, length)] at a random moment."""
        return -self.p_queue * np.expm1(length * np.log1p(-self.free_share)) / self.free_share

    def wait_quantile(self, share: float) -> Floats:
        """The predictive wait that this share of customers stay within. It exists though the mean does not."""
        wait, rate = np.zeros(len(self.servers)), self.wait_rate
        waiting = self.mean(self.p_delay) > 1 - share
        rate, chance = rate[:, waiting], (self.p_delay / self.stable.sum(axis=0))[:, waiting]
        # A mixture of exponentials has a convex log survival, so Newton's steps rise steadily to the root.
        for _ in range(100):
            longer = chance * np.exp(-rate * wait[waiting])
            survival = longer.sum(axis=0)
            step = np.log(survival / (1 - share)) * survival / (longer * rate).sum(axis=0)
            wait[waiting] += step
            if np.all(step <= 1e-9 * wait[waiting]):
                break
        return wait


def solve(gaps: Mixtures, service_rate: Floats, servers: Ints | None = None) -> Queues:
    """By default from the fewest servers that might keep up, to so many that hardly anyone waits."""
    gaps = gaps.scaled(service_rate)
    tried = _servers_worth_trying(gaps) if servers is None else servers
    rows = _evenly(len(gaps), max(_MOST_CELLS // len(tried), _FEWEST_DRAWS))
    p_delay, decay = gi_m_c.delays(gaps.take(rows), tried)
    stable = np.isfinite(p_delay)
    kept = stable.any(axis=0)
    if servers is None:
        waiting = np.nan_to_num(p_delay, nan=1.0).mean(axis=0) > 1e-6
        kept &= np.arange(len(tried)) <= waiting.sum() + 1
    free_share = np.minimum(np.nan_to_num(decay / tried, nan=0.5), 1 - 1e-16)
    tables = stable[:, kept], np.nan_to_num(p_delay[:, kept]), free_share[:, kept]
    return Queues(gaps.take(rows), service_rate[rows], tried[kept], *tables)


def _servers_worth_trying(gaps: Mixtures) -> Ints:
    low, typical, high = np.quantile(1 / gaps.mean, [0.005, 0.5, 0.999])
    if typical > 0.8 * MOST_SERVERS:
        raise InputError(
            f"The offered load comes to about {typical:,.0f} agents, and the limit is {0.8 * MOST_SERVERS:,.0f}. "
            "Check the unit of the handle times."
        )
    spread = np.sqrt(high * (1 + min(float(np.quantile(gaps.scv, 0.9)), 100)) / 2)
    return np.arange(int(low) + 1, min(int(high + 5 * spread) + 6, MOST_SERVERS) + 1)


def _evenly(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).astype(np.int64)


@lru_cache(maxsize=16)
def head_counts(queues: Queues, servers: int) -> pd.DataFrame:
    """The predictive chance of each number in the system, in the queue and in service, indexed from 0.

    Each is given at a random moment and, as `..._on_arrival`, as an arriving customer finds it. The tails have
    no mean, so the list stops where little is left: a column falls short of 1 by the chance of a longer queue.
    """
    one = queues.only(servers)
    # The chain is quadratic in the servers, so fewer draws shape the chances below `servers`; all set their sum.
    some = one.gaps.take(_evenly(len(one.gaps), max(_CHAIN_WORK // servers**2, _FEWEST_CHAINS)))
    on_arrival = gi_m_c.found_on_arrival(some, servers)
    any_time = gi_m_c.at_any_time(on_arrival, 1 / some.mean)

    free, sigma = one.free_share[:, 0], 1 - one.free_share[:, 0]
    lengths = (16, 32, 64, 125, 250, 500, 1000)
    longest = next((n for n in lengths if one.p_queue_over(n).mean() < 1e-3), LONGEST_QUEUE_LISTED)
    geometric = free[:, None] * sigma[:, None] ** np.arange(longest + 1) / len(free)
    found_full = one.p_delay[:, 0] @ geometric
    # All busy and nobody waiting: the chain's last column less the queue, by equation 15.
    just_full = any_time[:, -1].mean() - (on_arrival[:, -1] / some.mean).mean() / servers
    queueing = one.p_queue[:, 0] @ geometric[:, :-1]
    below = np.append(any_time[:, :-1].mean(axis=0), max(just_full, 0))
    free_on_arrival = on_arrival[:, :-1].mean(axis=0)
    systems = {
        "": np.append(below * (1 - one.p_queue.mean()) / below.sum(), queueing),
        "_on_arrival": np.append(
            free_on_arrival * (1 - one.p_delay.mean()) / free_on_arrival.sum(), found_full
        ),
    }
    columns = {}
    for suffix, system in systems.items():
        columns["system" + suffix] = system
        columns["queue" + suffix] = np.append(system[: servers + 1].sum(), system[servers + 1 :])
        columns["service" + suffix] = np.append(system[:servers], max(1 - system[:servers].sum(), 0))
    counts = pd.DataFrame({name: pd.Series(chances) for name, chances in columns.items()})
    return counts.fillna({name: 0.0 for name in columns if name.startswith("service")})
