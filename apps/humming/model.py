"""What was fitted: the ranker, its calibration, the index's shapes and the decoy melodies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.apps.humming.interval_scan import scan
from melodysuite.apps.humming.matching import Candidate, candidates
from melodysuite.apps.humming.query import Query
from melodysuite.apps.humming.search_index import REMOVED, Shelf
from melodysuite.apps.humming.shards import Shard
from melodysuite.apps.humming.tunes import Tunes
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "humming.npz", "humming", 1

_DECOYS_ALIGNED, _DECOYS_EXAMINED = 100, 12
_RIVAL_RANKS = slice(3, 12)  # Not the runners-up, which may well be other versions of the same song.


@dataclass(frozen=True, eq=False)
class HumModel:
    shapes: np.ndarray
    decoys: Shelf
    """Generated melodies that every hum is also matched with. They show what chance alone would score,
    which a library of a few songs cannot."""
    weights: np.ndarray
    calibration: Classifier
    found_above: float

    def ranked(self, found: Sequence[Candidate]) -> tuple[list[Candidate], np.ndarray]:
        """Each song's best passage, best first, and their scores."""
        scores = np.array([candidate.features @ self.weights for candidate in found])
        best: dict[int, int] = {}
        for index in np.argsort(-scores, kind="stable").tolist():
            best.setdefault(found[index].song_id, index)
        return [found[index] for index in best.values()], scores[list(best.values())]

    def probabilities(self, standing: np.ndarray) -> np.ndarray:
        """That each song is the one hummed. Two versions of a song may both be likely."""
        return np.minimum.accumulate(self.calibration.predict_proba(standing)[:, 1])


def decoy_shelf(notes: np.ndarray, shapes: np.ndarray) -> Shelf:
    """From an array of shape (melodies, notes, 3): time to the next onset and length in 10 ms, and pitch."""
    onsets = (np.cumsum(notes[..., 0], axis=1) - notes[..., 0]) / 100
    tables = np.stack([onsets, onsets + notes[..., 1] / 100, notes[..., 2]], axis=-1)
    ids = np.arange(len(tables))
    return Shelf(Shard.of(ids, Tunes.of(list(tables), np.zeros(len(ids), bool)), shapes), ids)


def decoy_candidates(query: Query, decoys: Shelf) -> list[Candidate]:
    passages = scan(query, decoys.shard.tunes, decoys.song_ids).take(slice(_DECOYS_ALIGNED))
    return candidates(query, [decoys], [passages], _DECOYS_EXAMINED)


def note_count(shelves: Sequence[Shelf]) -> int:
    return sum(int(np.diff(shard.tunes.first_note)[songs != REMOVED].sum()) for shard, songs in shelves)


def standing(query: Query, scores: np.ndarray, decoy_scores: np.ndarray, library_notes: int) -> np.ndarray:
    """What the calibration knows of each song, given both sets of scores, best first."""
    everyone = -np.sort(-np.concatenate([scores, decoy_scores]))
    rivals = everyone[_RIVAL_RANKS] if len(everyone) > _RIVAL_RANKS.start else everyone[-1:]
    columns = np.broadcast_arrays(
        scores,
        scores - rivals.mean(),
        scores - everyone[0],
        np.log(library_notes + 1000),
        np.log(len(query.tune.tick)),
        np.log(query.ticks),
        query.wobble,
    )
    return np.column_stack(columns)


@cache
def shipped_model() -> HumModel:
    arrays = read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)
    return HumModel(
        arrays["shapes"],
        decoy_shelf(arrays["decoys"], arrays["shapes"]),
        arrays["ranker"],
        Classifier.from_arrays(arrays, "calibration_"),
        float(arrays["found_above"]),
    )
