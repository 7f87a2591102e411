"""The evidence for a tonic: which pitches recur, which partials stay, and what the lead does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melodysuite.audio import Audio
from melodysuite.melody import true_runs
from melodysuite.salience import HarmonicSum, PitchGrid, Salience
from melodysuite.spectrum.peaks import FrontEnd, Peaks, equal_loudness, peak_blocks
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.spectrum.stft import frame_count, magnitude_blocks, resampled
from melodysuite.spectrum.tonalness import tonalness

EXCERPTS, EXCERPT_SECONDS = 12, 10.0  # A longer performance is sampled.
RATE = 8000
HOP = 0.048
BASE_HZ = 55.0
HISTOGRAM_GRID = PitchGrid(65.0, 760.0)
CENTS_PER_STEP = 2
SPECTRUM_HZ = BASE_HZ * 2 ** (np.arange(0, 7100, CENTS_PER_STEP) / 1200)

_LEAD_GRID = PitchGrid(75.0, 1300.0)
# No loudness filter: it would hold back the low strings of the drone.
_FRONT_END = FrontEnd(window=0.064, hop=HOP, max_hz=3400.0, weighting=None, range_db=45.0)
_SALIENCE = HarmonicSum(_FRONT_END, harmonics=12, decay=0.85, compression=1.0)
_PITCHES_PER_FRAME = 8
_LONG_WINDOW = 0.256
_LONG_FFT = 4096
_STEADY_QUANTILE = 0.3
_FLOOR_HZ = 50
_PITCHED_DB, _PITCHED_STEP = 8.5, 0.25


@dataclass(frozen=True, eq=False)
class Evidence:
    """Pitches are in cents above `BASE_HZ`."""

    pitched_seconds: float
    histogram: np.ndarray
    """On `HISTOGRAM_GRID`: how often each pitch is among the most salient of a frame."""
    steady: np.ndarray
    """On `SPECTRUM_HZ`: dB above the floor, of the level that lasts most of the time. This is the drone."""
    average: np.ndarray
    """The same for the mean level, which has tuned drums and long notes too."""
    lead: np.ndarray
    """The strongest pitch that is not the drone, in each frame that has one."""
    held: np.ndarray
    """Which of those frames lie in a note that stays put."""
    final: np.ndarray
    """Which of them close a phrase."""
    lead_share: float
    """The lead's part of the sound, against the drone's. Near 0 there is no lead to go by."""


def cents_of(hz: np.ndarray | float) -> np.ndarray:
    return 1200 * np.log2(np.asarray(hz) / BASE_HZ)


def gather_evidence(audio: Audio) -> Evidence | None:
    """None if nothing in `audio` has a pitch."""
    audio = resampled(audio, RATE)
    if audio.duration < 2 * _LONG_WINDOW:
        return None
    pitched = tonalness(audio, window=0.128, step=_PITCHED_STEP) > _PITCHED_DB
    if pitched.sum() < max(2, 0.03 * len(pitched)):
        return None
    hz, steady, average = _lasting_spectra(audio)
    peaks = list(peak_blocks(audio, _FRONT_END))
    moving = [_without(block, hz, steady) for block in peaks]
    frames = frame_count(audio, HOP)
    everything = _salience(peaks, HISTOGRAM_GRID, frames, _PITCHES_PER_FRAME)
    heard = [Peaks(b.hz, b.amplitude * np.sqrt(equal_loudness(b.hz), dtype=np.float32)) for b in moving]
    moving_sum, whole_sum = (sum(float(block.amplitude.sum()) for block in part) for part in (moving, peaks))
    return Evidence(
        float(pitched.sum() * _PITCHED_STEP),
        _histogram(everything),
        _prominence(hz, steady),
        _prominence(hz, average),
        *_lead(_salience(heard, _LEAD_GRID, frames, 1)),
        moving_sum / max(whole_sum, 1e-30),
    )


def _lasting_spectra(audio: Audio) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Hz, and the steady and mean amplitudes. The window is long enough to part the drone's strings."""
    blocks = magnitude_blocks(audio, window=_LONG_WINDOW, hop=0.2, fft_size=_LONG_FFT, max_hz=3400)
    spectra = np.concatenate(list(blocks))
    level = spectra.mean(axis=1)
    spectra = spectra[level >= 1e-3 * np.quantile(level, 0.95)]  # Silent gaps would hide the drone.
    steady = np.sort(spectra.T, axis=1)[:, int(_STEADY_QUANTILE * len(spectra))]
    return np.arange(len(steady)) * RATE / _LONG_FFT, steady, np.sqrt(spectra).mean(axis=0) ** 2


def _prominence(hz: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    level = 20 * np.log10(amplitude / (amplitude.max() + 1e-30) + 3e-4)
    floor = level
    for _ in range(3):  # Each round takes more of the peaks out of the floor.
        floor = sliding_mean(np.minimum(level, floor), round(_FLOOR_HZ / hz[1]))
    return np.interp(SPECTRUM_HZ, hz, np.maximum(level - floor, 0))


def _without(peaks: Peaks, hz: np.ndarray, steady: np.ndarray) -> Peaks:
    """The peaks less the drone, whose strings swell to a few times their steady level."""
    nearby = np.max([np.roll(steady, shift) for shift in range(-2, 3)], axis=0)
    drone = nearby[np.minimum(np.rint(peaks.hz / hz[1]).astype(int), len(hz) - 1)]
    return Peaks(peaks.hz, np.maximum(peaks.amplitude - 2.5 * drone, 0.05 * peaks.amplitude))


def _salience(blocks: list[Peaks], grid: PitchGrid, frames: int, count: int) -> Salience:
    dense = (_SALIENCE.of_peaks(block, grid) for block in blocks)
    return Salience.from_blocks(dense, grid, frames=frames, hop=HOP, peaks=count)


def _histogram(salience: Salience) -> np.ndarray:
    """Every pitch counts once, however weak: the drone is softer than the lead."""
    bins = np.rint((cents_of(salience.hz[salience.hz > 0]) - cents_of(HISTOGRAM_GRID.min_hz)) / 10)
    counts = np.bincount(bins.astype(int), minlength=HISTOGRAM_GRID.bins)
    return np.convolve(counts, [0.25, 0.5, 0.25], "same") / len(salience.hz)


def _lead(salience: Salience) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    strength, cents = salience.strength[:, 0], cents_of(np.maximum(salience.hz[:, 0], 1))
    loud = strength > 0.25 * np.quantile(strength, 0.85)
    step = np.abs(np.diff(cents))
    both = loud[1:] & loud[:-1]
    voiced, held, final = np.zeros((3, len(cents)), dtype=bool)
    for marks, widest_step, fewest_steps in ((voiced, 150, 3), (held, 20, 4)):
        for start, stop in true_runs(both & (step < widest_step)):
            marks[start : stop + 1] |= stop - start >= fewest_steps
    for start, stop in true_runs(~voiced):
        if (stop - start) * HOP >= 0.3:
            final[max(0, start - 8) : start] = True
    return cents[voiced], held[voiced], final[voiced]
