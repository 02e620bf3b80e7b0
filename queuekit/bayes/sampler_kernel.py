"""The birth-death sampler's inner loops (section 3.2 of the paper, after Stephens 2000).

Gaps are in units of their own mean, which is what frees the priors from the time unit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from queuekit.core.arrays import Floats, Ints
from queuekit.core.compiled import kernel, summing_kernel

# The paper's priors. Weights are uniform on the simplex.
MOST_COMPONENTS = 10
COMPONENTS_RATE = 2.0  # their number is Poisson, from 1 to the most; this is also the birth rate
SHAPE_CHANCE = 0.01  # a shape is geometric
RATE_SHAPE, RATE_RATE = 1.1, 1.0  # 1 / mean is gamma

# Real gaps need small shapes, which the prior seldom offers. Half of the births try one.
_SMALL_SHAPE_CHANCE = 0.5
WEIGHT, SHAPE, MEAN = range(3)


class Chain(NamedTuple):
    """One chain's state, changed in place."""

    components: Floats
    """Rows WEIGHT, SHAPE and MEAN. The columns in use come first; the rest have weight 0."""
    gaps: Floats
    """The true gaps as now imagined. The last `len(at_least)` were cut short by closing time."""
    at_least: Floats
    tick: float
    offsets: Floats
    """For each rounded arrival, how far into its tick of the clock it came."""
    before: Ints
    after: Ints
    """The gaps that end and begin at each rounded arrival, or -1."""


@kernel
def advance(chain: Chain, rng: Generator, thinning: int, draws: Floats) -> None:
    """Run `thinning` iterations for each row of `draws`, and store the components there."""
    parts, gaps = chain.components, chain.gaps
    logs = np.log(gaps)
    densities = np.empty((MOST_COMPONENTS, len(gaps)))
    scratch = np.empty(len(gaps))
    owners = np.empty(len(gaps), np.int64)
    count = int(np.count_nonzero(parts[WEIGHT]))
    for row in range(len(draws)):
        for _ in range(thinning):
            for r in range(count):
                _fill_density(parts[SHAPE, r], parts[MEAN, r], gaps, logs, densities[r])
            count = _births_and_deaths(parts, count, gaps, logs, densities, scratch, rng)
            _allocate(parts[WEIGHT], count, densities, scratch, owners, rng)
            _move_rounded_arrivals(chain, logs, owners, rng)
            _finish_open_gaps(chain, logs, owners, rng)
            _update_components(parts, count, gaps, logs, owners, rng)
        for field in range(3):
            for r in range(MOST_COMPONENTS):
                draws[row, field, r] = parts[field, r]


@summing_kernel
def _fill_density(shape: float, mean: float, gaps: Floats, logs: Floats, density: Floats) -> None:
    rate = shape / mean
    constant = shape * math.log(rate) - math.lgamma(shape)
    for i in range(len(gaps)):
        exponent = constant + (shape - 1) * logs[i] - rate * gaps[i]
        density[i] = math.exp(exponent) if exponent > -460 else 1e-200


@summing_kernel
def _fill_mixture(weights: Floats, count: int, densities: Floats, total: Floats) -> None:
    total[:] = 0
    for r in range(count):
        weight, density = weights[r], densities[r]
        for i in range(len(total)):
            total[i] += weight * density[i]


@summing_kernel
def _log_share_left(weight: float, density: Floats, total: Floats) -> float:
    """The sum over gaps of log(1 - this component's share), with one logarithm for each 16 gaps."""
    found = 0.0
    whole = len(total) // 16
    for block in range(whole):
        product = 1.0
        for i in range(16):
            product *= max(1 - weight * density[16 * block + i] / total[16 * block + i], 1e-16)
        found += math.log(product)
    for i in range(16 * whole, len(total)):
        found += math.log(max(1 - weight * density[i] / total[i], 1e-16))
    return found


@kernel
def _geometric(chance: float, rng: Generator) -> float:
    return 1 + np.floor(-rng.standard_exponential() / math.log1p(-chance))


@kernel
def _birth_over_prior(shape: float) -> float:
    """How much likelier a birth is than the prior to have this shape. Deaths speed up to match."""
    odds = ((1 - _SMALL_SHAPE_CHANCE) / (1 - SHAPE_CHANCE)) ** (shape - 1)
    return 0.5 + 0.5 * odds * _SMALL_SHAPE_CHANCE / SHAPE_CHANCE


@kernel
def _births_and_deaths(
    parts: Floats, count: int, gaps: Floats, logs: Floats, densities: Floats, total: Floats, rng: Generator
) -> int:
    """Step 2: run the process for one unit of time, and return the new number of components."""
    weights, deaths = parts[WEIGHT], np.zeros(MOST_COMPONENTS)
    clock = 0.0
    while True:
        births = COMPONENTS_RATE if count < MOST_COMPONENTS else 0.0
        rate = births
        if count > 1:
            _fill_mixture(weights, count, densities, total)
            for r in range(count):
                log_ratio = _log_share_left(weights[r], densities[r], total)
                log_ratio -= len(gaps) * math.log(max(1 - weights[r], 1e-16))
                deaths[r] = math.exp(min(log_ratio, 600.0)) * _birth_over_prior(parts[SHAPE, r])
                rate += deaths[r]
        clock += rng.standard_exponential() / rate
        if clock > 1:
            return count
        pick = rng.random() * rate - births
        if pick < 0:
            others = math.exp(-rng.standard_exponential() / count)  # the newborn's weight is Beta(1, count)
            for r in range(count):
                weights[r] *= others
            weights[count] = 1 - others
            parts[SHAPE, count] = _geometric(SHAPE_CHANCE if rng.random() < 0.5 else _SMALL_SHAPE_CHANCE, rng)
            parts[MEAN, count] = RATE_RATE / rng.standard_gamma(RATE_SHAPE)
            _fill_density(parts[SHAPE, count], parts[MEAN, count], gaps, logs, densities[count])
            count += 1
        else:
            count -= 1
            dead = 0
            while dead < count and pick >= deaths[dead]:
                pick -= deaths[dead]
                dead += 1
            if dead < count:
                for field in range(3):
                    parts[field, dead] = parts[field, count]
                for i in range(len(gaps)):
                    densities[dead, i] = densities[count, i]
            weights[count] = 0
            _normalise(weights)


