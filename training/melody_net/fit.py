"""Gradient descent on random mixtures, resumable at any checkpoint."""

import time
from pathlib import Path
from typing import cast

import numpy as np
import torch
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.formats.outputs import atomic_output
from melodysuite.spectrum import log_spectra
from training.melody_net.export import export_network, import_network
from training.melody_net.loss import TERMS, WEIGHTS, losses
from training.melody_net.mixing import Example, Mixer
from training.melody_net.muon import Muon
from training.melody_net.network import MelodyNet
from training.melody_net.targets import FRAMES

BATCH = 4
_CHECKPOINT_STEPS = 100


class Trainer:
    """Muon for the hidden convolutions and AdamW for the rest, with a running average of the weights."""

    def __init__(self, checkpoint: Path, seed: int, start: Path | None) -> None:
        """Without a checkpoint it begins with the graphs in the folder `start`, or with random weights."""
        torch.manual_seed(seed)
        self.checkpoint, self.seed, self.step = checkpoint, seed, 0
        self.network = MelodyNet()
        if start and not checkpoint.exists():
            import_network(self.network, start)
        self.average = AveragedModel(self.network, multi_avg_fn=get_ema_multi_avg_fn(0.995))
        hidden = [p for p in self.network.parameters() if p.ndim == 4 and len(p) >= 16]
        others = [p for p in self.network.parameters() if not any(p is kernel for kernel in hidden)]
        self.optimisers = [
            Muon(hidden, weight_decay=0.03),
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0),
        ]
        if checkpoint.exists():
            state = torch.load(checkpoint, weights_only=True)
            self.step = state["step"]
            for part, saved in zip(self._parts(), state["parts"], strict=True):
                part.load_state_dict(saved)

    def _parts(self) -> list[torch.nn.Module | torch.optim.Optimizer]:
        return [self.network, self.average, *self.optimisers]

    def run(self, mixer: Mixer, until: int, schedule: tuple[list[int], list[float]]) -> None:
        """Train up to step `until`. `schedule` gives steps and learning rates to interpolate."""
        recent, started = [], time.process_time()
        while self.step < until:
            rng = np.random.default_rng([self.seed, self.step])
            recent.append(
                self._descend(
                    [mixer.example(rng) for _ in range(BATCH)], rng, np.interp(self.step, *schedule)
                )
            )
            self.step += 1
            if self.step % _CHECKPOINT_STEPS == 0 or self.step == until:
                with atomic_output(self.checkpoint) as scratch:
                    torch.save(
                        {"step": self.step, "parts": [part.state_dict() for part in self._parts()]}, scratch
                    )
                terms = ", ".join(f"{n} {v:.3f}" for n, v in zip(TERMS, np.mean(recent, axis=0), strict=True))
                print(f"step {self.step}: {terms}; {time.process_time() - started:.0f} s", flush=True)
                recent.clear()

    def _descend(self, examples: list[Example], rng: np.random.Generator, rate: float) -> np.ndarray:
        spectra = torch.from_numpy(np.stack([_spectra(example.samples, rng) for example in examples]))
        pitch, rest = self.network(spectra)
        terms = losses(pitch, rest, [example.targets for example in examples])
        self.network.zero_grad()
        (terms @ WEIGHTS).backward()
        if torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0).isfinite():
            for optimiser in self.optimisers:
                optimiser.param_groups[0]["lr"] = float(rate)
                optimiser.step()
            self.average.update_parameters(self.network)
        return terms.detach().numpy()

    def export(self, folder: Path) -> None:
        export_network(cast(MelodyNet, self.average.module), folder)


def _spectra(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    power = (float(np.mean(samples**2)) + 1e-24) * 10 ** (rng.normal(0, 3) / 10)
    return log_spectra.spectra(Audio(samples, ANALYSIS_RATE), 0, np.full(FRAMES, power))
