"""From a recording to its sung contours and phrases."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import notebook
from melodysuite.apps.vocals.phrases import CONTOUR_RULES, NETWORK_RULES, by_frame, phrases, without_echoes
from melodysuite.contours.features import ContourPoints
from melodysuite.contours.vocal_model import VocalModel, vocal_probabilities
from melodysuite.errors import UsageError
from melodysuite.melody import Contour
from melodysuite.methods import DEFAULT_METHOD, Settings, melodia
from melodysuite.recording import Recording, Source
from melodysuite.units import SINGERS_RANGE

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class VocalContour:
    """A contour, and the probability from 0 to 1 that it is sung."""

    contour: Contour
    vocal_probability: float


@dataclass(frozen=True, eq=False, repr=False)
class VocalsResult:
    """What `vocals` found. Times are seconds of the file."""

    file: Path | None
    duration: float
    segments: tuple[tuple[float, float], ...]
    """The start and end of each sung phrase, in seconds."""
    contours: tuple[VocalContour, ...]
    """Every candidate contour, in order of its start."""
    start: float = 0.0
    """Where the part that was heard begins. It ends at `duration`."""

    def __repr__(self) -> str:
        return f"<VocalsResult{f' of {self.file.name}' if self.file else ''}: {self._summary()}>"

    def _repr_html_(self) -> str:
        return notebook.shown(self._summary(), notebook.table(("start", "end"), self.segments))

    def _summary(self) -> str:
        sung, count = sum(end - start for start, end in self.segments), len(self.segments)
        return f"{count} sung phrase{'s' * (count != 1)}, {sung:.1f} of {self.duration - self.start:.1f} s"

    def to_dataframe(self, *, contours: bool = False) -> DataFrame:
        """A row for each phrase or, with `contours`, for each contour. It needs pandas."""
        if contours:
            return notebook.dataframe(self.to_dict()["contours"], ("start", "end", "hz", "vocal_probability"))
        return notebook.dataframe(self.segments, ("start", "end"))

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
    start: float | None = None,
    end: float | None = None,
) -> VocalsResult:
    """Find when someone sings or raps, and classify the contours that `method` tracks.

    Args:
        source: A recording.
        sample_rate: In Hz, for an array.
        method: The extraction method, as for `extract`.
        model: A file from `train_vocals`. The phrases are then those of the contours that it calls sung.
        tonic_hz: Contours outside the range of a singer with this tonic are not vocal.
        start: Seconds. Only the part from here on is heard.
        end: Seconds. The part stops here.

    Returns:
        The sung phrases in seconds, and every contour with the probability that it is sung.

    Raises:
        InputError: The recording or the model cannot be read.
        UsageError: The method is unknown, or the tonic is out of range.

    Example:
        >>> import melodysuite
        >>> result = melodysuite.vocals("hum.wav", start=1, end=4)
        >>> all(1 <= start < end <= 4 for start, end in result.segments), result.duration
        (True, 4.0)
    """
    if tonic_hz is not None and not 20 <= tonic_hz <= 2000:
        raise UsageError(f"a tonic of {tonic_hz} Hz is out of range; use for example 146.8")
    classifier = VocalModel.load(model)
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    audio, contours = recording.audio, list(recording.melody(method=method).candidates)
    hearing = recording.hearing()
    probabilities = vocal_probabilities(audio, hearing, contours, classifier)
    if method == "learned" and len(audio.samples):
        # The network tracks only what might lead. Harmonic summation adds the lines of the accompaniment.
        others = melodia.find_contours(audio, Settings())
        new = untracked(others, contours)
        probabilities = np.append(probabilities, vocal_probabilities(audio, hearing, others, classifier)[new])
        contours += compress(others, new)
    singing, rules = without_echoes(hearing.singing()), NETWORK_RULES
    if tonic_hz is not None:
        low, high = SINGERS_RANGE
        within = np.array(
            [low <= np.median(contour.hz) / tonic_hz <= high for contour in contours], dtype=bool
        )
        probabilities *= within
    if model is not None or tonic_hz is not None:
        # These options speak of contours, of which the network's singing knows nothing.
        singing, rules = by_frame(contours, probabilities, len(singing)), CONTOUR_RULES

    offset = recording.start
    moved = (
        replace(contour, first_frame=contour.first_frame + round(offset / contour.hop))
        for contour in contours
    )
    judged = sorted(map(VocalContour, moved, probabilities.tolist()), key=lambda item: item.contour.start)
    segments = tuple(
        (first + offset, last + offset) for first, last in phrases(singing, audio.duration, rules)
    )
    return VocalsResult(recording.path, offset + audio.duration, segments, tuple(judged), offset)


def untracked(contours: Sequence[Contour], known: Sequence[Contour]) -> np.ndarray:
    """Which of `contours` never come within a semitone or so of a `known` one. All have the same hop."""
    new, old = ContourPoints.of(contours), ContourPoints.of(known)
    new_cells, old_cells = (1000 * points.frame + np.rint(points.cents / 100) for points in (new, old))
    return new.mean(np.isin(new_cells, old_cells[:, None] + [-1, 0, 1]).astype(float)) == 0
