"""From the network's peaks to one line of pitch, and the stretches of it that are melody."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melodysuite.contours.peak_path import cheapest_slots
from melodysuite.melody import Contour, true_runs
from melodysuite.salience.network import HeadSalience
from melodysuite.sequence import best_switching
from melodysuite.spectrum.smoothing import sliding_max, sliding_mean, sliding_sum
from melodysuite.spectrum.stft import HOP
from melodysuite.units import hz_to_midi, midi_to_hz

# Costs are in units of log probability.
_LEAP_COST_PER_SEMITONE, _MAX_LEAP_COST = 0.6, 8.0
_VOICING_SWITCH_COST = 2.0
_LEAP_SEMITONES = 1.8
# Lengths in frames of `HOP` seconds.
_SHORTEST_RUN, _EDGE_REACH, _SINGER_REACH = 5, 25, 600
# A contour ends where the evidence falls to this share of the best nearby, however sure the network is there.
_EDGE_SHARE = 0.62
# Between these shares of the lead being sung, the voice gradually takes over from whoever leads.
_SINGER_SHARES = (0.5, 0.95)
_REGISTER_FRAMES = 600  # Of the network's.
_FREE_SEMITONES, _REGISTER_COST_PER_SEMITONE, _FAINTEST_OCTAVE = 4, 0.25, 0.02
_PHRASE_FRAMES, _USUAL_FRAMES = 300, 3000
_STANDINGS, _THRESHOLD_FACTORS = (0.8, 1.0), (1.6, 0.9)
_RIVAL_THRESHOLD, _SHORTEST_RIVAL = 0.15, 7


@dataclass(frozen=True, eq=False)
class Path:
    """The likeliest pitch every `HOP` seconds. Arrays have shape (frames,)."""

    midi: np.ndarray
    probability: np.ndarray
    """That the melody sounds at this pitch."""
    presence: np.ndarray
    """That it sounds at any pitch."""
    onset: np.ndarray
    """That a note starts at this pitch."""

    def contours(self, threshold: float) -> list[slice]:
        """Voicing is decided for whole runs of frames: those whose mean probability reaches `threshold`."""
        evidence = (self.probability + self.presence) / 2
        nearby = sliding_max(evidence, _EDGE_REACH)
        share = np.clip(evidence / np.maximum(nearby, threshold), 1e-3, 1 - 1e-3)
        voiced = best_switching(
            np.log(share / (1 - share) * (1 - _EDGE_SHARE) / _EDGE_SHARE), _VOICING_SWITCH_COST
        )
        needed = threshold * np.interp(self._standing(), _STANDINGS, _THRESHOLD_FACTORS)
        spans = []
        for start, stop in true_runs(voiced).tolist():
            if (
                stop - start >= _SHORTEST_RUN
                and self.probability[start:stop].mean() >= needed[start:stop].mean()
            ):
                leaps = start + 1 + np.flatnonzero(np.abs(np.diff(self.midi[start:stop])) > _LEAP_SEMITONES)
                spans += [slice(*edges) for edges in pairwise([start, *leaps.tolist(), stop])]
        return spans

    def _standing(self) -> np.ndarray:
        """How sure each phrase is beside the half minute around. Accompaniment in the tune's rests is low."""
        weights = self.probability.astype(np.float64) ** 2
        phrase, usual = (
            sliding_mean(self.probability, n, weights=weights) for n in (_PHRASE_FRAMES, _USUAL_FRAMES)
        )
        return phrase / np.maximum(usual, 1e-6)


