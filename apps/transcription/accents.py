"""What marks the beat in an accompaniment, and chains of eighth notes that follow it."""

from collections.abc import Sequence

import numpy as np

from melodysuite.apps.transcription.features import Frames, shifted
from melodysuite.notes import Note
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.chroma import Chroma
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.spectrum.stft import HOP

# Eighth notes from 200 down to 48 quarters a minute, in frames.
_EIGHTHS = np.geomspace(15, 62, 240)
_CANDIDATES = 4
_LONGEST_LAG = 800
_HARMONY_SECONDS = (0.4, 1.2)
_DRIVE_WEIGHTS = np.array([1.0, 1.0, 0.7, 0, 0, 0.5])
_TIGHTNESS = 300.0
# Flux peaks this long before the attack: the analysis window reaches ahead.
_FLUX_LEAD_SECONDS = 0.005
_QUIETEST_BACKING_DB = -15
_LOUDEST_REST_OF_A_SOLO_DB = 5.5
_FAINTEST_PULSE = 0.06


def accent_curves(frames: Frames, chroma: Chroma, notes: Sequence[Note]) -> np.ndarray:
    """Shape (frames, 6): attacks in bass, middle and treble, quick and slow chord changes, and notes."""
    count = len(frames.flux)
    attacks = [frames.flux[:, 0], frames.flux[:, 1] + frames.flux[:, 2], frames.flux[:, 3]]
    changes = [_harmony_change(chroma, seconds, count) for seconds in _HARMONY_SECONDS]
    onsets = np.array([note.onset for note in notes])
    melody = np.zeros(count)
    lengths = np.minimum(np.diff(onsets, append=np.inf), 1.5)
    melody[np.minimum(np.rint(onsets / HOP).astype(int), count - 1)] = np.sqrt(lengths)
    curves = [curve - sliding_mean(curve, 50) for curve in attacks]
    curves += [curve - sliding_mean(curve, 400) for curve in changes]
    curves.append(sliding_mean(sliding_mean(melody, 5), 5))
    return np.column_stack([_evened(curve) for curve in curves])


def _evened(curve: np.ndarray) -> np.ndarray:
    """Unit power in quiet and loud sections alike."""
    return curve / np.sqrt(0.75 * sliding_mean(curve**2, 800) + 0.25 * np.mean(curve**2) + 1e-12)


def _harmony_change(chroma: Chroma, seconds: float, count: int) -> np.ndarray:
    reach = round(seconds / chroma.hop)
    totals = np.cumsum(np.pad(chroma.values, ((1, 0), (0, 0))), axis=0, dtype=np.float64)
    before, after = totals - shifted(totals, -reach), shifted(totals, reach) - totals
    sizes = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    change = (sizes - (before * after).sum(axis=1)) / (sizes + 0.1)
    return np.interp(
        np.arange(count) * HOP, (np.arange(len(totals)) - 0.5) * chroma.hop, np.sqrt(change.clip(0))
    )


def is_accompanied(frames: Frames, sounding: np.ndarray) -> bool:
    """Whether something else sounds in the rests or, if there are hardly any, beside the notes."""
    between = sliding_mean(sounding, 35) < 0.15
    in_notes = sounding > 0.5
    if not in_notes.any():
        return False
    melody_db = np.median(frames.total_db[in_notes])
    heard = np.flatnonzero(frames.total_db > melody_db - 30)
    between[: heard[0]] = between[heard[-1] :] = False
    if between.sum() > 0.03 * in_notes.sum():
        return bool(np.median(frames.total_db[between]) - melody_db > _QUIETEST_BACKING_DB)
    return bool(np.median((frames.total_db - frames.melody_db)[in_notes]) > _LOUDEST_REST_OF_A_SOLO_DB)


def eighth_chains(accents: np.ndarray, eighth_seconds: float | None = None) -> list[np.ndarray]:
    """The times of the eighth notes under each likely tempo. None if the sound has no pulse."""
    drive = _evened(sliding_mean(accents @ _DRIVE_WEIGHTS, 3))
    drive -= drive.mean()
    size = 1 << (len(drive) + _LONGEST_LAG).bit_length()
    lags = np.fft.irfft(np.abs(np.fft.rfft(drive, size)) ** 2)[:_LONGEST_LAG]
    lags /= lags[0] + 1e-12
    periods = _EIGHTHS if eighth_seconds is None else eighth_seconds / HOP * np.geomspace(0.94, 1.06, 25)
    strength = np.interp(periods[:, None] * [1, 2, 3, 4, 6, 8], np.arange(len(lags)), lags).mean(axis=1)
    if strength.max() < _FAINTEST_PULSE:
        return []
    padded = np.pad(strength, 1, constant_values=-1)
    peaks = np.flatnonzero(
        (strength > padded[:-2]) & (strength >= padded[2:]) & (strength > 0.4 * strength.max())
    )
    best = peaks[np.argsort(-strength[peaks])][: _CANDIDATES if eighth_seconds is None else 1]
    chains = (_chain(drive, period) for period in periods[best])
    return [chain for chain in chains if len(chain) >= 8]


def _chain(drive: np.ndarray, period: float) -> np.ndarray:
    """By dynamic programming, the accents with the highest sum whose spacing stays near `period`."""
    steps = np.arange(round(0.75 * period), round(1.33 * period) + 1)
    totals, previous = drive.copy(), np.full(len(drive), -1)
    _link(totals, previous, steps, _TIGHTNESS * np.log(steps / period) ** 2)
    last = max(0, len(drive) - round(period))
    chain = [last + int(totals[last:].argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    return np.array(chain[::-1]) * HOP + _FLUX_LEAD_SECONDS


@kernel
def _link(totals: np.ndarray, previous: np.ndarray, steps: np.ndarray, costs: np.ndarray) -> None:
    for frame in range(steps[len(steps) // 2], len(totals)):
        best = -np.inf
        for index in range(len(steps)):
            earlier = frame - steps[index]
            if earlier >= 0 and totals[earlier] - costs[index] > best:
                best = totals[earlier] - costs[index]
                previous[frame] = earlier
        totals[frame] += best
