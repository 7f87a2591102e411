"""Where a tune comes again, so that each hearing of a verse is evidence for the others."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.notes import Note

_CELLS_PER_BEAT = 4
_CELL_SHARES = np.full(_CELLS_PER_BEAT, 1 / _CELLS_PER_BEAT)
_NEAREST_BEATS, _FARTHEST_BEATS = 4, 600
_WINDOW_SECONDS = 4.0
_MOST_REPEATS = 4
# Of the window's sounding cells, this share must agree. A semitone apart counts half: it may be misheard.
_LEAST_AGREEMENT = 0.6
_AGREEMENT_BY_INTERVAL = np.array([1, 0.5, 0.15, 0, 0, 0, 0, 0, 0, 0, 0.15, 0.5])
_LEAST_SOUNDING_SHARE = 0.4
_SAME_NOTE_SECONDS = 0.11


class Repeats:
    """For each moment, the few others, a whole number of beats away, around which the tune is most alike."""

    def __init__(self, notes: Sequence[Note], pulse: Pulse) -> None:
        self.pulse = pulse
        beats = len(pulse.times) - 1
        times = pulse.times_at((np.arange(beats * _CELLS_PER_BEAT) + 0.5) / _CELLS_PER_BEAT)
        latest = np.searchsorted([note.onset for note in notes], times)
        sounding = times < np.array([-np.inf, *(note.offset for note in notes)])[latest]
        pitch = np.array([0, *(note.midi for note in notes)])[latest]
        reach = max(2, round(_WINDOW_SECONDS * pulse.tempo / 120))
        window = np.ones(2 * reach + 1)

        def around_each_beat(cells: np.ndarray) -> np.ndarray:
            return np.convolve(cells.reshape(-1, _CELLS_PER_BEAT) @ _CELL_SHARES, window)[reach:-reach]

        self._lags = np.zeros((beats, _MOST_REPEATS), dtype=int)
        self._agreement = np.zeros((beats, _MOST_REPEATS))
        for lag in range(_NEAREST_BEATS, min(_FARTHEST_BEATS, beats)):
            early, late = slice(-lag * _CELLS_PER_BEAT), slice(lag * _CELLS_PER_BEAT, None)
            alike = (
                _AGREEMENT_BY_INTERVAL[(pitch[early] - pitch[late]) % 12] * sounding[early] * sounding[late]
            )
            heard = around_each_beat(0.5 * sounding[early] + 0.5 * sounding[late])
            agreement = around_each_beat(alike) / np.maximum(heard, _LEAST_SOUNDING_SHARE * len(window))
            found = np.flatnonzero(agreement > _LEAST_AGREEMENT)
            self._offer(found, lag, agreement[found])
            self._offer(found + lag, -lag, agreement[found])

    def _offer(self, beats: np.ndarray, lag: int, agreement: np.ndarray) -> None:
        weakest = self._agreement[beats].argmin(axis=1)
        better = agreement > self._agreement[beats, weakest]
        self._agreement[beats[better], weakest[better]] = agreement[better]
        self._lags[beats[better], weakest[better]] = lag

    def of(self, times: ArrayLike) -> np.ndarray:
        """Shape (times, repeats): the seconds at which each comes again, or NaN."""
        beats = self.pulse.beats_at(times)
        lags = self._lags[np.minimum(beats.astype(int), len(self._lags) - 1)]
        return np.where(lags != 0, self.pulse.times_at(beats[:, None] + lags), np.nan)

    def twins(self, onsets: np.ndarray) -> np.ndarray:
        """Shape (onsets, repeats): the index of the onset that answers to each in a repeat, or -1."""
        again = self.of(onsets)
        nearest = np.rint(np.interp(np.nan_to_num(again), onsets, np.arange(len(onsets)))).astype(int)
        return np.where(np.abs(onsets[nearest] - again) < _SAME_NOTE_SECONDS, nearest, -1)
