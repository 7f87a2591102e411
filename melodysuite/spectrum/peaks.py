"""The sinusoids of a recording: spectral peaks with corrected frequency and amplitude."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from melodysuite.audio import Audio
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.stft import HOP, fft_size_for, magnitude_blocks

# Hz and dB of an average equal-loudness curve (Robinson and Dadson).
_LOUDNESS_HZ = (200, 600, 1000, 1500, 2000, 3000, 3700, 5000, 7000)
_LOUDNESS_DB = (0, 0, -3, -3, -1, 4, 6, 2, -8)
MULTI_RESOLUTION = (630.0, 1480.0, 3150.0)  # Edges of critical bands, as in Dressler's four windows.


def equal_loudness(hz: np.ndarray) -> np.ndarray:
    """The ear's gain at each frequency, with a second-order high-pass at 150 Hz that holds the bass back."""
    high_pass = (hz / 150) ** 2 / np.sqrt(1 + (hz / 150) ** 4)
    return high_pass * 10 ** (np.interp(hz, _LOUDNESS_HZ, _LOUDNESS_DB) / 20)


@dataclass(frozen=True)
class FrontEnd:
    """How sinusoids are measured. Times are in seconds."""

    window: float = 0.05
    hop: float = HOP
    max_hz: float = 3800.0
    """Within the band of a recording at 8 kHz, so that the sample rate does not change the result."""
    weighting: Callable[[np.ndarray], np.ndarray] | None = equal_loudness
    """Gain as a function of Hz; `None` leaves the spectrum as it is."""
    halve_above: tuple[float, ...] = ()
    """The window halves above each of these frequencies, where partials move faster."""
    range_db: float = 35.0
    """Peaks further below the highest of their frame are dropped."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """A block of frames. Both arrays have shape (frames, slots), and unused slots have amplitude 0."""

    hz: np.ndarray
    amplitude: np.ndarray


def peak_blocks(audio: Audio, front_end: FrontEnd) -> Iterator[Peaks]:
    """The peaks of every frame in order of frequency, a block of frames at a time."""
    edges = [0, *(edge for edge in front_end.halve_above if edge < front_end.max_hz), front_end.max_hz]
    bands = [
        _band_blocks(audio, front_end, front_end.window / 2**n, *span)
        for n, span in enumerate(pairwise(edges))
    ]
    for blocks in zip(*bands, strict=True):
        highest = np.max([(block.spectra * block.gain).max(axis=1, initial=0) for block in blocks], axis=0)
        floor = highest * np.float32(10 ** (-front_end.range_db / 20))
        slots = 1 + sum(len(block.gain) // 2 for block in blocks)
        hz, amplitude = np.zeros((2, len(floor), slots), dtype=np.float32)
        used = np.zeros(len(floor), dtype=np.int64)
        for spectra, gain, first_bin, bin_hz in blocks:
            _add_peaks(spectra, gain, first_bin, bin_hz, floor, used, hz, amplitude)
        most = max(used.max(), 1)
        yield Peaks(hz[:, :most].copy(), amplitude[:, :most].copy())


class _Band(NamedTuple):
    """Part of the spectra of a block of frames, with one spare bin on each side."""

    spectra: np.ndarray
    gain: np.ndarray
    first_bin: int
    bin_hz: float


def _band_blocks(
    audio: Audio, front_end: FrontEnd, window: float, low: float, high: float
) -> Iterator[_Band]:
    size = fft_size_for(window, audio.sample_rate)
    bin_hz = audio.sample_rate / size
    first = max(round(low / bin_hz) - 1, 1)
    hz = np.fft.rfftfreq(size, 1 / audio.sample_rate)[first : round(high / bin_hz) + 1]
    gain = (front_end.weighting or np.ones_like)(hz).astype(np.float32)
    for block in magnitude_blocks(
        audio, window=window, hop=front_end.hop, fft_size=size, max_hz=high + bin_hz
    ):
        yield _Band(np.ascontiguousarray(block[:, first : first + len(hz)]), gain, first, bin_hz)


@kernel
def _add_peaks(
    spectra: np.ndarray,
    gain: np.ndarray,
    first_bin: int,
    bin_hz: float,
    floor: np.ndarray,
    used: np.ndarray,
    hz: np.ndarray,
    amplitude: np.ndarray,
) -> None:
    maxima = np.empty(len(gain), dtype=np.int64)
    for frame in range(len(spectra)):
        row, found = spectra[frame], 0
        for k in range(1, len(row) - 1):  # Without branches, which noise would make unpredictable.
            maxima[found] = k
            found += (row[k] > row[k - 1]) & (row[k] >= row[k + 1]) & (row[k] * gain[k] > floor[frame])
        for index in range(found):
            k = maxima[index]
            # The fourth root of a Hann lobe is close to a parabola, and is cheaper than its logarithm.
            left, right = np.sqrt(np.sqrt(row[k - 1] / row[k])), np.sqrt(np.sqrt(row[k + 1] / row[k]))
            shift = 0.5 * (left - right) / min(left + right - 2, -1e-6)
            hz[frame, used[frame] + index] = (first_bin + k + shift) * bin_hz
            amplitude[frame, used[frame] + index] = (
                row[k] * gain[k] * (1 - 0.25 * (left - right) * shift) ** 4
            )
        used[frame] += found
