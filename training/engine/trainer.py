"""A training run that can be resumed at any checkpoint."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from melodysuite.formats.outputs import atomic_output
from training.engine.muon import Muon

_CHECKPOINT_STEPS = 100
_WARM_UP_STEPS, _PLATEAU_SHARE = 100, 0.5
_LEARNING_RATES = (2e-4, 2.5e-3, 2.2e-3, 5e-5)  # At the start, after warming up, after the plateau, last.
_FEWEST_HIDDEN_CHANNELS = 16

BatchLosses = Callable[[nn.Module, np.random.Generator], Tensor]


def mixed_precision() -> torch.autocast:
    """bfloat16 halves the time where the processor has it, and is far slower where it is emulated."""
    return torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported())


class Trainer:
    """Muon for the hidden convolutions and AdamW for the rest, with a running average of the weights."""

    def __init__(self, network: nn.Module, checkpoint: Path, seed: int, weight_decay: float = 0.03) -> None:
        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        self.checkpoint, self.seed, self.step = checkpoint, seed, 0
        self.network = network
        for kernel in network.parameters():
            if kernel.ndim == 4:
                kernel.data = kernel.data.contiguous(memory_format=torch.channels_last)
        self._average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.995))
        hidden = [p for p in network.parameters() if p.ndim == 4 and len(p) >= _FEWEST_HIDDEN_CHANNELS]
        others = [p for p in network.parameters() if not any(p is kernel for kernel in hidden)]
        self._optimisers = [
            Muon(hidden, weight_decay=weight_decay),
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0),
        ]
        if checkpoint.exists():
            state = torch.load(checkpoint, weights_only=True)
            self.step = state["step"]
            for part, saved in zip(self._parts(), state["parts"], strict=True):
                part.load_state_dict(saved)

    @property
    def result(self) -> nn.Module:
        return self._average.module

    def run(
        self, losses: BatchLosses, weights: Mapping[str, float], steps: int, stop: int | None = None
    ) -> None:
        """`losses` draws a batch, and gives one value for each of the named `weights`.

        The learning rate is planned for `steps`, even if the run is to `stop` sooner.
        """
        turns = [0, _WARM_UP_STEPS, _PLATEAU_SHARE * steps, steps]
        recent, started = [], time.process_time()
        while self.step < (stop or steps):
            terms = losses(self.network, np.random.default_rng([self.seed, self.step]))
            total = terms @ torch.tensor(list(weights.values()))
            self._descend(total, float(np.interp(self.step, turns, _LEARNING_RATES)))
            recent.append(terms.detach().numpy())
            self.step += 1
            if self.step % _CHECKPOINT_STEPS == 0 or self.step == steps:
                self._save()
                means = ", ".join(
                    f"{n} {v:.3f}" for n, v in zip(weights, np.mean(recent, axis=0), strict=True)
                )
                print(f"step {self.step}: {means}; {time.process_time() - started:.0f} s", flush=True)
                recent.clear()

    def _descend(self, loss: Tensor, rate: float) -> None:
        self.network.zero_grad()
        loss.backward()
        if nn.utils.clip_grad_norm_(self.network.parameters(), 2.0).isfinite():
            for optimiser in self._optimisers:
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
            self._average.update_parameters(self.network)

    def _save(self) -> None:
        with atomic_output(self.checkpoint) as scratch:
            torch.save({"step": self.step, "parts": [part.state_dict() for part in self._parts()]}, scratch)

    def _parts(self) -> list[nn.Module | torch.optim.Optimizer]:
        return [self.network, self._average, *self._optimisers]
