"""Counting beats into bars, and how each beat divides."""

from typing import NamedTuple

import numpy as np

from melodysuite.learning.logits import sigmoid
from melodysuite.rhythm.activations import Activations
from melodysuite.rhythm.beats import are_heard
from melodysuite.sequence import cheapest_path
from melodysuite.spectrum.log_spectra import HOP

# By beats in a bar. Two bars of two are written as one of four unless the bars are plainly that short.
_COST_PER_BEAT = {4: 0.0, 3: 0.02, 2: 0.35}
# A long song offers more places for a misleading bar or two, and so needs more evidence for an odd one.
_ODD_BAR_COST, _ODD_BAR_COST_PER_DOUBLING, _SHORT_PIECE_BEATS = 12.0, 4.0, 100
_DOUBT = 0.02
_MISSED_BAR_LINE_SHARE = 0.4
# Where sound starts within a beat, in 24ths of it.
_PHASES, _MOST_LAG_PHASES = 24, 2
_FIRST_THIRD, _HALF, _LAST_THIRD, _LAST_SIXTEENTH = slice(7, 10), slice(11, 14), slice(15, 18), slice(18, 20)
_BACKGROUND_QUANTILE = 0.2
# A beat is in thirds if the last one outweighs the even places, and is not faint beside the beat.
_TERNARY_MARGIN, _FAINTEST_LAST_THIRD = 1.15, 0.08
_FAINTEST_FIRST_THIRD = 0.55  # Beside the last third. With less, the beat swings.


class Count(NamedTuple):
    beats_per_bar: int
    places: np.ndarray
    """Of each beat in its bar, from 0."""
    certainty: float
    """The mean probability that the network gives to a bar line where one was counted."""


def count_bars(activations: Activations, beats: np.ndarray, beats_per_bar: int | None = None) -> Count:
    """A given `beats_per_bar` holds for every bar."""
    beat, downbeat = (probabilities_at(odds, beats) for odds in (activations.beat, activations.downbeat))
    probabilities = np.clip(
        (downbeat + _DOUBT / 4) / (np.maximum(beat, downbeat) + _DOUBT), _DOUBT, 1 - _DOUBT
    )
    heard = are_heard(activations, beats)
    gains = np.log(probabilities / (1 - probabilities)) * heard
    if beats_per_bar is None:
        cost = _ODD_BAR_COST + _ODD_BAR_COST_PER_DOUBLING * np.log2(max(len(beats) / _SHORT_PIECE_BEATS, 1))
        counts = {size: _best_count(gains, size, cost) for size in _COST_PER_BEAT}
        beats_per_bar = max(counts, key=lambda size: counts[size][0] - _COST_PER_BEAT[size] * heard.sum())
        places = counts[beats_per_bar][1]
    else:
        places = _best_count(gains, beats_per_bar, np.inf)[1]
    counted = (places == 0) & heard
    return Count(beats_per_bar, places, float(probabilities[counted].sum() / max(counted.sum(), 1)))


def is_a_quick_waltz(activations: Activations, beats: np.ndarray, places: np.ndarray) -> bool:
    """Every other beat of a waltz counts in three too, but leaves a bar line amid each counted bar."""
    seconds = np.flatnonzero(places[:-1] == 1)
    if places.max(initial=0) != 2 or not len(seconds):
        return False
    middles, starts = (beats[seconds] + beats[seconds + 1]) / 2, beats[places == 0]
    missed, counted = (probabilities_at(activations.downbeat, times).mean() for times in (middles, starts))
    return bool(missed > _MISSED_BAR_LINE_SHARE * counted)


def probabilities_at(log_odds: np.ndarray, times: np.ndarray) -> np.ndarray:
    near = np.clip(np.rint(times / HOP).astype(int)[:, None] + np.arange(-1, 2), 0, len(log_odds) - 1)
    return sigmoid(log_odds[near].max(axis=1))


def _best_count(gains: np.ndarray, size: int, odd_bar_cost: float) -> tuple[float, np.ndarray]:
    """The place in the bar of each beat, and the total of their gains. Any bar may end early, at a cost."""
    moves = np.where(np.eye(size, k=1), 0, np.inf)
    moves[:, 0] = np.append(np.full(size - 1, odd_bar_cost), 0)
    costs = np.outer(-gains, np.arange(size) == 0)
    places = cheapest_path(costs, [np.broadcast_to(moves, (len(gains) - 1, size, size))])
    return float(gains[places == 0].sum() - moves[places[:-1], places[1:]].sum()), places


def division_of(activations: Activations, beats: np.ndarray) -> str:
    """ "even" for halves, "swing" for a long and a short part, and "compound" for three equal ones."""
    times = beats[:-1, None] + np.diff(beats)[:, None] * np.arange(_PHASES) / _PHASES
    profile = np.interp(times / HOP, np.arange(len(activations.flux)), activations.flux).mean(axis=0)
    # Sound starts a little before or after the beat that is tapped to it.
    lag = max(range(-_MOST_LAG_PHASES, _MOST_LAG_PHASES + 1), key=lambda phase: profile[phase])
    profile = np.roll(profile, -lag) - np.quantile(profile, _BACKGROUND_QUANTILE)
    last_third, even = profile[_LAST_THIRD].max(), max(profile[_HALF].max(), profile[_LAST_SIXTEENTH].max())
    if last_third < max(_TERNARY_MARGIN * even, _FAINTEST_LAST_THIRD * profile[0]):
        return "even"
    return "compound" if profile[_FIRST_THIRD].max() > _FAINTEST_FIRST_THIRD * last_third else "swing"