@kernel
def _normalise(weights: Floats) -> None:
    total = weights.sum()
    for r in range(len(weights)):
        weights[r] /= total


@kernel
def _allocate(
    weights: Floats, count: int, densities: Floats, total: Floats, owners: Ints, rng: Generator
) -> None:
    """Step 3: give each gap to a component."""
    owners[:] = 0
    if count == 1:
        return
    _fill_mixture(weights, count, densities, total)
    for i in range(len(total)):
        total[i] *= rng.random()
    for r in range(count - 1):
        for i in range(len(total)):
            total[i] -= weights[r] * densities[r, i]
            owners[i] += total[i] > 0


@kernel
def _move_rounded_arrivals(chain: Chain, logs: Floats, owners: Ints, rng: Generator) -> None:
    """A Metropolis step for each true arrival time, within its tick and between its neighbours."""
    gaps, offsets, shapes = chain.gaps, chain.offsets, chain.components[SHAPE]
    rates = shapes / chain.components[MEAN]
    for j in range(len(offsets)):
        before, after = chain.before[j], chain.after[j]
        back = offsets[j] if before < 0 else min(offsets[j], gaps[before])
        ahead = chain.tick - offsets[j] if after < 0 else min(chain.tick - offsets[j], gaps[after])
        shift = rng.random() * (back + ahead) - back
        gain = log_before = log_after = 0.0
        if before >= 0:
            log_before, r = math.log(gaps[before] + shift), owners[before]
            gain += (shapes[r] - 1) * (log_before - logs[before]) - rates[r] * shift
        if after >= 0:
            log_after, r = math.log(gaps[after] - shift), owners[after]
            gain += (shapes[r] - 1) * (log_after - logs[after]) + rates[r] * shift
        if gain >= 0 or gain > -rng.standard_exponential():
            offsets[j] += shift
            if before >= 0:
                gaps[before], logs[before] = gaps[before] + shift, log_before
            if after >= 0:
                gaps[after], logs[after] = gaps[after] - shift, log_after


@kernel
def _finish_open_gaps(chain: Chain, logs: Floats, owners: Ints, rng: Generator) -> None:
    """Draw how long each gap that closing time cut short would have lasted."""
    for j, least in enumerate(chain.at_least):
        i = len(chain.gaps) - len(chain.at_least) + j
        shape = chain.components[SHAPE, owners[i]]
        rate = shape / chain.components[MEAN, owners[i]]
        gap = rng.standard_gamma(shape) / rate
        if gap <= least:
            # The phases over by closing time are Poisson, given that one is left: draw by Gumbel's maximum.
            over, best, log_chance = 0, -np.inf, 0.0
            for phases in range(int(shape)):
                score = log_chance - math.log(rng.standard_exponential())
                if score > best:
                    over, best = phases, score
                log_chance += math.log(rate * least / (phases + 1))
            gap = least + rng.standard_gamma(shape - over) / rate
        chain.gaps[i], logs[i] = gap, math.log(gap)


@kernel
def _log_shape_chance(shape: float, size: float, total: float, log_total: float) -> float:
    """Equation 6 with the component's mean integrated out, so that the two do not hold each other back."""
    power = RATE_SHAPE + size * shape
    prior_and_data = shape * (math.log1p(-SHAPE_CHANCE) + size * math.log(shape) + log_total)
    integral = math.lgamma(power) - power * math.log(RATE_RATE + shape * total)
    return prior_and_data - size * math.lgamma(shape) + integral


@kernel
def _update_components(
    parts: Floats, count: int, gaps: Floats, logs: Floats, owners: Ints, rng: Generator
) -> None:
    """Steps 4 and 5: weights, shapes and means, given the gaps that each component owns."""
    sums = np.zeros((MOST_COMPONENTS, 3))
    for i, r in enumerate(owners):
        sums[r, 0] += 1
        sums[r, 1] += gaps[i]
        sums[r, 2] += logs[i]
    for r in range(count):
        size, total, log_total = sums[r, 0], sums[r, 1], sums[r, 2]
        shape = parts[SHAPE, r] if size else _geometric(SHAPE_CHANCE, rng)
        if size:
            current = _log_shape_chance(shape, size, total, log_total)
            for reach in (150, 20, 4, 1):
                tried = shape + (1 + np.floor(rng.random() * reach)) * (1 if rng.random() < 0.5 else -1)
                chance = _log_shape_chance(tried, size, total, log_total) if tried >= 1 else -np.inf
                if chance - current > -rng.standard_exponential():
                    shape, current = tried, chance
        parts[WEIGHT, r] = rng.standard_gamma(1 + size)
        parts[SHAPE, r] = shape
        parts[MEAN, r] = (RATE_RATE + shape * total) / rng.standard_gamma(RATE_SHAPE + size * shape)
    _normalise(parts[WEIGHT])
