"""The layer that lets each pitch see its own harmonics."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.log_spectra import BINS_PER_OCTAVE, PITCH_BINS, SPECTRUM_BINS

HARMONICS = (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12)
PARTIAL_CHANNELS = 8
# On a logarithmic axis, each of these is one dilated convolution.
_EVENLY_SPACED = ((0.5, 1, 2, 4, 8), (1.5, 3, 6, 12), (2.5, 5, 10), (7, 9))
_SHIFTS = np.rint(BINS_PER_OCTAVE * np.log2(2 * np.array(HARMONICS))).astype(np.int64)
# Harmonics above the spectrum read one extra bin of zeros.
_SOURCE_BINS = np.minimum(np.arange(PITCH_BINS)[:, None] + _SHIFTS, SPECTRUM_BINS).ravel()


def mix_harmonics(partials: Tensor, layer: nn.Conv2d) -> Tensor:
    """Apply a 1×1 `layer` to the harmonics of each pitch, side by side.

    Shape (batch, PARTIAL_CHANNELS, frames, SPECTRUM_BINS) to (batch, channels, frames, PITCH_BINS).
    Both branches give the same result: one is quick to train, the other to run in onnxruntime.
    """
    if partials.dtype == torch.bfloat16:
        gathered = _FastGather.apply(functional.pad(partials.permute(0, 2, 3, 1), (0, 0, 0, 1)))
        return layer(gathered.view(*gathered.shape[:2], PITCH_BINS, -1).permute(0, 3, 1, 2))
    padded = functional.pad(partials, (0, int(_SHIFTS[-1]) + PITCH_BINS - SPECTRUM_BINS))
    weights = layer.weight.view(-1, len(HARMONICS), PARTIAL_CHANNELS, 1).permute(0, 2, 3, 1)
    sums: list[Tensor] = []
    for series in _EVENLY_SPACED:
        indices = [HARMONICS.index(harmonic) for harmonic in series]
        first, second, last = (int(_SHIFTS[indices[k]]) for k in (0, 1, -1))
        taps = weights.index_select(3, torch.tensor(indices))
        bias = None if sums else layer.bias
        sums.append(
            functional.conv2d(
                padded[..., first : last + PITCH_BINS], taps, bias, dilation=(1, second - first)
            )
        )
    return sum(sums[1:], sums[0])


class _FastGather(torch.autograd.Function):
    """`index_select` for bfloat16. PyTorch's own takes longer than the whole rest of the network."""

    @staticmethod
    def forward(_: object, padded: Tensor) -> Tensor:
        # The eight channels of a bin are 16 bytes, and move as one value.
        bins = padded.contiguous().view(torch.complex128).numpy()
        return torch.from_numpy(np.take(bins, _SOURCE_BINS, axis=2, mode="clip")).view(torch.bfloat16)

    @staticmethod
    def backward(_: object, *gradients: Tensor) -> Tensor:
        (gradient,) = gradients
        bits = gradient.contiguous().view(torch.uint16).flatten(0, 1).flatten(1).numpy()
        sums = _scatter_add(bits, (_SOURCE_BINS * PARTIAL_CHANNELS).astype(np.uint64))
        return torch.from_numpy(sums).view(*gradient.shape[:2], -1, PARTIAL_CHANNELS).bfloat16()


@kernel
def _scatter_add(bits: np.ndarray, targets: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(bits), (SPECTRUM_BINS + 1) * PARTIAL_CHANNELS), dtype=np.float32)
    widened = np.empty(bits.shape[1], dtype=np.uint32)
    values = widened.view(np.float32)
    for frame in range(len(bits)):
        for index in range(len(widened)):
            widened[index] = np.uint32(bits[frame, index]) << np.uint32(16)
        for index in range(len(targets)):
            for channel in range(PARTIAL_CHANNELS):
                sums[frame, targets[index] + np.uint64(channel)] += values[
                    np.uint64(index * PARTIAL_CHANNELS + channel)
                ]
    return sums
