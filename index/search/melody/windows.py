"""An inverted index of short stretches of melody, which proposes the passages worth aligning.

A window is the pitch over a few seconds from a note's onset, less its mean and with its range evened out,
as singers shrink intervals. Windows are listed under the nearest of a fixed set of centroids. A hum's
windows, at several tempos, probe the nearest lists, and each close neighbour votes for the place where the
middle of the hum would then lie.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.centroids import inverted_lists, nearest_centroids
from melodysuite.index.search.melody.alignment import Passages
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.tunes import BREATH_TICKS, SMALLEST_MOVE_CENTS, Tunes
from melodysuite.runtime.jit import kernel

POINTS = 16
WINDOW_TICKS = 380
TEMPO_RATIOS = 2 ** np.linspace(-0.9, 0.9, 11)

_LEVELS_PER_SEMITONE = 6
_FEWEST_NOTES = 8000
_MOST_ANCHORS = 22
_NEIGHBOUR_SHARE = 2.5e-4  # Of all windows, for each list that is probed.
_PHRASE_START_VOTES = 2.0
_WORST_POINT = 3 * _LEVELS_PER_SEMITONE
_BIN_TICKS = 128
_GRACE_TICKS = 10  # A hummer leaves out a shorter note.
_PHRASE_END_TICKS, _PHRASE_REST_TICKS = 100, 25  # A phrase ends with so long a note, or so long a rest.
_LEAST_FILL = 0.85  # Of a window, that the hum must last for it to be looked up.
_FEWEST_NEIGHBOURS = 50.0  # So that a small shard has any votes at all.
_RAREST_SHARE = 0.01  # Of the neighbours. It bounds the vote of a window that is closer than any other.
# From the voted middle to each end: half of the hum with room for a wrong tempo, and the bins' own width.
_REACH_SHARE, _REACH_BINS = 0.65, 1.5
_OCTAVE_ERROR_SEMITONES = 8  # So far from a window's mean, a pitch is likelier an octave error than the tune.
# In semitones: ranges are evened halfway to the usual one, and a window on one pitch is not blown up.
_USUAL_SPREAD, _LEAST_SPREAD = 2.0, 0.3
_BLOCK = 64  # Measuring a few windows too many is quicker than leaving the vector loop early.


class Windows(NamedTuple):
    points: np.ndarray
    """Shape (POINTS, windows), list by list."""
    start_tick: np.ndarray
    opens_phrase: np.ndarray
    first_window: np.ndarray
    """Per list, and one more."""

    @staticmethod
    def of(tunes: Tunes, centroids: np.ndarray | None) -> Windows:
        """There are none without `centroids`, nor of so few notes that aligning them all is as quick."""
        if centroids is None or len(tunes.tick) < _FEWEST_NOTES:
            nothing = np.zeros(0, np.int32)
            return Windows(
                np.zeros((POINTS, 0), np.int8), nothing, nothing.astype(bool), np.zeros(1, np.int64)
            )
        notes = anchors(tunes)
        points = window_points(tunes, notes, WINDOW_TICKS)
        order, first_window = inverted_lists(points, centroids)
        notes = notes[order]
        return Windows(points[order].T.copy(), tunes.tick[notes], _opens_phrase(tunes)[notes], first_window)


class Probes(NamedTuple):
    """A hum's windows, anchor by anchor."""

    points: np.ndarray
    lists: np.ndarray
    """Nearest first."""
    anchor: np.ndarray
    opens_phrase: np.ndarray
    log_tempo_ratio: np.ndarray
    to_middle: np.ndarray
    """Ticks of the song from the window's start to the middle of the hum."""

    @staticmethod
    def of(query: Query, centroids: np.ndarray, list_count: int) -> Probes:
        notes = anchors(query.tune)
        notes = notes[np.unique(np.linspace(0, len(notes) - 1, _MOST_ANCHORS).astype(np.int64))]
        points = np.stack(
            [window_points(query.tune, notes, WINDOW_TICKS / tempo_ratio) for tempo_ratio in TEMPO_RATIOS],
            axis=1,
        )
        ticks = query.tune.tick[notes, None]
        fits = ticks + _LEAST_FILL * WINDOW_TICKS / TEMPO_RATIOS <= query.ticks
        fits[0] = True
        anchor, tempo_ratio = np.nonzero(fits)
        lists = nearest_centroids(points[fits], centroids, list_count)
        to_middle = ((query.ticks / 2 - ticks) * TEMPO_RATIOS)[fits].astype(np.int64)
        opens = _opens_phrase(query.tune)[notes[anchor]]
        return Probes(points[fits], lists, anchor.copy(), opens, np.log(TEMPO_RATIOS)[tempo_ratio], to_middle)


