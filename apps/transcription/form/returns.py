"""Which beats bring earlier music back. The song is read as by a compressor: each part is new, or a copy."""

from collections.abc import Sequence

import numpy as np

from melodysuite.apps.transcription.form.beats import Beats
from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.sequence import best_runs
from melodysuite.spectrum.smoothing import box_filter

_FURTHEST_BEATS, _MOST_LAGS, _BLOCK_BEATS = 1000, 48, 512
# Of beats to compare. Beyond half an hour or so, the reach shrinks so that the memory does not grow.
_MOST_PAIRS = 4_000_000

# Music that comes back sooner is a phrase repeated within its section.
_NEAREST_SECONDS = 11.0
# The tune counts most, because a song may have one round of chords throughout.
_TUNE, _CHORDS, _SOUND, _WORDS = 0.6, 0.25, 0.15, 0.4
# A copy is more alike than this, and gains enough over it, in seconds, to pay for its start and its end.
_LEAST_LIKENESS, _CHANGE_COST = 0.42, 0.8
# A last chorus is often a semitone or a tone higher.
_KEY_CHANGES, _KEY_CHANGE_COST = (1, 2), 0.1
_PHRASE_SECONDS = 8.0


def first_hearings(beats: Beats, pulse: Pulse) -> np.ndarray:
    """For each beat, that in which its music was first heard. Returns start and end at bar lines."""
    bar_lines, period = pulse.downbeats, 60 / pulse.tempo
    lags = lags_from(_NEAREST_SECONDS, pulse)
    width = max(1, round(_PHRASE_SECONDS / period / pulse.meter.beats))
    weights = np.array([_TUNE, _CHORDS * beats.chords.any(), _SOUND * beats.sound.any()])
    scales = np.sqrt([*weights / weights.sum(), _WORDS]).astype(np.float32)

    def rows(semitones: int) -> np.ndarray:
        parts = (*beats.music(semitones), beats.sound, beats.words)
        return np.hstack([scale * part for scale, part in zip(scales, parts, strict=True)])

    def gains_by_bar(semitones: int) -> np.ndarray:
        gains = (
            likeness(rows(0), rows(semitones), lags) - _LEAST_LIKENESS - _KEY_CHANGE_COST * bool(semitones)
        )
        return period * np.add.reduceat(gains[: bar_lines[-1]], bar_lines[:-1])

    gains = gains_by_bar(0)
    for higher in map(gains_by_bar, _KEY_CHANGES):
        gains = np.where(box_filter(higher - gains, width) > 0, higher, gains)
    return copied_from(gains, lags, bar_lines, width, _CHANGE_COST)


def lags_from(seconds: float, pulse: Pulse) -> np.ndarray:
    """In beats. There is at least one."""
    nearest = max(1, round(seconds * pulse.tempo / 60))
    furthest = min(len(pulse.times), _FURTHEST_BEATS, _MOST_PAIRS // len(pulse.times))
    return np.arange(nearest, max(nearest + 1, furthest))


def likeness(now: np.ndarray, before: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Shape (beats, lags): the product of each row with the one so many earlier, or -1 if there is none."""
    result = np.empty((len(now), len(lags)), np.float32)
    for first in range(0, len(now), _BLOCK_BEATS):
        rows, start = np.arange(first, min(first + _BLOCK_BEATS, len(now))), max(first - lags[-1], 0)
        products, earlier = now[rows] @ before[start : rows[-1] + 1].T, rows[:, None] - lags
        result[rows] = np.where(
            earlier >= 0, np.take_along_axis(products, (earlier - start).clip(0), axis=1), -1
        )
    return result


def copied_from(
    gains: np.ndarray, lags: np.ndarray, edges: Sequence[int] | np.ndarray, width: int, cost: float
) -> np.ndarray:
    """For each beat, the first that it is a copy of, by way of any others.

    `gains` has a row for each stretch between two `edges`. The lags that do best over `width` rows are tried.
    """
    smooth = box_filter(gains, width)
    worth = np.bincount(smooth.argmax(axis=1), smooth.max(axis=1).clip(0), len(lags))
    tried = [column for column in np.argsort(-worth)[:_MOST_LAGS] if worth[column] > 0]
    origins = np.arange(edges[-1])
    for first, stop, choice in best_runs(np.column_stack([np.zeros(len(gains)), gains[:, tried]]), cost):
        lag = lags[tried[choice - 1]] if choice else 0
        for beat in range(max(edges[first], lag), edges[stop]):
            origins[beat] = origins[beat - lag]
    return origins


def first_bars(origins: np.ndarray, pulse: Pulse) -> np.ndarray:
    """`first_hearings` by the bar. A return that is half a bar out goes to the earlier bar."""
    lines = pulse.downbeats
    return (np.interp(origins[lines[:-1]], lines, np.arange(len(lines))) + 0.49).astype(int)
