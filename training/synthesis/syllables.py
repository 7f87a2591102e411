"""Where syllables start in a voice that is alone, for the network to find in mixtures."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import find_peaks

from training.synthesis.stems import LABEL_HOP
from training.synthesis.studio.frames import BIN_HZ, power_of

# Each band is wide enough to hold a harmonic of most voices, so a change of pitch alone moves it little.
_BAND_EDGES_HZ = (80, 500, 1000, 1600, 2400, 3600)
_FLOOR_DB = 45
_RISE_FRAMES, _SHORTEST_SYLLABLE_FRAMES = 3, 10
# On SSVD's training clips, over nine in ten of the sure rises are true syllables, and nine in ten syllables
# are at least doubtful. The steepest rise comes a frame before the labelled start.
_SURE_RISE_DB, _DOUBTFUL_RISE_DB, _LAG_FRAMES = 7.0, 3.0, 1
_SPREAD_SECONDS, _DOUBT_FRAMES = 0.022, 5


def vowel_starts(samples: np.ndarray, hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Label frames at which a vowel surely opens after a consonant or a rest, and those where one may."""
    bands = np.add.reduceat(power_of(samples), np.searchsorted(BIN_HZ, _BAND_EDGES_HZ), axis=1)[:, :-1]
    floor = maximum_filter1d(bands.max(axis=1), round(2 / LABEL_HOP))[:, None] * 10 ** (-_FLOOR_DB / 10)
    levels = gaussian_filter1d(10 * np.log10(bands + floor + 1e-12), 1, axis=0)
    padded = np.pad(levels, ((_RISE_FRAMES, _RISE_FRAMES), (0, 0)), mode="edge")
    rise = (padded[2 * _RISE_FRAMES :] - padded[: -2 * _RISE_FRAMES]).clip(0).mean(axis=1)
    peaks, _ = find_peaks(rise, height=_DOUBTFUL_RISE_DB, distance=_SHORTEST_SYLLABLE_FRAMES)
    soon = hz[np.minimum(peaks[:, None] + np.arange(2, 7), len(hz) - 1)]
    sure = (rise[peaks] > _SURE_RISE_DB) & ((soon > 0).sum(axis=1) >= 3)
    return peaks[sure] + _LAG_FRAMES, peaks[~sure & (soon != 0).any(axis=1)] + _LAG_FRAMES


def syllable_track(frames: int, starts: np.ndarray, doubtful: np.ndarray | None = None) -> np.ndarray:
    """For each label frame, the nearness of one of `starts` from 0 to 1; NaN around the `doubtful` ones."""
    track = np.zeros(frames, dtype=np.float32)
    for frame in () if doubtful is None else doubtful:
        track[max(frame - _DOUBT_FRAMES, 0) : frame + _DOUBT_FRAMES + 1] = np.nan
    for start in starts:
        near = np.arange(max(int(start) - _DOUBT_FRAMES, 0), min(int(start) + _DOUBT_FRAMES + 1, frames))
        track[near] = np.fmax(track[near], np.exp(-0.5 * ((near - start) * LABEL_HOP / _SPREAD_SECONDS) ** 2))
    return track
