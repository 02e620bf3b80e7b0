"""M_t/H2/n+E2 in SimPy and in Ciw, each written as its documentation would write it.

Neither records curves, so the comparison flatters them a little.
"""

import math
import random

import ciw
import simpy

from queuekit.scenario import Scenario
from queuekit.scenario.distributions import law_of


def _rate(scenario: Scenario, time: float) -> float:
    wave = scenario.arrivals
    return wave.mean_rate * (1 + wave.amplitude * math.sin(2 * math.pi * time / wave.period))


def simpy_waits(scenario: Scenario, seed: int) -> list[float]:
    """One day: the time that each customer spent waiting."""
    rng, phases, waits = random.Random(seed), law_of(scenario.service), []
    fast, slow = phases.rates.tolist()
    peak = scenario.arrivals.mean_rate * (1 + scenario.arrivals.amplitude)

    def customer(env, counter):
        arrived = env.now
        with counter.request() as request:
            results = yield request | env.timeout(rng.gammavariate(2, scenario.patience.mean / 2))
            waits.append(env.now - arrived)
            if request in results:
                yield env.timeout(rng.expovariate(fast if rng.random() < phases.p_fast else slow))

    def source(env, counter):
        while True:
            yield env.timeout(rng.expovariate(peak))
            if env.now >= scenario.horizon:
                return
            if rng.random() * peak < _rate(scenario, env.now):
                env.process(customer(env, counter))

    env = simpy.Environment()
    env.process(source(env, simpy.Resource(env, capacity=scenario.staffing.servers[0])))
    env.run()
    return waits


def ciw_waits(scenario: Scenario, seed: int) -> list[float]:
    """One day: the time that each customer spent waiting."""
    ciw.seed(seed)
    phases, pieces = law_of(scenario.service), 100
    ends = [scenario.horizon * (piece + 1) / pieces for piece in range(pieces)]
    rates = [_rate(scenario, end - scenario.horizon / pieces / 2) for end in ends]
    exponentials = [ciw.dists.Exponential(rate) for rate in phases.rates.tolist()]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.PoissonIntervals(rates, ends, scenario.horizon)],
        service_distributions=[ciw.dists.MixtureDistribution(exponentials, phases.weights.tolist())],
        reneging_time_distributions=[ciw.dists.Gamma(2, scenario.patience.mean / 2)],
        number_of_servers=[scenario.staffing.servers[0]],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(scenario.horizon + 100 * scenario.service.mean)
    return [record.waiting_time for record in simulation.get_all_records()]
