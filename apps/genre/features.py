"""Every feature of a recording, by name, as the mean over passages spread along it."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from melodysuite import notebook
from melodysuite.apps.genre.harmonic import harmonic_features
from melodysuite.apps.genre.heard import (
    BEAT_FEATURES,
    CHORD_FEATURES,
    UNIT_FEATURES,
    beat_features,
    chord_features,
    unit_features,
)
from melodysuite.apps.genre.melodic import melodic_features
from melodysuite.apps.genre.spectral import Spectrogram, mfcc_features, rhythm_features, texture_features
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.formats.tables import write_table
from melodysuite.melody import Contour
from melodysuite.recording import Recording, Source
from melodysuite.spectrum.chroma import Chroma, chroma_from_audio

if TYPE_CHECKING:
    from pandas import DataFrame

GROUPS = ("melody", "vocals", "mfcc", "texture", "rhythm", "harmony")
NETWORK_GROUP = "network"
"""Hidden units mean something else in each release, so only the shipped model may learn from them."""
PASSAGE_SECONDS = 24
_MAX_PASSAGES = 16
_SHOWN = 8  # Columns, in a notebook.
_SHORTEST_SECONDS = 1.0
_QUIET = 1e-3  # A passage with less than this share of the loudest one's power is a gap or a fade.


@dataclass(frozen=True, eq=False, repr=False)
class FeatureTable:
    """One row per recording and one named column per feature. NaN marks what a recording does not have."""

    files: tuple[Path | None, ...]
    values: np.ndarray

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(feature_groups())

    @property
    def groups(self) -> tuple[str, ...]:
        """For each column: melody, vocals, mfcc, texture, rhythm, harmony or network."""
        return tuple(feature_groups().values())

    def __getitem__(self, name: str) -> np.ndarray:
        return dict(zip(self.names, self.values.T, strict=True))[name]

    def to_dataframe(self) -> DataFrame:
        """A row for each recording, with its `file` first."""
        files = [file and str(file) for file in self.files]
        return notebook.dataframe({"file": files, **dict(zip(self.names, self.values.T, strict=False))})

    def __repr__(self) -> str:
        return f"<FeatureTable of {len(self.files)} recordings and {self.values.shape[1]} features>"

    def _repr_html_(self) -> str:
        rows = (
            [file and file.name, *row[:_SHOWN].tolist()]
            for file, row in zip(self.files, self.values, strict=True)
        )
        return notebook.shown(repr(self)[1:-1], notebook.table(["file", *self.names[:_SHOWN]], rows))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        rows = (
            [str(file or ""), *("" if np.isnan(value) else float(f"{value:.6g}") for value in row)]
            for file, row in zip(self.files, self.values, strict=True)
        )
        write_table(path, ["file", *self.names], rows)


def feature_table(sources: Source | Iterable[Source], *, sample_rate: int | None = None) -> FeatureTable:
    """The features of one recording or several. A MIDI file, score or pitch track has only the melody's.

    Args:
        sample_rate: In Hz, for arrays.

    Returns:
        One row for each source. Pitch is in cents above 55 Hz, and lengths are in seconds.

    Raises:
        InputError: A file cannot be read.

    Example:
        >>> from melodysuite.apps.genre import feature_table
        >>> feature_table(["hum.wav"])["vibrato_presence"].shape
        (1,)
    """
    from melodysuite.symbolic import is_song_object

    single = (
        isinstance(sources, str | np.ndarray) or is_song_object(sources) or not isinstance(sources, Iterable)
    )
    files, rows = [], []
    for source in [sources] if single else sources:  # type: ignore[union-attr]
        recording = Recording.of(source, sample_rate=sample_rate)
        files.append(recording.path)
        rows.append(mean_features(passage_features(recording)))
    return FeatureTable(tuple(files), np.array(rows).reshape(-1, len(feature_groups())))


def passage_features(recording: Recording) -> np.ndarray:
    """Shape (passages, features). Silence, and sound too short to judge, has no passages."""
    if not recording.has_audio:
        melody = recording.melody()
        written = melodic_features(melody.contours, max(melody.duration, melody.hop))
        return np.array([[written.get(name, np.nan) for name in feature_groups()]])
    rows = [_describe(*passage) for passage in _passages(recording)]
    return np.array(rows).reshape(-1, len(feature_groups()))


def mean_features(passages: np.ndarray) -> np.ndarray:
    known = np.isfinite(passages)
    counts = known.sum(axis=0)
    return np.where(counts > 0, np.where(known, passages, 0).sum(axis=0) / np.maximum(counts, 1), np.nan)


def _describe(recording: Recording, start: float, end: float) -> np.ndarray:
    contours, rhythm = _within(recording.melody().contours, start, end), recording.rhythm()
    chroma = recording.chroma()
    harmony = replace(chroma, values=chroma.values[round(start / chroma.hop) : math.ceil(end / chroma.hop)])
    features = beat_features(rhythm, start, end) | chord_features(rhythm, start, end)
    features |= unit_features(recording.hearing().timbre(start, end), rhythm.texture(start, end))
    for group in _by_group(recording.audio.between(start, end), contours, harmony):
        features |= group
    return np.array([features.get(name, np.nan) for name in feature_groups()], dtype=float)


@cache
def feature_groups() -> dict[str, str]:
    """The group of each feature, in the order of the columns. New ones come last, so that none moves."""
    noise = Audio(np.random.default_rng(0).standard_normal(ANALYSIS_RATE, np.float32), ANALYSIS_RATE)
    heard = ("rhythm", BEAT_FEATURES), ("harmony", CHORD_FEATURES), (NETWORK_GROUP, UNIT_FEATURES)
    groups = *zip(GROUPS, _by_group(noise, (), chroma_from_audio(noise)), strict=True), *heard
    return {name: group for group, names in groups for name in names}


def _by_group(audio: Audio, contours: Sequence[Contour], chroma: Chroma) -> tuple[dict[str, float], ...]:
    sound = Spectrogram.of(audio)
    return (
        melodic_features(contours, audio.duration),
        _vocal_features(audio, contours),
        mfcc_features(sound),
        texture_features(sound),
        rhythm_features(sound),
        harmonic_features(chroma),
    )


def _vocal_features(audio: Audio, contours: Sequence[Contour]) -> dict[str, float]:
    from melodysuite.contours.timbre import describe_contours
    from melodysuite.contours.vocal_model import VocalModel

    seconds = np.array([contour.end - contour.start for contour in contours])
    sung = (
        float(seconds @ VocalModel.load().probabilities(describe_contours(audio, contours)))
        if contours
        else 0.0
    )
    return {"vocal_share": sung / audio.duration, "sung_melody": sung / seconds.sum() if contours else np.nan}


def _passages(recording: Recording) -> Iterator[tuple[Recording, float, float]]:
    """Spans as long as the clips that models learn from. Of a very long recording, only these are heard."""
    audio = recording.audio
    rate = audio.sample_rate
    first, stop = _sounding(audio)
    if stop - first < _SHORTEST_SECONDS * rate:
        return
    count = max(1, round((stop - first) / rate / PASSAGE_SECONDS))
    edges = np.linspace(first, stop, count + 1).astype(int)
    power = np.array([np.square(audio.padded(a, b)).mean() for a, b in pairwise(edges)])
    heard = np.flatnonzero(power >= _QUIET * power.max())
    for index in heard[np.linspace(0, len(heard) - 1, min(len(heard), _MAX_PASSAGES)).round().astype(int)]:
        start, end = edges[index : index + 2] / rate
        if count > _MAX_PASSAGES:
            yield Recording(audio.between(start, end)), 0, end - start
        else:
            yield recording, start, end


def _sounding(audio: Audio) -> tuple[int, int]:
    """Without the silence at either end, which would count as dynamics."""
    block = 400
    rows = (
        samples[: len(samples) // block * block].reshape(-1, block) for samples in audio.blocks(1000 * block)
    )
    power = np.concatenate([np.zeros(0), *(np.einsum("ij,ij->i", part, part) / block for part in rows)])
    loud = np.flatnonzero(power > max(1e-5 * power.max(initial=0), 1e-12))
    return (int(loud[0]) * block, int(loud[-1] + 1) * block) if len(loud) else (0, 0)


def _within(contours: Sequence[Contour], start: float, end: float) -> list[Contour]:
    """What lies of the contours in a passage, timed from its start."""
    inside = []
    for contour in contours:
        offset = contour.first_frame - round(start / contour.hop)
        kept = slice(max(0, -offset), max(0, int((end - start) / contour.hop) - offset))
        if len(contour.hz[kept]):
            inside.append(Contour(max(0, offset), contour.hop, contour.hz[kept], contour.salience[kept]))
    return inside
