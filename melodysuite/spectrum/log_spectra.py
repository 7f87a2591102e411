"""The networks' input: log-frequency spectra at three time resolutions, relative to the local level."""

from functools import cache

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.stft import frames_from, transform

HOP_SAMPLES = 320
HOP = HOP_SAMPLES / ANALYSIS_RATE
BINS_PER_OCTAVE = 24
SPECTRUM_BINS = 192
LOWEST_MIDI = 23
"""B0, 30.9 Hz."""
CHANNELS = 4

_WINDOW_AND_FFT_SIZES = ((1024, 2048), (512, 1024), (2048, 2048))
_FLOOR = 1e-6
_LEVEL_FRAMES = 301
# A long pause is not raised further than this below the whole recording's power.
_QUIETEST_SHARE = 1e-3


def frame_count(audio: Audio) -> int:
    return -(-len(audio.samples) // HOP_SAMPLES)


def local_power(audio: Audio) -> np.ndarray:
    """Mean power of the seconds around each frame, shape (frames,)."""
    if not len(audio.samples):
        return np.zeros(0)
    blocks = (np.pad(block, (0, -len(block) % HOP_SAMPLES)) for block in audio.blocks(1024 * HOP_SAMPLES))
    hops = (block.reshape(-1, HOP_SAMPLES) for block in blocks)
    power = (
        np.concatenate([np.einsum("ij,ij->i", rows, rows) for rows in hops], dtype=np.float64) / HOP_SAMPLES
    )
    window = np.hanning(_LEVEL_FRAMES)
    centred = slice(_LEVEL_FRAMES // 2, _LEVEL_FRAMES // 2 + len(power))
    smooth = np.convolve(power, window)[centred] / np.convolve(np.ones(len(power)), window)[centred]
    return np.maximum(smooth, max(_QUIETEST_SHARE * power.mean(), 1e-30))


def spectra(audio: Audio, first_frame: int, power: np.ndarray) -> np.ndarray:
    """Shape (CHANNELS, len(power), SPECTRUM_BINS), for the frames from `first_frame` on."""
    frames, widest = len(power), max(window for window, _ in _WINDOW_AND_FFT_SIZES)
    pieces = frames_from(audio, first_frame, frames, step=HOP_SAMPLES, width=widest)
    gains = (power**-0.5).astype(np.float32)
    result = np.empty((CHANNELS, frames, SPECTRUM_BINS), dtype=np.float32)
    for channel, (window, size) in enumerate(_WINDOW_AND_FFT_SIZES):
        spectrum = transform(pieces[:, (widest - window) // 2 :][:, :window], size)
        _pool(spectrum, gains, *_filters(size), np.empty(size // 2 + 1, np.float32), result[channel])
    levels = result[:3]
    levels += _FLOOR
    np.log(levels, out=levels)
    levels *= 0.25
    levels += 2
    np.matmul(levels[0], _whitening(), out=result[3])
    return result


@cache
def _filters(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Triangles on the FFT's bins, as compressed sparse rows. Narrow ones interpolate."""
    lowest = 440 * 2 ** ((LOWEST_MIDI - 69) / 12) * size / ANALYSIS_RATE
    centres = lowest * 2 ** (np.arange(SPECTRUM_BINS)[:, None] / BINS_PER_OCTAVE)
    widths = np.maximum(centres * (2 ** (1 / BINS_PER_OCTAVE) - 1), 1)
    dense = np.maximum(1 - np.abs(np.arange(size // 2 + 1) - centres) / widths, 0)
    rows, columns = np.nonzero(dense)
    starts = np.searchsorted(rows, np.arange(SPECTRUM_BINS + 1))
    return starts.astype(np.uint32), columns.astype(np.uint32), dense[rows, columns].astype(np.float32)


@cache
def _whitening() -> np.ndarray:
    """Subtracts the mean of the nearby bins, which leaves how far a partial stands out."""
    bins = np.arange(SPECTRUM_BINS)
    nearby = np.exp(-0.5 * ((bins[:, None] - bins) / 5) ** 2)
    nearby[nearby < 1e-4] = 0
    return (2 * (np.eye(SPECTRUM_BINS) - nearby / nearby.sum(axis=0))).astype(np.float32)


@kernel
def _pool(
    spectrum: np.ndarray,
    gains: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    power: np.ndarray,
    pooled: np.ndarray,
) -> None:
    """`power` is room for one frame: allocating it here would make the first run compile for longer."""
    for frame in range(len(spectrum)):
        for column in range(len(power)):
            value = spectrum[frame, column]
            power[column] = (value.real * gains[frame]) ** 2 + (value.imag * gains[frame]) ** 2
        for row in range(pooled.shape[1]):
            total = np.float32(0)
            for entry in range(starts[row], starts[row + 1]):
                total += weights[entry] * power[columns[entry]]
            pooled[frame, row] = total
