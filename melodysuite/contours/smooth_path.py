"""From salience to melody along one smooth path, for music whose tune seldom rests."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.features import ContourPoints
from melodysuite.contours.peak_path import cheapest_slots
from melodysuite.contours.selection import assemble, confidence_of, of_lead, pitched_contours
from melodysuite.melody import Contour, Melody
from melodysuite.salience import Salience
from melodysuite.salience.settings import Settings
from melodysuite.spectrum.smoothing import local_level
from melodysuite.spectrum.tonalness import pitched_frames

# A path earns the logarithm of its salience per second, and pays for moving.
_CHANGE_COST = 0.02  # For a step of a semitone or more; smaller steps pay by their square.
_LEAP_COST = 0.018  # Per semitone, up to two octaves.
_FLOOR = 0.01  # Of the frame's highest peak. It bounds what one bad frame can cost.
_VOICING_SHARE = 0.4  # Of the path's usual salience.
_SOLO_SHARE = 0.12
_BREAK_SEMITONES = 0.8


def follow_salience(audio: Audio, salience: Salience, settings: Settings) -> Melody:
    """Cut the best path into contours at its leaps, and voice those that are strong enough."""
    hop, frames = salience.hop, len(salience.hz)
    hz, strength = best_path(salience)
    leaps = np.flatnonzero(np.abs(np.diff(12 * np.log2(np.maximum(hz, 1)))) > _BREAK_SEMITONES) + 1
    spans = pairwise([0, *leaps.tolist(), frames])
    contours = [Contour(a, hop, hz[a:b], strength[a:b]) for a, b in spans if hz[a:b].any()]
    contours = pitched_contours(contours, pitched_frames(audio, hop))
    points = ContourPoints.of(contours)
    share = (_SOLO_SHARE if settings.solo else _VOICING_SHARE) * 2**settings.strictness
    margin = points.mean(points.salience) / (share * points.mean(local_level(strength, hop)[points.frame]))
    chosen = (margin >= 1) & of_lead(audio, contours, settings)
    confidence = confidence_of(margin, chosen)
    return assemble(contours, chosen=chosen, rank=margin, confidence=confidence, frames=frames, hop=hop)


def best_path(salience: Salience) -> tuple[np.ndarray, np.ndarray]:
    """The Hz and strength per frame of the path through the peaks that is strongest and leaps least."""
    share = salience.strength / np.maximum(salience.strength[:, :1], np.float32(1e-30))
    costs = -np.log(share + np.float32(_FLOOR)) * np.float32(salience.hop)
    slots = cheapest_slots(12 * np.log2(np.maximum(salience.hz, 1)), costs, _leap_cost)
    frames = np.arange(len(slots))
    return salience.hz[frames, slots], salience.strength[frames, slots]


def _leap_cost(semitones: np.ndarray) -> np.ndarray:
    return _CHANGE_COST * np.minimum(semitones**2, 1) + _LEAP_COST * np.minimum(semitones, 24)
