"""What was fitted for matching melodies: the index's centroids, the ranker and the decoys."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.index.search.melody.interval_scan import scan
from melodysuite.index.search.melody.matching import Candidate, candidates
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "humming.npz", "humming", 2

_DECOYS_ALIGNED, _DECOYS_EXAMINED = 60, 12


@dataclass(frozen=True, eq=False)
class MatchingModel:
    centroids: np.ndarray
    decoys: MelodyShard
    """Generated melodies that every query is also matched with. They show what chance alone would score,
    which a library of a few songs cannot."""
    weights: np.ndarray
    """Of a candidate's features."""

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray]) -> MatchingModel:
        """`decoys` has shape (melodies, notes, 3): time to the next onset and length in 10 ms, and pitch."""
        notes, centroids = arrays["decoys"], arrays["centroids"]
        onsets = (np.cumsum(notes[..., 0], axis=1) - notes[..., 0]) / 100
        tables = np.stack([onsets, onsets + notes[..., 1] / 100, notes[..., 2]], axis=-1)
        tunes = Tunes.of(list(tables), np.zeros(len(tables), bool))
        return MatchingModel(centroids, MelodyShard.of(tunes, np.arange(len(tables))), arrays["ranker"])

    def ranked(self, found: Sequence[Candidate]) -> tuple[list[Candidate], np.ndarray]:
        """Each song's best passage, best first, and their scores."""
        scores = np.array([candidate.features @ self.weights for candidate in found])
        best = best_per_song(scores, np.array([candidate.song_id for candidate in found]))
        return [found[index] for index in best], scores[best]

    def decoy_candidates(self, query: Query) -> list[Candidate]:
        passages = scan(query, self.decoys.tunes, self.decoys.song_ids).take(slice(_DECOYS_ALIGNED))
        return candidates(query, [self.decoys], [passages], _DECOYS_EXAMINED)


def best_per_song(scores: np.ndarray, song_ids: np.ndarray) -> np.ndarray:
    """The index of each song's highest score, highest first."""
    order = np.argsort(-scores, kind="stable")
    return order[np.sort(np.unique(song_ids[order], return_index=True)[1])]


@cache
def shipped_arrays() -> dict[str, np.ndarray]:
    return read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)


@cache
def matching_model() -> MatchingModel:
    return MatchingModel.from_arrays(shipped_arrays())
