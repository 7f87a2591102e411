"""From contours to a melody: the steps that the contour-based methods share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.contours.features import ContourFeatures, ContourPoints
from melodysuite.melody import Contour, Melody
from melodysuite.salience.settings import Settings
from melodysuite.spectrum.smoothing import local_level, sliding_mean
from melodysuite.spectrum.stft import HOP, resampled

_GLIDE_CENTS = 50.0  # The pitch deviation at which a contour counts double.
_VIBRATO_BONUS = 0.7
_HEIGHT_BONUS = 0.05  # Doublings of strength per octave, up to 440 Hz.
_TREND_SECONDS = 5.0
_BASS_CENTS = 1000.0  # 98 Hz.


def pitched_contours(contours: Sequence[Contour], pitched: np.ndarray) -> list[Contour]:
    """Those that lie mostly in `pitched` frames."""
    points = ContourPoints.of(contours)
    shares = points.mean(pitched[points.frame].astype(np.float32))
    return [contour for contour, share in zip(contours, shares, strict=True) if share > 0.5]


def lead_probabilities(audio: Audio, contours: Sequence[Contour], settings: Settings) -> np.ndarray:
    """How likely each contour is to come from the kind of source that the user asked for."""
    if not settings.by_timbre or not contours:
        return np.ones(len(contours))
    from melodysuite.contours.vocal_model import vocal_probabilities
    from melodysuite.salience.network import hear

    sound = resampled(audio, ANALYSIS_RATE)
    sung = vocal_probabilities(sound, hear(sound), contours)
    return sung if settings.lead == "voice" else 1 - sung


def of_lead(audio: Audio, contours: Sequence[Contour], settings: Settings) -> np.ndarray:
    """Which contours come from that kind of source."""
    return lead_probabilities(audio, contours, settings) >= 0.5


def melodic_strength(features: ContourFeatures) -> np.ndarray:
    """Mean salience, raised by what marks a melody: a moving pitch, vibrato, height and some length."""
    expression = (
        np.minimum(features.pitch_deviation / _GLIDE_CENTS, 1) + _VIBRATO_BONUS * features.has_vibrato
    )
    height = 2 ** (_HEIGHT_BONUS * np.minimum(features.pitch_mean / 1200, 3))
    return features.salience_mean * (1 + expression) * height * np.minimum(features.duration / 0.3, 1) ** 0.1


def usual_best(points: ContourPoints, strength: np.ndarray, frames: int) -> np.ndarray:
    """For each contour, the `strength` that the strongest contour of a frame usually has around it."""
    best = np.zeros(frames)
    np.maximum.at(best, points.frame, points.spread(strength))
    return np.maximum(points.mean(local_level(best, HOP)[points.frame]), 1e-30)


def pitch_trend(points: ContourPoints, weight: np.ndarray, frames: int) -> np.ndarray:
    """The slow course of the weighted mean pitch, in cents per frame."""
    pitch = points.mean(points.cents)
    bass_penalty = np.where(pitch < _BASS_CENTS, 0.3 * np.maximum(pitch, 1) / _BASS_CENTS, 1)
    weights = points.spread(weight * bass_penalty)
    mass = np.bincount(points.frame, weights, frames)
    mean = np.bincount(points.frame, weights * points.cents, frames) / np.maximum(mass, 1e-300)
    return sliding_mean(mean, round(_TREND_SECONDS / HOP), weights=mass > 0)


def confidence_of(margin: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """From strength over its threshold to a confidence that is at least a half just where `chosen`."""
    return (1 - 1 / (1 + np.minimum(margin, 10) ** 4)) * np.where(chosen | (margin < 1), 1, 0.49)


def assemble(
    contours: Sequence[Contour],
    *,
    chosen: np.ndarray,
    rank: np.ndarray,
    confidence: np.ndarray,
    frames: int,
    hop: float,
) -> Melody:
    """Give each frame to the `chosen` contour of the highest `rank`; the others supply the guesses."""
    guess, sureness = np.zeros((2, frames), dtype=np.float32)
    owner = np.full(frames, -1)
    for index in np.lexsort((rank, chosen)):
        span = contours[index].frames
        guess[span], sureness[span], owner[span] = contours[index].hz, confidence[index], index
    voiced = np.append(chosen, False)[owner]
    heard = tuple(contours[index] for index in np.unique(owner[voiced]))
    return Melody(hop, guess * voiced, guess, sureness, heard, tuple(contours))
