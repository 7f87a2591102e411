"""From the network's peaks to one line of pitch, and the stretches of it that are melody."""

from dataclasses import dataclass

import numpy as np

from melodysuite.jit import kernel
from melodysuite.runs import true_runs
from melodysuite.salience import Salience
from melodysuite.smoothing import sliding_sum
from melodysuite.units import hz_to_midi

# Costs are in units of log probability.
_LEAP_COST_PER_SEMITONE, _MAX_LEAP_COST = 0.6, 4.0
_VOICING_SWITCH_COST = 1.5
_CONTOUR_BREAK_SEMITONES = 2.0
_MIN_CONTOUR_FRAMES = 3
_SINGER_REACH_SECONDS = 4.0
_SINGER_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Path:
    """The likeliest pitch of every frame. Arrays have shape (frames,)."""

    midi: np.ndarray
    probability: np.ndarray
    """That the melody sounds at this pitch."""
    presence: np.ndarray
    """That it sounds at any pitch."""

    def spans(self, threshold: float) -> list[tuple[int, int]]:
        """The [start, stop) frames of the contours in which melody is likelier than `threshold`."""
        evidence = np.clip((self.probability + self.presence) / 2, 1e-3, 1 - 1e-3)
        voiced = _smooth_voicing(np.log(evidence / (1 - evidence) * (1 - threshold) / threshold))
        leaps = np.abs(np.diff(self.midi, prepend=self.midi[:1])) > _CONTOUR_BREAK_SEMITONES
        spans = []
        for start, stop in true_runs(voiced):
            if stop - start >= _MIN_CONTOUR_FRAMES:
                edges = [start, *(start + 1 + np.flatnonzero(leaps[start + 1 : stop])), stop]
                spans += list(zip(map(int, edges), map(int, edges[1:]), strict=False))
        return spans


def best_path(salience: Salience) -> Path:
    presence = np.minimum(salience.strength.sum(axis=1), 1)
    midi = hz_to_midi(salience.hz)
    slots = _cheapest_slots(midi, -np.log(salience.strength / presence[:, None] + 1e-6), presence)[:, None]
    chosen = (np.take_along_axis(values, slots, axis=1)[:, 0] for values in (midi, salience.strength))
    return Path(*chosen, presence)


def leading(anyone: Salience, voice: Salience) -> Salience:
    """The voice while a singer is about, so that fills between phrases stay out; else whoever leads."""
    width = round(2 * _SINGER_REACH_SECONDS / voice.hop)
    sung, led = (sliding_sum(head.strength[:, 0] ** 2, width) for head in (voice, anyone))
    singer = (sung > _SINGER_SHARE * led)[:, None]
    hz, strength = np.where(singer, voice.hz, anyone.hz), np.where(singer, voice.strength, anyone.strength)
    return Salience(voice.hop, hz, strength)


@kernel
def _cheapest_slots(midi: np.ndarray, costs: np.ndarray, presence: np.ndarray) -> np.ndarray:
    """Viterbi over the peaks. A leap costs nothing where the melody rests."""
    frames, slots = midi.shape
    totals = costs.astype(np.float64)
    came_from = np.zeros((frames, slots), dtype=np.int8)
    for frame in range(1, frames):
        weight = min(presence[frame - 1], presence[frame])
        for slot in range(slots):
            best = np.inf
            for before in range(slots):
                leap = max(abs(midi[frame, slot] - midi[frame - 1, before]) - 0.5, 0.0)
                total = totals[frame - 1, before] + weight * min(
                    leap * _LEAP_COST_PER_SEMITONE, _MAX_LEAP_COST
                )
                if total < best:
                    best, came_from[frame, slot] = total, before
            totals[frame, slot] += best
    path = np.full(frames, np.argmin(totals[-1]))
    for frame in range(frames - 1, 0, -1):
        path[frame - 1] = came_from[frame, path[frame]]
    return path


@kernel
def _smooth_voicing(log_odds: np.ndarray) -> np.ndarray:
    """Viterbi over voiced and unvoiced, which for two states needs only the lead of one over the other."""
    lead = log_odds.astype(np.float64)
    for frame in range(1, len(lead)):
        lead[frame] += min(max(lead[frame - 1], -_VOICING_SWITCH_COST), _VOICING_SWITCH_COST)
    voiced = lead > 0
    for frame in range(len(lead) - 2, -1, -1):
        if abs(lead[frame]) <= _VOICING_SWITCH_COST:
            voiced[frame] = voiced[frame + 1]
    return voiced
