"""Contours of a mixture, labelled by whether they follow the voice's own stem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.timbre import describe_contours
from melodysuite.contours.vocal_model import network_evidence
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings, learned, melodia
from melodysuite.salience.network import hear
from melodysuite.units import hz_to_midi


@dataclass(frozen=True, eq=False)
class Examples:
    """One row per contour in each array."""

    features: np.ndarray
    evidence: np.ndarray
    sung_share: np.ndarray
    """The share of the contour that lies within 50 cents of the voice."""
    seconds: np.ndarray
    method: np.ndarray
    group: np.ndarray

    @property
    def vocal(self) -> np.ndarray:
        return self.sung_share >= 0.5

    def __getitem__(self, rows: np.ndarray) -> Examples:
        return Examples(*(values[rows] for values in vars(self).values()))

    @classmethod
    def join(cls, parts: Sequence[Examples]) -> Examples:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def labelled_contours(mixture: Audio, voice: Melody, group: str) -> Examples:
    """The candidates of both the learned method and Melodia, so that one model serves either."""
    parts, hearing = [], hear(mixture)
    for method, contours in (
        ("learned", learned.extract(mixture, Settings(), lambda _: hearing).candidates),
        ("melodia", melodia.find_contours(mixture, Settings())),
        ("melodia --lead voice", melodia.find_contours(mixture, Settings(lead="voice"))),
    ):
        parts.append(
            Examples(
                describe_contours(mixture, contours),
                network_evidence(hearing, contours),
                np.array([sung_share(contour, voice) for contour in contours]),
                np.array([contour.end - contour.start for contour in contours]),
                np.full(len(contours), method),
                np.full(len(contours), group),
            )
        )
    return Examples.join(parts)


def sung_share(contour: Contour, voice: Melody) -> float:
    return float(np.mean(np.abs(hz_to_midi(contour.hz) - hz_to_midi(voice.hz_at(contour.times))) < 0.5))