def anchors(tunes: Tunes) -> np.ndarray:
    """The notes that a listener would surely hear start: a new pitch, or the first after a rest."""
    moved = np.abs(np.diff(tunes.cents, prepend=0)) >= SMALLEST_MOVE_CENTS
    rested = np.append(True, np.diff(tunes.tick) - tunes.length[:-1] >= BREATH_TICKS)
    lasting = np.append(np.diff(tunes.tick) >= _GRACE_TICKS, True)
    return np.flatnonzero(rested | (moved & lasting))


def _opens_phrase(tunes: Tunes) -> np.ndarray:
    waited = np.diff(tunes.tick)
    return np.append(True, (waited >= _PHRASE_END_TICKS) | (waited - tunes.length[:-1] >= _PHRASE_REST_TICKS))


def window_points(tunes: Tunes, notes: np.ndarray, ticks: float) -> np.ndarray:
    points = np.zeros((len(notes), POINTS), np.int8)
    last_notes = tunes.first_note[np.searchsorted(tunes.first_note, notes, side="right")] - 1
    _sample(tunes, notes, last_notes, float(ticks), points)
    return points


def propose(query: Query, probes: Probes, tunes: Tunes, windows: Windows) -> Passages:
    """The passage of each line that has the most votes, best first. A line may get none."""
    tally = np.zeros((int(tunes.tick[-1]) // _BIN_TICKS + 4, 4), np.float32)
    sizes = np.diff(windows.first_window)[probes.lists].sum(axis=1)
    neighbours = max(_NEIGHBOUR_SHARE * probes.lists.shape[1] * len(windows.start_tick), _FEWEST_NEIGHBOURS)
    _vote(probes, windows, neighbours, np.zeros(sizes.max() + _BLOCK, np.int16), tally)
    peaks = np.zeros(tunes.line_count, np.int64)
    _find_peaks(tally, tunes.tick[tunes.first_note[:-1]] // _BIN_TICKS, peaks)
    most = tally[peaks, 0]
    lines = np.argsort(-most, kind="stable")[: np.count_nonzero(most)]
    middles, tempo_ratio = peaks[lines] * _BIN_TICKS, np.exp(tally[peaks[lines], 1] / most[lines])
    reach = _REACH_SHARE * query.ticks * tempo_ratio + _REACH_BINS * _BIN_TICKS
    return Passages(lines, middles - reach, middles + reach, tempo_ratio, np.full(len(lines), np.nan))


@kernel
def _find_peaks(tally: np.ndarray, first_bins: np.ndarray, peaks: np.ndarray) -> None:
    """For each line, its bin with the most votes."""
    for line in range(len(peaks)):
        peak = first_bins[line]
        for place in range(peak, first_bins[line + 1] if line + 1 < len(peaks) else len(tally)):
            if tally[place, 0] > tally[peak, 0]:
                peak = place
        peaks[line] = peak


@kernel
def _sample(
    tunes: Tunes, notes: np.ndarray, last_notes: np.ndarray, ticks: float, points: np.ndarray
) -> None:
    samples = np.zeros(2 * POINTS, np.float32)
    for window in range(len(notes)):
        note, mean = notes[window], 0.0
        for index in range(2 * POINTS):
            tick = tunes.tick[notes[window]] + (index + 0.5) * ticks / (2 * POINTS)
            while note < last_notes[window] and tunes.tick[note + 1] <= tick:
                note += 1
            samples[index] = tunes.cents[note] / 100
            mean += samples[index] / (2 * POINTS)
        folded_mean = 0.0
        for index in range(2 * POINTS):
            if abs(samples[index] - mean) > _OCTAVE_ERROR_SEMITONES:
                samples[index] -= 12 * np.rint((samples[index] - mean) / 12)
            folded_mean += samples[index] / (2 * POINTS)
        variance = 0.0
        for index in range(POINTS):
            samples[index] = (samples[2 * index] + samples[2 * index + 1]) / 2 - folded_mean
            variance += samples[index] ** 2 / POINTS
        levels = _LEVELS_PER_SEMITONE * np.sqrt(
            (_USUAL_SPREAD + _LEAST_SPREAD) / (np.sqrt(variance) + _LEAST_SPREAD)
        )
        for index in range(POINTS):
            points[window, index] = np.rint(samples[index] * levels)


@kernel
def _vote(
    probes: Probes, windows: Windows, neighbours: float, distances: np.ndarray, tally: np.ndarray
) -> None:
    """A row of `tally` is: votes, votes × log tempo ratio, the anchor that voted last, and its vote.

    A neighbour's vote is the log of how rare so close a window is. An anchor counts once in each bin.
    """
    votes = np.zeros(POINTS * _WORST_POINT + 1, np.float32)
    for probe in range(len(probes.anchor)):
        filled = 0
        for listed in probes.lists[probe]:
            first, stop = windows.first_window[listed], windows.first_window[listed + 1]
            whole_blocks = min(
                (stop - first + _BLOCK - 1) // _BLOCK * _BLOCK, len(windows.start_tick) - first
            )
            _measure(probes.points[probe], windows.points, first, distances[filled : filled + whole_blocks])
            filled += stop - first
        for distance in range(len(votes)):
            votes[distance] = 0
        for index in range(filled):
            votes[distances[index]] += 1
        closer, limit = _RAREST_SHARE * neighbours, 0
        while limit < len(votes) and closer + votes[limit] / 2 < neighbours:
            closer, votes[limit] = closer + votes[limit], 1 + np.log(neighbours / (closer + votes[limit] / 2))
            limit += 1
        filled, anchor = 0, probes.anchor[probe] + 1
        for listed in probes.lists[probe]:
            for window in range(windows.first_window[listed], windows.first_window[listed + 1]):
                distance = distances[filled]
                filled += 1
                if distance >= limit:
                    continue
                both_open = probes.opens_phrase[probe] and windows.opens_phrase[window]
                vote = votes[distance] * (_PHRASE_START_VOTES if both_open else 1.0)
                middle = (windows.start_tick[window] + probes.to_middle[probe]) // _BIN_TICKS
                for place in range(max(middle, 0), min(middle + 2, len(tally))):
                    gain = vote - (tally[place, 3] if tally[place, 2] == anchor else 0)
                    if gain > 0:
                        tally[place, 0] += gain
                        tally[place, 1] += gain * probes.log_tempo_ratio[probe]
                        tally[place, 2], tally[place, 3] = anchor, vote


@kernel
def _measure(probe: np.ndarray, points: np.ndarray, first: int, distances: np.ndarray) -> None:
    first = max(first, 0)  # Lets the compiler see that no index wraps around, and so vectorise.
    for index in range(len(distances)):
        total = np.int16(0)
        for point in range(POINTS):
            apart = np.int16(abs(np.int16(points[point, first + index] - probe[point])))
            total = np.int16(total + min(apart, np.int16(_WORST_POINT)))
        distances[index] = total
