"""From a recording to its sung contours and phrases."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.errors import UsageError
from melodysuite.melody import Contour
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import Recording, Source
from melodysuite.timbre.classifier import VocalModel, network_evidence
from melodysuite.timbre.features import describe_contours

VOCAL_FROM = 0.5
# In seconds. A phrase goes on through consonants and breaths, which have no pitch.
_LONGEST_BREATH, _CONSONANT, _LEAST_SINGING = 0.6, 0.06, 0.25
# A singer reaches an octave below the tonic and two above it (Ishwar 2014, 3.6).
_RANGE_AROUND_TONIC = (0.5, 4.0)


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
    audio, contours = recording.audio, recording.melody(method=method).candidates
    probabilities = classifier.probabilities(
        describe_contours(audio, contours), network_evidence(audio, contours)
    )
    if tonic_hz is not None:
        low, high = _RANGE_AROUND_TONIC
        probabilities *= [low <= np.median(contour.hz) / tonic_hz <= high for contour in contours]
    judged = tuple(VocalContour(c, float(p)) for c, p in zip(contours, probabilities, strict=True))
    sung = (item.contour for item in judged if item.vocal_probability >= VOCAL_FROM)
    return VocalsResult(recording.path, audio.duration, phrases(sung, audio.duration), judged)


def phrases(sung: Iterable[Contour], duration: float) -> tuple[tuple[float, float], ...]:
    """Join contours across short gaps, and drop what is too brief to be a phrase."""
    joined: list[tuple[float, float, float]] = []
    for contour in sorted(sung, key=lambda contour: contour.start):
        start, end, singing = contour.start, contour.end, contour.end - contour.start
        if joined and start - joined[-1][1] <= _LONGEST_BREATH:
            start, last_end, earlier = joined.pop()
            end, singing = max(end, last_end), singing + earlier
        joined.append((start, end, singing))
    return tuple(
        (max(start - _CONSONANT, 0.0), min(end + _CONSONANT, duration))
        for start, end, singing in joined
        if singing >= _LEAST_SINGING
    )
