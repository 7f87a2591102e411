"""Aligning a query with a song: find the key and the tempo, then measure each part against chance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from melodysuite.apps.covers.description import PARTS, Description, presence
from melodysuite.apps.covers.frames import (
    COARSE_HOP,
    COSTS,
    FINE_HOP,
    WEIGHTS,
    profiles,
    query_frames,
    song_frames,
    transposed,
)
from melodysuite.apps.covers.qmax import Aligner, Peak

STRETCHES = tuple(1.22**step for step in range(-3, 4))
"""The song's length over the query's. A path bends enough to cover what lies between."""

# The best few keys and tempi at the coarse hop are tried again at the fine one: more when that is cheap.
_RETRIED_CELLS, _RETRIED = 500_000, (3, 16)
# A path runs on through music that is only faintly alike. Its core is as long as it keeps this share of the
# agreement that it has in its best few seconds.
_CORE_SHARE, _BEST_SECONDS = 0.4, 10
_OTHER_TEMPO_HANDICAP = 0.15  # Of the score, at half or twice the tempo.
_PRESENT_ENERGY = 0.01
_ALONE = np.ones(1, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Scores are in seconds of perfect agreement: first of all parts together, then of each of `PARTS`."""

    scores: np.ndarray
    chance: np.ndarray
    """The scores with the song played backwards. That keeps its key, its chords and its repetitiveness,
    so a song that resembles everything scores as much."""
    trust: np.ndarray
    """For each part, from 0 to 1: how clearly it is there in the recording that has less of it."""
    definition: float
    """How sharply the two recordings' frames are drawn. Bare notes score more than a mix, by chance too."""
    transpose: int
    """Semitones from the query up to the song, from -6 to 5."""
    stretch: float
    query_span: tuple[float, float]
    song_span: tuple[float, float]

    @property
    def seconds(self) -> float:
        """How long the path is."""
        return float(np.sqrt(np.ptp(self.query_span) * np.ptp(self.song_span)))


class KeyTempoSearch:
    """A query in all twelve keys and at several tempi, at the coarse hop."""

    def __init__(self, query: Description, stretches: Sequence[float] = STRETCHES) -> None:
        versions = [query_frames(profiles(query, COARSE_HOP, stretch)) for stretch in stretches]
        self.aligner = Aligner([transposed(frames, key) for frames in versions for key in range(12)], COSTS)
        self._handicaps = _handicap(np.array(stretches))[:, None]

    def scores(self, coarse_profiles: np.ndarray) -> np.ndarray:
        """Shape (stretches, keys)."""
        return self.aligner.scores(song_frames(coarse_profiles)).reshape(-1, 12) * self._handicaps


class FrameQuery:
    """A description, with whatever can be prepared once for aligning it with many songs."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self._profiles: dict[float, np.ndarray] = {}

    @cached_property
    def search(self) -> KeyTempoSearch:
        return KeyTempoSearch(self.description)

    def align(self, song: Description) -> Alignment:
        theirs = profiles(song, FINE_HOP)
        together = song_frames(theirs)
        stretch, key = self._key_and_tempo(song, together)
        played = np.roll(self._at(stretch), key, axis=2)
        frames = query_frames(played)
        end, back = _best_path(frames, together)

        scores = [(end.score, Aligner([frames], COSTS).scores(together[::-1].copy())[0])]
        for part in range(len(PARTS)):
            alone = query_frames(played[:, part : part + 1])
            forwards_and_backwards = Aligner([alone, alone[::-1]], COSTS)
            scores.append(
                tuple(forwards_and_backwards.scores(song_frames(theirs[:, part : part + 1], _ALONE)))
            )
        found, chance = np.array(scores).T * FINE_HOP / np.sqrt(stretch)
        return Alignment(
            found,
            chance,
            trust=np.minimum(_matched_presence(self.description), _matched_presence(song)),
            definition=float(np.sqrt(_definition(self._at(1.0)) * _definition(theirs))),
            transpose=(key + 6) % 12 - 6,
            stretch=stretch,
            query_span=_span(end.query_frame, back.query_frame, FINE_HOP / stretch, self.description),
            song_span=_span(end.song_frame, back.song_frame, FINE_HOP, song),
        )

    def core(
        self, song: Description, alignment: Alignment
    ) -> tuple[tuple[float, float], tuple[float, float]]:
        """The spans of the query and of the song in which they agree most closely, in that key and tempo."""
        frames = query_frames(np.roll(self._at(alignment.stretch), alignment.transpose, axis=2))
        together, size = song_frames(profiles(song, FINE_HOP)), round(_BEST_SECONDS / FINE_HOP)
        windows = [
            frames[first : first + size] for first in range(0, max(len(frames) - size, 0) + 1, size // 2)
        ]
        # The last column meets a column of ones, so it is a cost for every frame.
        frames[:, -1] -= _CORE_SHARE * Aligner(windows, COSTS).scores(together).max() / size
        end, back = _best_path(frames, together)
        return (
            _span(end.query_frame, back.query_frame, FINE_HOP / alignment.stretch, self.description),
            _span(end.song_frame, back.song_frame, FINE_HOP, song),
        )

    def _at(self, stretch: float) -> np.ndarray:
        if stretch not in self._profiles:
            self._profiles[stretch] = profiles(self.description, FINE_HOP, stretch)
        return self._profiles[stretch]

    def _key_and_tempo(self, song: Description, together: np.ndarray) -> tuple[float, int]:
        coarse = self.search.scores(profiles(song, COARSE_HOP))
        count = int(np.clip(_RETRIED_CELLS / (len(together) * len(self._at(1.0))), *_RETRIED))
        best = np.argsort(-coarse, axis=None, kind="stable")[:count]
        tried = [(STRETCHES[index // 12], int(index % 12)) for index in best]
        frames = {stretch: query_frames(self._at(stretch)) for stretch in {stretch for stretch, _ in tried}}
        fine = Aligner([transposed(frames[stretch], key) for stretch, key in tried], COSTS).scores(together)
        return tried[np.argmax(fine * _handicap(np.array([stretch for stretch, _ in tried])))]


def _best_path(query: np.ndarray, song: np.ndarray) -> tuple[Peak, Peak]:
    """Where it ends; and the same path found from its end, which shows how far back it starts."""
    end = Aligner([query], COSTS).peak(song)
    return end, Aligner([query[end.query_frame :: -1]], COSTS).peak(song[end.song_frame :: -1].copy())


def _matched_presence(description: Description) -> np.ndarray:
    return description.as_parts(presence(description.held_values)).mean(axis=0)[:, 0]


def _definition(values: np.ndarray) -> float:
    """The mean squared length of the frames, over the parts that are there."""
    energy = (values**2).sum(axis=2).mean(axis=0)
    return float(WEIGHTS @ energy / (WEIGHTS @ (energy > _PRESENT_ENERGY) + 1e-6))


def _handicap(stretches: np.ndarray) -> np.ndarray:
    """A stretched query has more frames to score with, and few versions halve or double the tempo."""
    return (1 - _OTHER_TEMPO_HANDICAP * np.log2(stretches) ** 2) / np.sqrt(stretches)


def _span(last: int, frames_back: int, hop: float, within: Description) -> tuple[float, float]:
    return (last - frames_back) * hop, min((last + 1) * hop, within.duration)
