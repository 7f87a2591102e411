"""From a recording to its sung contours and phrases."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.contours.features import ContourPoints
from melodysuite.contours.vocal_model import VocalModel, vocal_probabilities
from melodysuite.errors import UsageError
from melodysuite.melody import Contour
from melodysuite.methods import DEFAULT_METHOD, Settings, melodia
from melodysuite.recording import Recording, Source
from melodysuite.units import SINGERS_RANGE

VOCAL_FROM, _SURELY_VOCAL = 0.5, 0.85
# In seconds. A phrase goes on through consonants and breaths, which have no pitch.
_LONGEST_BREATH, _CONSONANT, _LEAST_SINGING = 0.4, 0.03, 0.2


@dataclass(frozen=True, eq=False)
class VocalContour:
    contour: Contour
    vocal_probability: float


@dataclass(frozen=True, eq=False)
class VocalsResult:
    file: Path | None
    duration: float
    segments: tuple[tuple[float, float], ...]
    """The start and end of each sung phrase, in seconds."""
    contours: tuple[VocalContour, ...]
    """Every candidate contour, in order of its start."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": os.fspath(self.file) if self.file else None,
            "duration": round(self.duration, 3),
            "segments": [[round(start, 3), round(end, 3)] for start, end in self.segments],
            "contours": [
                {
                    "start": round(item.contour.start, 3),
                    "end": round(min(item.contour.end, self.duration), 3),
                    "hz": round(float(np.median(item.contour.hz)), 2),
                    "vocal_probability": round(item.vocal_probability, 4),
                }
                for item in self.contours
            ],
        }


def vocals(
    source: Source,
    *,
    sample_rate: int | None = None,
    method: str = DEFAULT_METHOD,
    model: str | os.PathLike[str] | None = None,
    tonic_hz: float | None = None,
) -> VocalsResult:
    """Classify the contours that `method` tracks, and join the sung ones into phrases.

    `model` is a file from `train_vocals`. With `tonic_hz`, contours outside the singer's range are not vocal.
    """
    if tonic_hz is not None and not 20 <= tonic_hz <= 2000:
        raise UsageError(f"a tonic of {tonic_hz} Hz is out of range; use for example 146.8")
    classifier = VocalModel.load(model)
    recording = Recording.of(source, sample_rate=sample_rate)
    audio, contours = recording.audio, list(recording.melody(method=method).candidates)
    probabilities = vocal_probabilities(audio, contours, classifier)
    if method == "learned" and len(audio.samples):
        # The network tracks only what might lead. Harmonic summation adds the lines of the accompaniment.
        others = melodia.find_contours(audio, Settings())
        new = untracked(others, contours)
        probabilities = np.append(probabilities, vocal_probabilities(audio, others, classifier)[new])
        contours += compress(others, new)
    if tonic_hz is not None:
        low, high = SINGERS_RANGE
        probabilities *= [low <= np.median(contour.hz) / tonic_hz <= high for contour in contours]
    judged = sorted(map(VocalContour, contours, probabilities.tolist()), key=lambda item: item.contour.start)
    return VocalsResult(recording.path, audio.duration, phrases(judged, audio.duration), tuple(judged))


def untracked(contours: Sequence[Contour], known: Sequence[Contour]) -> np.ndarray:
    """Which of `contours` never come within a semitone or so of a `known` one. All have the same hop."""
    new, old = ContourPoints.of(contours), ContourPoints.of(known)
    new_cells, old_cells = (1000 * points.frame + np.rint(points.cents / 100) for points in (new, old))
    return new.mean(np.isin(new_cells, old_cells[:, None] + [-1, 0, 1]).astype(float)) == 0


def phrases(contours: Iterable[VocalContour], duration: float) -> tuple[tuple[float, float], ...]:
    """Join the sung contours across short gaps. A phrase needs some that are surely sung."""
    joined: list[tuple[float, float, float]] = []
    for item in (item for item in contours if item.vocal_probability >= VOCAL_FROM):
        start, end = item.contour.start, item.contour.end
        singing = end - start if item.vocal_probability >= _SURELY_VOCAL else 0.0
        if joined and start - joined[-1][1] <= _LONGEST_BREATH:
            start, last_end, earlier = joined.pop()
            end, singing = max(end, last_end), singing + earlier
        joined.append((start, end, singing))
    return tuple(
        (max(start - _CONSONANT, 0.0), min(end + _CONSONANT, duration))
        for start, end, singing in joined
        if singing >= _LEAST_SINGING
    )
