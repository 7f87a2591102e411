"""Counting beats into bars, and how each beat divides."""

from typing import NamedTuple

import numpy as np

from melodysuite.rhythm.activations import Activations, sigmoid
from melodysuite.spectrum.log_spectra import HOP

# By beats in a bar. Two bars of two are written as one of four unless the bars are plainly that short.
_COST_PER_BEAT = {4: 0.0, 3: 0.02, 2: 0.35}
_ODD_BAR_COST = 12.0
_DOUBT = 0.02
_TERNARY_MARGIN = 1.15


class Count(NamedTuple):
    beats_per_bar: int
    places: np.ndarray
    """Of each beat in its bar, from 0."""
    certainty: float
    """The mean probability that the network gives to a bar line where one was counted."""


def count_bars(activations: Activations, beats: np.ndarray, beats_per_bar: int | None = None) -> Count:
    """A given `beats_per_bar` holds for every bar."""
    beat, downbeat = (probabilities_at(odds, beats) for odds in (activations.beat, activations.downbeat))
    chances = np.clip((downbeat + _DOUBT / 4) / (np.maximum(beat, downbeat) + _DOUBT), _DOUBT, 1 - _DOUBT)
    gains = np.log(chances / (1 - chances))
    if beats_per_bar is None:
        counts = {size: _best_count(gains, size, _ODD_BAR_COST) for size in _COST_PER_BEAT}
        beats_per_bar = max(counts, key=lambda size: counts[size][0] - _COST_PER_BEAT[size] * len(beats))
        places = counts[beats_per_bar][1]
    else:
        places = _best_count(gains, beats_per_bar, np.inf)[1]
    return Count(beats_per_bar, places, float(chances[places == 0].sum() / max(np.sum(places == 0), 1)))


def probabilities_at(log_odds: np.ndarray, times: np.ndarray) -> np.ndarray:
    near = np.clip(np.rint(times / HOP).astype(int)[:, None] + np.arange(-1, 2), 0, len(log_odds) - 1)
    return sigmoid(log_odds[near].max(axis=1))


def _best_count(gains: np.ndarray, size: int, odd_bar_cost: float) -> tuple[float, np.ndarray]:
    """Viterbi over the place in the bar. Any bar may end early, at a cost."""
    totals, ended_at = np.zeros(size), np.zeros(len(gains), dtype=int)
    ending_costs = np.append(np.full(size - 1, odd_bar_cost), 0)
    for index, gain in enumerate(gains):
        ended_at[index] = np.argmax(totals - ending_costs)
        totals = np.append((totals - ending_costs).max() + gain, totals[:-1])
    places, place = np.zeros(len(gains), dtype=int), int(totals.argmax())
    for index in reversed(range(len(gains))):
        places[index] = place
        place = place - 1 if place else ended_at[index]
    return float(totals.max()), places


def division_of(activations: Activations, beats: np.ndarray) -> str:
    """ "even" for halves, "swing" for a long and a short part, and "compound" for three equal ones."""
    phases = np.arange(24) / 24
    times = beats[:-1, None] + np.diff(beats)[:, None] * phases
    profile = np.interp(times / HOP, np.arange(len(activations.flux)), activations.flux).mean(axis=0)
    # Sound starts a little before or after the beat that is tapped to it.
    profile = np.roll(profile, 2 - int(np.roll(profile, 2)[:5].argmax())) - np.quantile(profile, 0.2)
    first_third, half, late = profile[7:10].max(), profile[11:14].max(), profile[15:18].max()
    last_sixteenth = profile[18:20].max()
    if late < _TERNARY_MARGIN * max(half, last_sixteenth) or late < 0.08 * profile[0]:
        return "even"
    return "compound" if first_third > 0.55 * late else "swing"
