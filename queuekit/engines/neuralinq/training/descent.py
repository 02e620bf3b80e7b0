"""The one training loop. It can stop at any point and go on from its checkpoint, to the same weights."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from queuekit.core.progress import Progress
from queuekit.core.stored import pack_model, unpack_model, write_bytes
from queuekit.engines.neuralinq.training.networks import weights_of, with_weights

_STORED = "NeuraliNQ checkpoint"
_STEPS_BETWEEN_CHECKPOINTS = 250
_WARM_UP, _COOL_DOWN = 0.02, 0.8


@contextmanager
def _one_quick_thread() -> Iterator[None]:
    """These networks are too small to gain from more threads, and on one the result repeats exactly.

    Gradients that fade through a long roll-out turn denormal, which is slow unless they are flushed to zero.
    """
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


@_one_quick_thread()
def descend(
    network: nn.Module,
    batch_loss: Callable[[np.random.Generator], Tensor],
    steps: int,
    rate: float,
    seed: int,
    progress: Progress,
    checkpoint: Path | None = None,
) -> None:
    """Minimise the loss of random batches. Each step's generator follows from the seed and the step alone."""
    named = dict(network.named_parameters())
    # Muon reaches a lower error than Adam in the same time, but suits only the hidden layers' matrices.
    hidden = {name for name, values in named.items() if values.ndim == 2 and min(values.shape) >= 16}
    optimisers = (
        torch.optim.Muon(
            [named[name] for name in named if name in hidden],
            weight_decay=0.02,
            adjust_lr_fn="match_rms_adamw",
        ),
        torch.optim.Adam([named[name] for name in named if name not in hidden], betas=(0.9, 0.98)),
    )
    first = _restore(checkpoint, network, optimisers) if checkpoint and checkpoint.exists() else 0
    for step in range(first, steps):
        share = (step + 0.5) / steps
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(share / _WARM_UP, 1, (1 - share) / _COOL_DOWN)
        network.zero_grad()
        loss = batch_loss(np.random.default_rng([seed, step]))
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.step()
        if checkpoint and ((step + 1) % _STEPS_BETWEEN_CHECKPOINTS == 0 or step + 1 == steps):
            _save(checkpoint, network, optimisers, step + 1)
        progress((step + 1) / steps, f"Training, loss {loss.item():.4f}")


def _save(path: Path, network: nn.Module, optimisers: tuple[torch.optim.Optimizer, ...], step: int) -> None:
    arrays = weights_of(network, "network")
    for number, optimiser in enumerate(optimisers):
        for index, state in optimiser.state_dict()["state"].items():
            arrays |= {f"{number}/{index}/{name}": values.numpy() for name, values in state.items()}
    write_bytes(path, pack_model(_STORED, 1, arrays, {"step": step}))


def _restore(path: Path, network: nn.Module, optimisers: tuple[torch.optim.Optimizer, ...]) -> int:
    arrays, card = unpack_model(path, _STORED, 1)
    with_weights(network, arrays, "network")
    for number, optimiser in enumerate(optimisers):
        state: dict[int, dict[str, Tensor]] = {}
        for key in (key for key in arrays if key.startswith(f"{number}/")):
            _, index, name = key.split("/")
            state.setdefault(int(index), {})[name] = torch.tensor(arrays[key])
        optimiser.load_state_dict({**optimiser.state_dict(), "state": state})
    return int(card["step"])
