"""Melodia's rules for choosing among contours (Salamon 2013, 4.2.3)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.features import ContourPoints, contour_features
from melodysuite.contours.selection import (
    assemble,
    confidence_of,
    lead_probabilities,
    melodic_strength,
    pitch_trend,
    usual_best,
)
from melodysuite.melody import Contour, Melody
from melodysuite.runtime.jit import kernel
from melodysuite.salience.settings import DEFAULT_RANGE, Settings
from melodysuite.spectrum.stft import HOP, frame_count

_VOICING_SHARE = 0.6  # A melody contour reaches this share of the usual best strength.
_LEAST_CHANCE = 0.1
_LENIENT_SHARE = 0.22  # Once timbre has removed the other sources.
_SOLO_SHARE = 0.12  # Only breath and room noise need removing.
_DUPLICATE_SHARE = 0.4  # The octave nearer to the trend wins, unless it has under this share of the other.
_OUTLIER_CENTS = 1100.0


def select_melody(audio: Audio, contours: Sequence[Contour], settings: Settings) -> Melody:
    """Drop weak contours, octave duplicates and outliers, and give each frame to the strongest left."""
    frames = frame_count(audio, HOP)
    features, points = contour_features(contours), ContourPoints.of(contours)
    probabilities = lead_probabilities(audio, contours, settings)
    wanted = probabilities >= _LEAST_CHANCE
    share = _SOLO_SHARE if settings.solo else _LENIENT_SHARE if settings.by_timbre else _VOICING_SHARE
    share *= (3 if settings.solo else 1.7) ** settings.strictness

    def margin_of(strength: np.ndarray) -> np.ndarray:
        return strength / (share * usual_best(points, strength * wanted, frames))

    strength = features.salience_mean if settings.solo else melodic_strength(features) * probabilities
    voiced = wanted & (margin_of(strength) >= 1)
    chosen, trend = _follow_trend(points, strength * features.duration, voiced, frames)
    if chosen.any() and not settings.solo:
        strength = strength * np.exp(-((points.mean(points.cents - trend[points.frame]) / 1200) ** 2))
    margin = margin_of(strength)
    chosen = voiced if settings.solo else chosen & (margin >= 1)
    confidence = confidence_of(margin, chosen)
    rank = strength * features.duration**0.1
    melody = assemble(contours, chosen=chosen, rank=rank, confidence=confidence, frames=frames, hop=HOP)
    if chosen.any():
        _move_guesses(melody, trend, *settings.pitch_range(*DEFAULT_RANGE))
    return melody


def _move_guesses(melody: Melody, trend: np.ndarray, low: float, high: float) -> None:
    """Put unvoiced guesses in the octave nearest the trend, where the pitch range allows."""
    unsure = np.flatnonzero((melody.guess_hz > 0) & ~melody.voiced)
    guess = melody.guess_hz[unsure]
    moved = guess * 2 ** np.rint(trend[unsure] / 1200 - np.log2(guess / 55))
    melody.guess_hz[unsure] = np.where((moved >= low) & (moved <= high), moved, guess)


def _follow_trend(
    points: ContourPoints, total: np.ndarray, voiced: np.ndarray, frames: int
) -> tuple[np.ndarray, np.ndarray]:
    """The contours left without octave duplicates and outliers, and the melody's trend in cents."""

    def trend_of(kept: np.ndarray) -> np.ndarray:
        return pitch_trend(points, total * kept, frames)

    def distance_to(trend: np.ndarray) -> np.ndarray:
        return np.abs(points.mean(points.cents - trend[points.frame]))

    pairs = np.array(_octave_pairs(points.frame[points.starts], points.starts, points.lengths, points.cents))
    one, other = pairs.reshape(-1, 2).astype(np.int64).T
    one, other = (side[voiced[one] & voiced[other]] for side in (one, other))
    kept, trend = voiced, trend_of(voiced)
    for _ in range(3):
        distance = distance_to(trend)
        further = distance[one] > distance[other]
        far, near = np.where(further, one, other), np.where(further, other, one)
        kept = voiced.copy()
        kept[np.where(total[near] < _DUPLICATE_SHARE * total[far], near, far)] = False
        kept &= distance_to(trend_of(kept)) <= _OUTLIER_CENTS
        trend = trend_of(kept)
    return kept, trend


@kernel
def _octave_pairs(first: np.ndarray, starts: np.ndarray, lengths: np.ndarray, cents: np.ndarray) -> list[int]:
    """Contours, two by two, that run an octave apart where they overlap. They come in order of start."""
    pairs = []
    for one in range(len(first)):
        for other in range(one + 1, len(first)):
            lead = first[other] - first[one]
            if lead >= lengths[one]:
                break
            overlap, total = min(lengths[one] - lead, lengths[other]), 0.0
            for step in range(overlap):
                total += cents[starts[one] + lead + step] - cents[starts[other] + step]
            if abs(abs(total / overlap) - 1200) <= 50:
                pairs.append(one)
                pairs.append(other)
    return pairs
