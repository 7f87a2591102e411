"""The vocal model: a classifier of contour features, and a second that adds what the network heard."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.features import ContourPoints
from melodysuite.contours.timbre import PITCH_FEATURES, TIMBRE_FEATURES, describe_contours
from melodysuite.errors import InputError
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import read_model, write_model
from melodysuite.melody import Contour
from melodysuite.models import shipped
from melodysuite.salience.network import Hearing

FORMAT_VERSION = 2
NETWORK_FEATURES = 6
_KIND = "vocals"
_SAME_PITCH_CENTS = 70


@dataclass(frozen=True, eq=False)
class VocalModel:
    by_features: Classifier
    with_network: Classifier
    """Takes `second_stage_inputs`; in format 1, only those before the pitch features."""

    @classmethod
    def load(cls, path: str | os.PathLike[str] | None = None) -> VocalModel:
        """A model from `train vocals`, or the shipped one."""
        if path is None:
            return _shipped_model()
        arrays, remedy = read_model(path, kind=_KIND, version=FORMAT_VERSION), "train the model again"
        try:
            parts = [Classifier.from_arrays(arrays, prefix) for prefix in ("features_", "network_")]
        except ValueError as error:
            raise InputError(path, f"is damaged ({error})", remedy) from error
        shapes = [(part.mean.shape, part.classes.shape) for part in parts]
        widths = 1 + NETWORK_FEATURES, 1 + NETWORK_FEATURES + PITCH_FEATURES
        if shapes not in ([((TIMBRE_FEATURES + PITCH_FEATURES,), (2,)), ((n,), (2,))] for n in widths):
            raise InputError(path, "is damaged (it expects other features)", remedy)
        return cls(*parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = self.by_features.to_arrays("features_") | self.with_network.to_arrays("network_")
        write_model(path, arrays, kind=_KIND, version=FORMAT_VERSION)

    def probabilities(self, features: np.ndarray, evidence: np.ndarray | None = None) -> np.ndarray:
        """That each contour is sung, from `describe_contours` and, if given, `network_evidence`."""
        if evidence is None:
            return self.by_features.predict_proba(features)[:, 1]
        inputs = second_stage_inputs(self.by_features.logits(features)[:, 1], evidence, features)
        return self.with_network.predict_proba(inputs[:, : len(self.with_network.mean)])[:, 1]


def second_stage_inputs(log_odds: np.ndarray, evidence: np.ndarray, features: np.ndarray) -> np.ndarray:
    """The network backs all the contours that it tracked itself, so for those the pitch must decide."""
    return np.column_stack([log_odds, evidence, features[:, TIMBRE_FEATURES:]])


@cache
def _shipped_model() -> VocalModel:
    return VocalModel.load(shipped("vocals.npz"))


def vocal_probabilities(
    audio: Audio, hearing: Hearing, contours: Sequence[Contour], model: VocalModel | None = None
) -> np.ndarray:
    """That each of one method's contours is sung."""
    features, evidence = describe_contours(audio, contours), network_evidence(hearing, contours)
    return (model or VocalModel.load()).probabilities(features, evidence)


def network_evidence(hearing: Hearing, contours: Sequence[Contour]) -> np.ndarray:
    """Shape (contours, NETWORK_FEATURES): how far the network's heads back each contour."""
    if not contours:
        return np.zeros((0, NETWORK_FEATURES))
    points, saliences = ContourPoints.of(contours), hearing.heads()
    voice = saliences["voice"]
    frames = np.minimum(np.rint(points.frame * contours[0].hop / voice.hop).astype(int), len(voice.hz) - 1)
    support = {}
    for name in ("auto", "voice", "instrument"):
        salience = saliences[name]
        near = np.abs(1200 * np.log2(salience.hz[frames] / 55) - points.cents[:, None]) < _SAME_PITCH_CENTS
        support[name] = (salience.strength[frames] * near).sum(axis=1)
    sung = support["voice"]
    shares = [points.mean(values) for values in (*support.values(), voice.strength[frames].sum(axis=1))]
    odds = [np.log((share + 1e-3) / (np.abs(1 - share) + 1e-3)) for share in shares]
    return np.column_stack([*odds, points.mean(sung), points.mean(np.log(sung + 1e-2))])
