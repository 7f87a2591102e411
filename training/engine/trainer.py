"""A training run that validates as it goes, and can be resumed at any checkpoint."""

import copy
import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from melodysuite.formats.outputs import atomic_output
from training.engine.errors import TrainingError
from training.engine.muon import Muon

_CHECKPOINT_STEPS = 100
_WARM_UP_STEPS, _PLATEAU_SHARE = 100, 0.5
_LEARNING_RATES = (2e-4, 2.5e-3, 2.2e-3, 5e-5)  # At the start, after warming up, after the plateau, last.
_FEWEST_HIDDEN_CHANNELS = 16  # A kernel with fewer is an output layer, which Muon does not suit.
_AVERAGE_DECAY = 0.995  # The result is the mean of about the last 200 steps, which is steadier than any one.
_LONGEST_GRADIENT = 2.0

BatchLosses = Callable[[nn.Module, np.random.Generator], Tensor]
Validate = Callable[[nn.Module], Mapping[str, float]]


def mixed_precision() -> torch.autocast:
    """bfloat16 halves the time where the processor has it, and is far slower where it is emulated."""
    return torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported())


class Trainer:
    """Muon for the hidden convolutions and AdamW for the rest, with a running average of the weights.

    Only the network goes to the `device`. It takes and returns tensors on the CPU, so that a recipe's
    batches and losses are written once.
    """

    def __init__(
        self,
        network: nn.Module,
        checkpoint: Path,
        seed: int,
        weight_decay: float = 0.03,
        *,
        rate_scale: float = 1.0,
        cores: int = 1,
        device: str = "cpu",
        options: Mapping[str, Any] | None = None,
    ) -> None:
        torch.set_num_threads(cores)
        torch.set_flush_denormal(True)
        self.checkpoint, self.seed, self.step = checkpoint, seed, 0
        self.options = {
            **(options or {}),
            "seed": seed,
            "weight_decay": weight_decay,
            "rate_scale": rate_scale,
        }
        self.history: list[dict[str, Any]] = []
        """For each checkpoint, its `step`, its mean `losses`, and its `scores` if it was validated."""
        try:
            self.network = network.to(device)
        except (RuntimeError, AssertionError) as error:  # A build of torch without CUDA asserts.
            raise TrainingError(f"Cannot train on {device} ({error}); choose another --device") from error
        self._device = device
        self._best_weights: dict[str, Tensor] | None = None
        for kernel in network.parameters():
            if kernel.ndim == 4:
                kernel.data = kernel.data.contiguous(memory_format=torch.channels_last)
        self._average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(_AVERAGE_DECAY))
        hidden = [p for p in network.parameters() if p.ndim == 4 and len(p) >= _FEWEST_HIDDEN_CHANNELS]
        others = [p for p in network.parameters() if not any(p is kernel for kernel in hidden)]
        self._optimisers: list[torch.optim.Optimizer] = (
            [Muon(hidden, weight_decay=weight_decay)] if hidden else []
        )
        self._optimisers.append(torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0))
        if checkpoint.exists():
            self._resume()

    @property
    def result(self) -> nn.Module:
        """A copy of the averaged network as it is now, on the CPU."""
        return copy.deepcopy(self._average.module).cpu()

    @property
    def best(self) -> nn.Module:
        """The `result` of the checkpoint whose first score was highest, or the last if none was validated."""
        network = self.result
        if self._best_weights is not None:
            network.load_state_dict(self._best_weights)
        return network

    def run(
        self,
        losses: BatchLosses,
        weights: Mapping[str, float],
        steps: int,
        stop: int | None = None,
        *,
        validate: Validate | None = None,
        every: int = 500,
    ) -> None:
        """`losses` draws a batch, and gives one value for each of the named `weights`.

        The learning rate is planned for `steps`, even if the run is to `stop` sooner. `validate` scores the
        averaged network after `every` so many steps, and after the last.
        """
        plateau = _PLATEAU_SHARE * steps
        turns, last = [0, min(_WARM_UP_STEPS, plateau), plateau, steps], min(stop or steps, steps)
        network = self.network if self._device == "cpu" else _SeenFromTheCpu(self.network, self._device)
        recent, started = [], time.process_time()
        while self.step < last:
            terms = losses(network, np.random.default_rng([self.seed, self.step]))
            rate = self.options["rate_scale"] * float(np.interp(self.step, turns, _LEARNING_RATES))
            self._descend(terms @ terms.new_tensor(list(weights.values())), rate)
            recent.append(terms.detach().numpy())
            self.step += 1
            due = self.step % every == 0 or self.step == last
            if self.step % _CHECKPOINT_STEPS == 0 or (due and validate) or self.step == last:
                means = dict(zip(weights, np.mean(recent, axis=0).tolist(), strict=True))
                scores = self._validated(validate) if validate and due else {}
                self.history.append({"step": self.step, "losses": means, "scores": scores})
                self._save()
                print(
                    f"step {self.step}: {_listed(means)}; {time.process_time() - started:.0f} s", flush=True
                )
                if scores:
                    print(f"  validation: {_listed(scores)}", flush=True)
                recent.clear()

    def _descend(self, loss: Tensor, rate: float) -> None:
        self.network.zero_grad()
        loss.backward()
        if nn.utils.clip_grad_norm_(self.network.parameters(), _LONGEST_GRADIENT).isfinite():
            for optimiser in self._optimisers:
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
            self._average.update_parameters(self.network)

    def _validated(self, validate: Validate) -> dict[str, float]:
        with torch.no_grad():
            scores = {name: float(score) for name, score in validate(self.result.eval()).items()}
        first = next(iter(scores))
        earlier = [entry["scores"][first] for entry in self.history if first in entry["scores"]]
        if scores[first] >= np.nanmax([-np.inf, *earlier]):
            self._best_weights = self.result.state_dict()
        return scores

    def _save(self) -> None:
        progress = {"step": self.step, "options": self.options, "history": self.history}
        weights = {"parts": [part.state_dict() for part in self._parts()], "best": self._best_weights}
        with atomic_output(self.checkpoint) as scratch:
            torch.save(progress | weights, scratch)
        with atomic_output(self.checkpoint.with_suffix(".json")) as scratch:  # To be read without torch.
            scratch.write_text(json.dumps(progress, indent=1), encoding="utf-8")

    def _resume(self) -> None:
        state = torch.load(self.checkpoint, map_location="cpu", weights_only=True)
        self.step, self.history, self._best_weights = state["step"], state["history"], state["best"]
        for part, saved in zip(self._parts(), state["parts"], strict=True):
            part.load_state_dict(saved)

    def _parts(self) -> list[nn.Module | torch.optim.Optimizer]:
        return [self.network, self._average, *self._optimisers]


class _SeenFromTheCpu(nn.Module):
    def __init__(self, network: nn.Module, device: str) -> None:
        super().__init__()
        self.network, self._device = network, device

    def forward(self, *inputs: Tensor) -> Tensor | tuple[Tensor, ...]:
        outputs = self.network(*(each.to(self._device) for each in inputs))
        return outputs.cpu() if isinstance(outputs, Tensor) else tuple(each.cpu() for each in outputs)


def _listed(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.3f}" for name, value in figures.items())
