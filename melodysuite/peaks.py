"""The sinusoids of a recording: spectral peaks with corrected frequency and amplitude."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from melodysuite.audio import Audio
from melodysuite.jit import kernel
from melodysuite.spectra import HOP, fft_size_for, magnitude_blocks

# Hz and dB of an average equal-loudness curve (Robinson and Dadson).
_LOUDNESS_HZ = (200, 600, 1000, 1500, 2000, 3000, 3700, 5000, 7000)
_LOUDNESS_DB = (0, 0, -3, -3, -1, 4, 6, 2, -8)
# The upper edge in Hz of each band of the multi-resolution FFT, and its share of the window.
_RESOLUTIONS = ((630.0, 1.0), (1480.0, 0.5), (3150.0, 0.25), (np.inf, 0.125))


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
    multi_resolution: bool = False
    """Shorter windows for higher bands, which follow deep vibrato better."""
    range_db: float = 35.0
    """Peaks further below the highest of their frame are dropped."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """A block of frames. Both arrays have shape (frames, slots), and unused slots have amplitude 0."""

    hz: np.ndarray
    amplitude: np.ndarray


def peak_blocks(audio: Audio, front_end: FrontEnd) -> Iterator[Peaks]:
    """The peaks of every frame in order of frequency, a block of frames at a time."""
    size = fft_size_for(front_end.window, audio.sample_rate)
    hz = np.fft.rfftfreq(size, 1 / audio.sample_rate)
    gain = (front_end.weighting(hz) if front_end.weighting else np.ones_like(hz)).astype(np.float32)
    bands = _RESOLUTIONS if front_end.multi_resolution else ((np.inf, 1.0),)
    band_of_bin = np.searchsorted([edge for edge, _ in bands], hz)
    streams = [
        magnitude_blocks(
            audio, window=front_end.window * share, hop=front_end.hop, fft_size=size, max_hz=front_end.max_hz
        )
        for _, share in bands
    ]
    for spectra in zip(*streams, strict=True):
        slots = np.zeros((2, len(spectra[0]), spectra[0].shape[1] // 2 + len(bands)), dtype=np.float32)
        floor = 10 ** (-front_end.range_db / 20)
        used = _pick_peaks(np.stack(spectra), band_of_bin, gain, hz[1], floor, slots[0], slots[1])
        yield Peaks(slots[0, :, :used].copy(), slots[1, :, :used].copy())


@kernel
def _pick_peaks(
    spectra: np.ndarray,
    band_of_bin: np.ndarray,
    gain: np.ndarray,
    bin_hz: float,
    floor: float,
    hz: np.ndarray,
    amplitude: np.ndarray,
) -> int:
    """Fill `hz` and `amplitude`, and return the most slots that any frame used."""
    _, frames, bins = spectra.shape
    maxima = np.empty(bins, dtype=np.int64)
    most = 1
    for frame in range(frames):
        found, highest = 0, np.float32(0)
        for k in range(2, bins - 1):  # Without branches, which noise would make unpredictable.
            band = band_of_bin[k]
            here = spectra[band, frame, k]
            maxima[found] = k
            found += (here > spectra[band, frame, k - 1]) & (here >= spectra[band, frame, k + 1])
            highest = max(highest, here * gain[k])
        used = 0
        for index in range(found):
            k = maxima[index]
            band = band_of_bin[k]
            here = spectra[band, frame, k]
            if here * gain[k] <= floor * highest:
                continue
            # The fourth root of a Hann lobe is close to a parabola, and is cheaper than its logarithm.
            left = np.sqrt(np.sqrt(spectra[band, frame, k - 1] / here))
            right = np.sqrt(np.sqrt(spectra[band, frame, k + 1] / here))
            shift = 0.5 * (left - right) / min(left + right - 2, -1e-6)
            height = 1 - 0.25 * (left - right) * shift
            hz[frame, used] = (k + shift) * bin_hz
            amplitude[frame, used] = here * gain[k] * height**4
            used += 1
        most = max(most, used)
    return most
