"""The pitch that a performer means at each moment, and how far it is held there.

A vibrato or a gamaka spends most of its time at its two ends, so a plain histogram has peaks beside the note
and a dip on it. A glide passes through pitches that are not meant at all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melodysuite.melody import Melody, true_runs
from melodysuite.spectrum.smoothing import sliding_mean

_JITTER_SECONDS = 0.03
_LEAST_TURN_CENTS = 14  # A smaller change of direction is unsteadiness, not an ornament.
# An oscillation is at least three half cycles, each as quick as a slow gamaka and like the one before.
_FEWEST_HALF_CYCLES, _LONGEST_HALF_CYCLE_SECONDS, _WIDEST_SWING_CENTS, _MOST_UNLIKE_SWINGS = 3, 0.3, 260, 1.5
# The mean distance from the centre, over the greatest, is 0.64 for a sine and 1 for two notes in turn.
_SQUAREST_OSCILLATION = 0.8
# A pitch counts as held while it strays by less than this many cents over this long.
_HELD_CENTS, _HELD_SECONDS = 20, 0.12
_SLOW_GLIDE_SECONDS, _GLIDE_CENTS_A_SECOND = 0.4, 120
_WIDEST_VIBRATO_CENTS, _ON_A_DEGREE_CENTS = 110, 50


class HeldPitch(NamedTuple):
    """One value for each frame of the melody."""

    cents: np.ndarray
    """Above the tonic; NaN in rests."""
    held: np.ndarray
    """From 0 in a glide or a rest to 1 on a steady note."""


def held_pitch(melody: Melody, tonic_hz: float, plain_degrees: np.ndarray | None = None) -> HeldPitch:
    """An oscillation wider than a vibrato may be one ornamented degree, or two degrees in quick turn.

    It is the latter if its ends lie on `plain_degrees`, in cents. Without those, it counts for nothing.
    """
    cents, held = np.full(len(melody.hz), np.nan), np.zeros(len(melody.hz))
    jitter, window, longer = (
        round(seconds / melody.hop) | 1 for seconds in (_JITTER_SECONDS, _HELD_SECONDS, _SLOW_GLIDE_SECONDS)
    )
    for start, stop in true_runs(melody.voiced).tolist():
        curve = sliding_mean(1200 * np.log2(melody.hz[start:stop].astype(np.float64) / tonic_hz), jitter)
        centre, counts = curve.copy(), np.full(len(curve), min((stop - start) / window, 1) ** 2)
        for frames, middle, swing in _oscillations(curve, melody.hop):
            if swing > _WIDEST_VIBRATO_CENTS and plain_degrees is None:
                counts[frames] = 0
            elif swing <= _WIDEST_VIBRATO_CENTS or not _alternates(middle.mean(), swing, plain_degrees):
                centre[frames] = middle
        variance = np.maximum(sliding_mean(centre**2, window) - sliding_mean(centre, window) ** 2, 0)
        # A step between two notes has no slope in the middle of either, and a slow glide has it throughout.
        near, far = (sliding_mean(np.diff(centre, prepend=centre[0]), width) for width in (window, longer))
        drift = np.minimum(np.abs(near), np.abs(far)) * (near * far > 0) / melody.hop
        cents[start:stop] = centre
        held[start:stop] = counts * np.exp(-variance / _HELD_CENTS**2 - (drift / _GLIDE_CENTS_A_SECOND) ** 2)
    return HeldPitch(cents, held)


def cents_apart(cents: np.ndarray, others: float | np.ndarray) -> np.ndarray:
    """Signed, in whichever octave is nearest."""
    return (cents - others + 600) % 1200 - 600


def _alternates(middle: float, swing: float, degrees: np.ndarray | None) -> bool:
    places = middle + swing * np.array([[-0.5], [0], [0.5]])
    is_on_degree = (np.abs(cents_apart(places, np.asarray(degrees))) < _ON_A_DEGREE_CENTS).any(axis=1)
    return bool(is_on_degree[0] and is_on_degree[2] and not is_on_degree[1])


def _oscillations(curve: np.ndarray, hop: float) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """The frames of each, the line through its middle, and its width in cents."""
    turns = _turning_points(curve)
    swings = np.abs(np.diff(curve[turns]))
    quick = (np.diff(turns) * hop < _LONGEST_HALF_CYCLE_SECONDS) & (swings < _WIDEST_SWING_CENTS)
    alike = np.maximum(swings[1:], swings[:-1]) < _MOST_UNLIKE_SWINGS * np.minimum(swings[1:], swings[:-1])
    for first, stop in true_runs(quick[1:] & quick[:-1] & alike).tolist():
        ends, swing = turns[first : stop + 2], float(swings[first : stop + 1].mean())
        frames = np.arange(ends[0], ends[-1] + 1)
        middle = np.interp(frames, (ends[1:] + ends[:-1]) / 2, (curve[ends[1:]] + curve[ends[:-1]]) / 2)
        is_round = np.abs(curve[frames] - middle).mean() < _SQUAREST_OSCILLATION * swing / 2
        if len(ends) > _FEWEST_HALF_CYCLES and is_round:
            yield frames, middle, swing


def _turning_points(curve: np.ndarray) -> np.ndarray:
    """The frames of the crests and troughs, in turn."""
    rising = np.diff(curve) > 0
    turns: list[int] = []
    extreme, direction = 0, 0.0
    for frame in [*(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(curve) - 1]:
        move = curve[frame] - curve[extreme]
        if move * direction > 0:
            extreme = frame
        elif abs(move) > _LEAST_TURN_CENTS:
            turns += [extreme] if direction else []
            extreme, direction = frame, np.sign(move)
    return np.array(turns, dtype=int)
