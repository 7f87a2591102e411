"""Which bars bring earlier music back. The song is read as a compressor would: each bar is new, or a copy."""

from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.form.beats import Beats
from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.sequence import best_runs
from melodysuite.spectrum.smoothing import box_filter

# Music that comes back sooner is a phrase repeated within its section.
NEAREST_SECONDS = 11.0
_FURTHEST_BEATS, _MOST_LAGS, _BLOCK_BEATS = 1000, 48, 512
# The tune counts most, because a song may have one round of chords throughout.
_TUNE, _CHORDS, _SOUND, _WORDS = 0.6, 0.25, 0.15, 0.4
# A copy is more alike than this, and gains enough over it, in seconds, to pay for its start and its end.
_LEAST_LIKENESS, _CHANGE_COST = 0.42, 0.8
# A last chorus is often a semitone or a tone higher.
_KEY_CHANGES, _KEY_CHANGE_COST = (1, 2), 0.1
_SMOOTHING_SECONDS = 8.0


class Return(NamedTuple):
    """The bars from `first` to before `stop` repeat what came `lag` beats earlier."""

    first: int
    stop: int
    lag: int


def find_returns(beats: Beats, pulse: Pulse) -> list[Return]:
    """Bars are counted from the first of the pulse."""
    bar_lines, period = pulse.downbeats, 60 / pulse.tempo
    lags = np.arange(round(NEAREST_SECONDS / period), min(len(beats.chords), _FURTHEST_BEATS))
    if not len(lags) or len(bar_lines) < 2:
        return []
    width = max(1, round(_SMOOTHING_SECONDS / period / pulse.meter.beats))
    gains = None
    for semitones in (0, *_KEY_CHANGES):
        by_beat = (
            _likeness(beats, lags, semitones)[: bar_lines[-1]]
            - _LEAST_LIKENESS
            - _KEY_CHANGE_COST * bool(semitones)
        )
        by_bar = period * np.add.reduceat(by_beat, bar_lines[:-1])
        gains = by_bar if gains is None else np.where(box_filter(by_bar - gains, width) > 0, by_bar, gains)
    assert gains is not None
    smooth = box_filter(gains, width)
    worth = np.bincount(smooth.argmax(axis=1), smooth.max(axis=1).clip(0), len(lags))
    tried = [column for column in np.argsort(-worth)[:_MOST_LAGS] if worth[column] > 0]
    runs = best_runs(np.column_stack([np.zeros(len(gains)), gains[:, tried]]), _CHANGE_COST)
    return [Return(first, stop, int(lags[tried[choice - 1]])) for first, stop, choice in runs if choice]


def origins(returns: list[Return], pulse: Pulse) -> np.ndarray:
    """For each bar, the bar in which its music was first heard."""
    bar_lines = pulse.downbeats
    found = np.arange(len(bar_lines) - 1)
    for first, stop, lag in returns:
        for bar in range(first, stop):
            source = int(np.interp(bar_lines[bar] - lag, bar_lines, np.arange(len(bar_lines))) + 0.49)
            found[bar] = found[source]
    return found


def _likeness(beats: Beats, lags: np.ndarray, semitones: int) -> np.ndarray:
    """Shape (beats, lags): how like each beat is the one so many earlier, if that were so much higher."""
    weights = np.array([_TUNE, _CHORDS * beats.chords.any(), _SOUND * beats.sound.any()])
    roots = np.sqrt([*weights / weights.sum(), _WORDS]).astype(np.float32)
    now, before = (
        np.hstack(
            [
                root * rows
                for root, rows in zip(roots, (*beats.music(shift), beats.sound, beats.words), strict=True)
            ]
        )
        for shift in (0, semitones)
    )
    result = np.empty((len(now), len(lags)), np.float32)
    for first in range(0, len(now), _BLOCK_BEATS):
        rows, start = np.arange(first, min(first + _BLOCK_BEATS, len(now))), max(first - lags[-1], 0)
        products, earlier = now[rows] @ before[start : rows[-1] + 1].T, rows[:, None] - lags
        result[rows] = np.where(
            earlier >= 0, np.take_along_axis(products, (earlier - start).clip(0), axis=1), -1
        )
    return result
