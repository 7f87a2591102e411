"""Gradient descent on random mixtures, resumable at any checkpoint."""

import time
from pathlib import Path
from typing import cast

import numpy as np
import torch
from torch import Tensor
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.formats.outputs import atomic_output
from melodysuite.spectrum import log_spectra
from melodysuite.units import hz_to_midi
from training.melody_net.export import export_network
from training.melody_net.mixing import FRAMES, Example, Mixer
from training.melody_net.network import MelodyNet

BATCH = 6
_HEAD_WEIGHTS = torch.tensor([1.0, 1.0, 0.4])[:, None]
_TARGET_WIDTH_BINS = 0.6
_CHECKPOINT_STEPS = 250


class Trainer:
    """Muon for the hidden convolutions and AdamW for the rest, with a running average of the weights."""

    def __init__(self, checkpoint: Path, seed: int) -> None:
        torch.manual_seed(seed)
        self.checkpoint, self.seed, self.step = checkpoint, seed, 0
        self.network = MelodyNet()
        self.average = AveragedModel(self.network, multi_avg_fn=get_ema_multi_avg_fn(0.995))
        self.hidden = [p for p in self.network.parameters() if p.ndim == 4 and len(p) >= 16]
        # Muon takes matrices, so it is given views of the kernels.
        self.matrices = [p.detach().view(len(p), -1) for p in self.hidden]
        others = [p for p in self.network.parameters() if not any(p is hidden for hidden in self.hidden)]
        self.optimisers = [
            torch.optim.Muon(self.matrices, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0),
        ]
        # Twice as fast where the processor has the instructions, and very slow where it has not.
        self.bfloat16 = torch.cpu._is_avx512_bf16_supported()
        if checkpoint.exists():
            state = torch.load(checkpoint, weights_only=True)
            self.step = state["step"]
            for part, saved in zip(self._parts(), state["parts"], strict=True):
                part.load_state_dict(saved)

    def _parts(self) -> list[torch.nn.Module | torch.optim.Optimizer]:
        return [self.network, self.average, *self.optimisers]

    def run(self, mixer: Mixer, until: int, schedule: tuple[list[int], list[float]]) -> None:
        """Train up to step `until`. `schedule` gives steps and learning rates to interpolate."""
        losses, started = [], time.monotonic()
        while self.step < until:
            rng = np.random.default_rng([self.seed, self.step])
            losses.append(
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
                print(
                    f"step {self.step}: loss {np.mean(losses):.3f}, {time.monotonic() - started:.0f} s",
                    flush=True,
                )
                losses.clear()

    def _descend(self, examples: list[Example], rng: np.random.Generator, rate: float) -> float:
        spectra = torch.from_numpy(np.stack([_spectra(example.samples, rng) for example in examples]))
        with torch.autocast("cpu", dtype=torch.bfloat16, enabled=self.bfloat16):
            logits = self.network(spectra.contiguous(memory_format=torch.channels_last))
        loss = _loss(logits.float().contiguous(), np.stack([example.hz for example in examples]))
        self.network.zero_grad()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0).isfinite():
            for matrix, parameter in zip(self.matrices, self.hidden, strict=True):
                assert parameter.grad is not None
                matrix.grad = parameter.grad.reshape(matrix.shape)
            for optimiser in self.optimisers:
                optimiser.param_groups[0]["lr"] = float(rate)
                optimiser.step()
            self.average.update_parameters(self.network)
        return loss.item()

    def export(self, folder: Path) -> None:
        export_network(cast(MelodyNet, self.average.module), folder)


def _spectra(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    power = (float(np.mean(samples**2)) + 1e-24) * 10 ** (rng.normal(0, 3) / 10)
    return log_spectra.spectra(Audio(samples, ANALYSIS_RATE), 0, np.full(FRAMES, power))


def _loss(logits: Tensor, hz: np.ndarray) -> Tensor:
    """Cross-entropy against a narrow bell around the true pitch, or against "no melody"."""
    position = np.nan_to_num(
        (hz_to_midi(hz) - log_spectra.LOWEST_PITCH_MIDI) * log_spectra.BINS_PER_OCTAVE / 12, nan=-9
    )
    in_range = (position > 0) & (position < log_spectra.PITCH_BINS - 1)
    bins = np.clip(np.rint(position)[..., None] + np.arange(-2, 3), 0, log_spectra.PITCH_BINS - 1)
    bell = np.exp(-0.5 * ((bins - position[..., None]) / _TARGET_WIDTH_BINS) ** 2) * in_range[..., None]
    bell /= bell.sum(axis=-1, keepdims=True) + 1e-9
    log_probabilities = logits.log_softmax(-1)
    voiced = log_probabilities.gather(-1, torch.from_numpy(bins).long()) * torch.from_numpy(bell).float()
    unvoiced = log_probabilities[..., -1] * torch.from_numpy(hz == 0)
    return -((voiced.sum(-1) + unvoiced) * _HEAD_WEIGHTS).mean()
