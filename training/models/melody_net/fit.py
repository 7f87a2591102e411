"""One batch of random mixtures, and the network's losses on it."""

import numpy as np
import torch
from torch import Tensor, nn

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.spectrum import log_spectra
from training.engine.trainer import mixed_precision
from training.models.melody_net.loss import losses
from training.models.melody_net.mixing import Mixer
from training.models.melody_net.targets import FRAMES

BATCH = 5


def batch_losses(mixer: Mixer, network: nn.Module, rng: np.random.Generator) -> Tensor:
    examples = [mixer.example(rng) for _ in range(BATCH)]
    spectra = torch.from_numpy(np.stack([_spectra(example.samples, rng) for example in examples]))
    with mixed_precision():
        pitch, rest = network(spectra.contiguous(memory_format=torch.channels_last))
    return losses(pitch.float(), rest.float(), [example.targets for example in examples])


def mixed_spectra(mixer: Mixer, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    return [_spectra(mixer.example(rng).samples, rng) for _ in range(count)]


def _spectra(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    power = (float(np.mean(samples**2)) + 1e-24) * 10 ** (rng.normal(0, 3) / 10)
    return log_spectra.spectra(Audio(samples, ANALYSIS_RATE), 0, np.full(FRAMES, power))
