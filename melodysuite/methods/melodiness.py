"""Melodia's contours, chosen by a likelihood ratio instead of rules (Salamon 2013, 4.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.features import ContourPoints, contour_features
from melodysuite.contours.selection import (
    assemble,
    confidence_of,
    melodic_strength,
    of_lead,
    pitch_trend,
    usual_best,
)
from melodysuite.learning.model_files import read_model
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings
from melodysuite.methods.melodia import find_contours
from melodysuite.models import shipped
from melodysuite.spectrum.stft import HOP, frame_count

KIND, VERSION = "melodiness", 1
_LOG_ODDS_PER_STRICTNESS = 3.0
_LENIENT_LOG_ODDS = 2.0  # Once timbre has removed the other sources.


@dataclass(frozen=True, eq=False)
class MelodinessModel:
    """One Gaussian for the rest (row 0) and one for melody (row 1), over Box-Cox transformed features."""

    powers: np.ndarray
    limits: np.ndarray
    """The lowest and highest value of each feature. Far outside them the wider Gaussian would always win."""
    means: np.ndarray
    covariances: np.ndarray
    threshold: np.ndarray
    """The log ratio from which a contour is voiced."""

    def log_ratio(self, features: np.ndarray) -> np.ndarray:
        values = box_cox(np.clip(features, *self.limits), self.powers)
        rest, melody = (
            -(((values - mean) @ np.linalg.inv(covariance)) * (values - mean)).sum(axis=1) / 2
            - np.linalg.slogdet(covariance)[1] / 2
            for mean, covariance in zip(self.means, self.covariances, strict=True)
        )
        return melody - rest


def box_cox(values: np.ndarray, powers: np.ndarray) -> np.ndarray:
    return np.where(powers == 0, np.log(values), (values**powers - 1) / np.where(powers == 0, 1, powers))


def describe(contours: Sequence[Contour], frames: int) -> np.ndarray:
    """Positive features that do not depend on the recording's level, shape (contours, 7)."""
    features, points = contour_features(contours), ContourPoints.of(contours)
    strength = melodic_strength(features)
    strength /= usual_best(points, strength, frames)
    weight = features.duration * strength**2
    trend = pitch_trend(points, weight * strength**2, frames)
    usual_deviation = features.pitch_deviation @ weight / (weight.sum() + 1e-30)
    columns = (
        strength,
        np.maximum(features.pitch_mean, 1) / 1200,
        features.pitch_deviation + 1,
        features.pitch_deviation / (usual_deviation + 1) + 0.05,
        features.duration,
        features.salience_deviation / features.salience_mean + 0.01,
        np.abs(points.mean(points.cents - trend[points.frame])) / 1200 + 0.1,
    )
    return np.column_stack(columns)


@cache
def _shipped_model() -> MelodinessModel:
    arrays = read_model(shipped("melodiness.npz"), kind=KIND, version=VERSION)
    return MelodinessModel(*(arrays[field.name] for field in fields(MelodinessModel)))


def extract(audio: Audio, settings: Settings) -> Melody:
    contours, frames, model = find_contours(audio, settings), frame_count(audio, HOP), _shipped_model()
    features, wanted = describe(contours, frames), of_lead(audio, contours, settings)
    ratio = model.log_ratio(features)
    if settings.solo:  # There is no accompaniment to tell from, only breath and room noise.
        margin = features[:, 0] / (0.12 * 3**settings.strictness)
    else:
        needed = model.threshold + _LOG_ODDS_PER_STRICTNESS * settings.strictness
        margin = np.exp(np.clip(ratio - needed + _LENIENT_LOG_ODDS * settings.by_timbre, -40, 40) / 4)
    chosen = wanted & (margin >= 1)
    confidence = confidence_of(margin, chosen)
    return assemble(contours, chosen=chosen, rank=ratio, confidence=confidence, frames=frames, hop=HOP)
