"""Melodia's rules for choosing among contours (Salamon 2013, 4.2.3)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contour_features import ContourFeatures, ContourPoints, contour_features
from melodysuite.jit import kernel
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings
from melodysuite.methods.selection import assemble, of_lead
from melodysuite.smoothing import sliding_mean
from melodysuite.spectra import HOP, frame_count

LENIENCE = 0.2
VIBRATO_BONUS = 3.0
GLIDE_BONUS = 1.5
GLIDE_CENTS = 40.0
TREND_SECONDS = 5.0
DUPLICATE_SHARE = 0.5
OUTLIER_CENTS = 1200.0


def select_melody(audio: Audio, contours: Sequence[Contour], settings: Settings) -> Melody:
    """Drop weak contours, octave duplicates and outliers, and give each frame to the strongest left."""
    frames = frame_count(audio, HOP)
    if not contours:
        return Melody.from_hz(np.zeros(frames), hop=HOP)
    features, points = contour_features(contours), ContourPoints.of(contours)
    margin = _voicing_margin(features, settings)
    voiced = (margin >= 0) & of_lead(audio, contours, settings)
    chosen, trend = _follow_trend(points, features, voiced, frames)
    confidence = np.where(chosen, 1, 0.5) / (1 + np.exp(-2 * np.clip(margin, -10, 10)))
    melody = assemble(
        contours, chosen=chosen, rank=features.salience_total, confidence=confidence, frames=frames, hop=HOP
    )
    unsure = (melody.guess_hz > 0) & ~melody.voiced & chosen.any()
    octaves = np.rint(trend[unsure] / 1200 - np.log2(melody.guess_hz[unsure] / 55))
    melody.guess_hz[unsure] *= 2**octaves
    return melody


def _voicing_margin(features: ContourFeatures, settings: Settings) -> np.ndarray:
    """How far each contour is above the voicing threshold, in standard deviations of mean salience."""
    strength = features.salience_mean
    bonus = np.where(features.pitch_deviation > GLIDE_CENTS, GLIDE_BONUS, 1)
    bonus = np.where(features.has_vibrato, VIBRATO_BONUS, bonus)
    spread = max(strength.std(), 0.25 * strength.mean())
    if settings.solo:
        return (strength - 0.05 * 3**settings.strictness * strength.mean()) / spread
    return (strength * bonus - strength.mean()) / spread + LENIENCE - settings.strictness


def _follow_trend(
    points: ContourPoints, features: ContourFeatures, voiced: np.ndarray, frames: int
) -> tuple[np.ndarray, np.ndarray]:
    """The contours left without octave duplicates and outliers, and the melody's trend in cents."""
    total = features.salience_total
    weight = total * np.where(features.pitch_mean < 1000, 0.3 * np.maximum(features.pitch_mean, 1) / 1000, 1)

    def trend_of(kept: np.ndarray) -> np.ndarray:
        weights = points.spread(weight * kept)
        mass = np.bincount(points.frame, weights, frames)
        mean = np.bincount(points.frame, weights * points.cents, frames) / np.maximum(mass, 1e-300)
        return sliding_mean(mean, round(TREND_SECONDS / HOP), weights=mass > 0)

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
        kept[np.where(total[near] < DUPLICATE_SHARE * total[far], near, far)] = False
        kept &= distance_to(trend_of(kept)) <= OUTLIER_CENTS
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
