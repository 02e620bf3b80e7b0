"""Maximising the latent model's ELBO in torch. Only training imports this file."""

import numpy as np
import torch
from torch import Tensor

from queuekit.core.arrays import Floats
from queuekit.core.progress import Progress
from queuekit.demand.latent_sde import SHAPES, Evidence, guide_for, roll_out

STEPS = 400
_DAYS_A_STEP, _DRAWS_A_STEP = 128, 256
_LEARNING_RATE = 0.03
_NETWORK_PACE = 0.2
_WEIGHT_SPREAD, _OUTPUT_SPREAD, _BEND = 0.3, 0.05, 0.3


def train(days: Evidence, scale: float, seed: int, progress: Progress) -> tuple[dict[str, Floats], Floats]:
    """The weights, and at each step the ELBO of a day, less its log likelihood at the usual rate."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # the tensors are too small to share out
    try:
        return _descend(days, scale, np.random.default_rng(seed), progress)
    finally:
        torch.set_num_threads(threads)


def _descend(
    days: Evidence, scale: float, rng: np.random.Generator, progress: Progress
) -> tuple[dict[str, Floats], Floats]:
    start = _initial(rng)
    weights = {name: _tensor(value).requires_grad_() for name, value in start.items()}
    networks = [value for name, value in weights.items() if "." in name]
    others = [value for name, value in weights.items() if "." not in name]
    optimiser = torch.optim.Adam([{"params": networks}, {"params": others}], betas=(0.9, 0.99))
    total, slots = days.counts.shape
    batch = min(total, _DAYS_A_STEP)
    curve = np.empty(STEPS)
    for step in range(STEPS):
        progress(step / STEPS, f"Training the latent model: step {step + 1} of {STEPS}")
        rate = _LEARNING_RATE * min((step + 1) / 10, 1, 1.5 * (1 - step / STEPS))
        optimiser.param_groups[0]["lr"], optimiser.param_groups[1]["lr"] = rate * _NETWORK_PACE, rate
        rows = rng.choice(total, batch, replace=False)
        some = Evidence(*(part[rows] for part in days))
        # The guide needs no gradient: at the best control, the ELBO is flat in it.
        guide = guide_for({name: value.detach().numpy() for name, value in weights.items()}, some)
        half = rng.standard_normal((-(-_DRAWS_A_STEP // (2 * batch)), batch, slots + 1))
        paths = roll_out(
            weights,
            Evidence(*map(_tensor, some)),
            _tensor(guide),
            _tensor(np.vstack([half, -half])),
            scale,
            torch,
        )
        elbo = (paths.log_likelihood - paths.divergence).mean()
        optimiser.zero_grad()
        (_penalty(weights, start) / total - elbo).backward()
        if torch.nn.utils.clip_grad_norm_(weights.values(), 10.0).isfinite():
            optimiser.step()
        curve[step] = elbo.item()
    return {name: value.detach().numpy().astype(float) for name, value in weights.items()}, np.nan_to_num(
        curve
    )


def _tensor(values: Floats) -> Tensor:
    return torch.tensor(values, dtype=torch.float32)


def _initial(rng: np.random.Generator) -> dict[str, Floats]:
    """A daily factor beside a mean-reverting drift, with networks that add nothing yet."""
    weights: dict[str, Floats] = {name: np.zeros(shape) for name, shape in SHAPES.items()}
    for name in ("prior.hidden", "control.in", "control.hidden"):
        weights[name] = rng.normal(0, SHAPES[name][0] ** -0.5, SHAPES[name])
    for name in ("prior.clock", "prior.state"):
        weights[name] = rng.normal(0, 0.4, SHAPES[name])
    for name, value in {"loading": 0.6, "log_diffusion": -0.8, "log_opening": -0.3, "pull": -1.0}.items():
        weights[name] += value
    return weights


def _penalty(weights: dict[str, Tensor], start: dict[str, Floats]) -> Tensor:
    """A Gaussian prior on the generative weights, so that a short log gets a simple model."""
    terms = [weights["prior.out"] / _OUTPUT_SPREAD]
    terms += [weights[name].diff() / _BEND for name in ("loading", "log_diffusion")]
    terms += [
        (weights[name] - _tensor(start[name])) / _WEIGHT_SPREAD
        for name in ("prior.clock", "prior.state", "prior.hidden")
    ]
    return torch.stack([term.square().sum() for term in terms]).sum() / 2