def best_path(salience: HeadSalience, frames: int) -> Path:
    """The network's frames are twice as long as the path's. A leap costs nothing where the melody rests."""
    presence = np.minimum(salience.strength.sum(axis=1), 1)
    peaks, costs = hz_to_midi(salience.hz), -np.log(salience.strength / presence[:, None] + 1e-6)
    rows, leap_weights = np.arange(len(peaks)), np.minimum(presence, np.roll(presence, 1))
    slots = cheapest_slots(peaks, costs, _leap_cost, leap_weights=leap_weights)
    costs = costs + _register_costs(
        peaks, peaks[rows, slots], salience.strength[rows, slots], salience.strength
    )
    slots = cheapest_slots(peaks, costs, _leap_cost, leap_weights=leap_weights)
    midi, onset = peaks[rows, slots], salience.onset[rows, slots]
    # Doubt about the octave is no doubt that the note is in the tune.
    probability = np.minimum((_same_class(peaks, midi) * salience.strength).sum(axis=1), 1)
    times = np.arange(frames) * HOP
    finer = (
        np.interp(times, salience.times, values).astype(np.float32)
        for values in (probability, presence, onset)
    )
    return Path(_halve_steps(midi)[:frames], *finer)


def _same_class(peaks: np.ndarray, midi: np.ndarray) -> np.ndarray:
    return np.abs((peaks - midi[:, None] + 6) % 12 - 6) < 0.6


def _register_costs(
    peaks: np.ndarray, midi: np.ndarray, sureness: np.ndarray, strength: np.ndarray
) -> np.ndarray:
    """Of the octaves of a doubled line, those far from where the tune has lain lately cost more."""
    register = sliding_mean(midi, _REGISTER_FRAMES, weights=sureness.astype(np.float64) ** 2)
    away = np.clip(np.abs(peaks - register[:, None]) - _FREE_SEMITONES, 0, 8)
    octaves = _same_class(peaks, midi)
    nearest = np.where(octaves & (strength > _FAINTEST_OCTAVE), away, np.inf).min(axis=1, keepdims=True)
    return _REGISTER_COST_PER_SEMITONE * octaves * np.maximum(away - nearest, 0)


def _leap_cost(semitones: np.ndarray) -> np.ndarray:
    return np.clip((semitones - 0.5) * _LEAP_COST_PER_SEMITONE, 0, _MAX_LEAP_COST)


def leading(anyone: Path, voice: Path) -> Path:
    """The voice while a singer is about, so that fills between phrases stay out; else whoever leads."""
    sung, led = (sliding_sum(path.probability**2, 2 * _SINGER_REACH) for path in (voice, anyone))
    singer = np.interp(sung / (led + 1e-6), _SINGER_SHARES, (0, 1)).astype(np.float32)
    as_voice, as_other = singer * voice.probability, (1 - singer) * anyone.probability
    agreed = np.abs(voice.midi - anyone.midi) < 0.5
    return Path(
        np.where(as_voice > as_other, voice.midi, anyone.midi),
        np.where(agreed, as_voice + as_other, np.maximum(as_voice, as_other)),
        singer * voice.presence + (1 - singer) * anyone.presence,
        np.where(as_voice > as_other, voice.onset, anyone.onset),
    )


def rival_contours(paths: Iterable[Path], melody_hz: np.ndarray) -> list[Contour]:
    """The contours that the network considered, apart from those that the melody or an earlier path has."""
    rivals, taken = [], [melody_hz]
    for path in paths:
        hz = midi_to_hz(path.midi).astype(np.float32)
        repeated = np.any([np.abs(hz - other) < 0.05 * hz for other in taken], axis=0)
        taken.append(np.zeros_like(hz))
        for span in path.contours(_RIVAL_THRESHOLD):
            if span.stop - span.start >= _SHORTEST_RIVAL and not repeated[span].any():
                taken[-1][span] = hz[span]
                rivals.append(Contour(span.start, HOP, hz[span].copy(), path.probability[span].copy()))
    return rivals


def _halve_steps(midi: np.ndarray) -> np.ndarray:
    """Put a frame after each one. A cubic keeps the crests of vibrato; a leap is left as a leap."""
    before, now, then, after = sliding_window_view(np.pad(midi, (1, 2), mode="edge"), len(midi))
    between = (now + then) / 2 + np.clip((now + then - before - after) / 16, -0.1, 0.1)
    return np.column_stack([now, np.where(np.abs(then - now) > _LEAP_SEMITONES, now, between)]).ravel()
