"""One hum's search of some shards, from its readings to the odds of each song. Training runs it too."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.matching import SHORTLIST, Candidate, candidates, proposals, sweep
from melodysuite.index.search.melody.model import MatchingModel, best_per_song
from melodysuite.index.search.melody.odds import (
    Opinions,
    Shortlist,
    calibration_features,
    is_sure,
    reading_log_odds,
)
from melodysuite.index.search.melody.openings import rough_openings
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.splices import spliced_candidates
from melodysuite.learning.classifiers import Classifier

_PART_EFFORT = 0.35  # The share of a whole hum's search that each part gets.
_ALIGNED_PER_LISTED = 3  # Passages to align for each song that is asked for, as many are in the same songs.


class Reading(NamedTuple):
    """What one reading of a hum found: a row for each candidate passage, not yet ranked."""

    query: Query
    song_ids: np.ndarray
    features: np.ndarray
    cents: np.ndarray
    heard: np.ndarray
    decoy_ids: np.ndarray
    decoy_features: np.ndarray
    passages: Sequence[Candidate]

    @staticmethod
    def of(query: Query, found: Sequence[Candidate], decoys: Sequence[Candidate]) -> Reading:
        return Reading(
            query,
            np.array([one.song_id for one in found], np.int64),
            np.array([one.features for one in found]),
            np.array([one.cents for one in found]),
            np.array([one.heard for one in found]),
            np.array([one.song_id for one in decoys]),
            np.array([one.features for one in decoys]),
            found,
        )

    def calibration_table(
        self, ranker: np.ndarray, library_notes: int, without: Collection[int] = ()
    ) -> tuple[list[int], np.ndarray]:
        """The songs, best first, and their `calibration_features`."""
        kept = np.flatnonzero(~np.isin(self.song_ids, list(without)))
        if not len(kept):
            return [], np.zeros((0, 0))
        scores, decoy_scores = self.features @ ranker, self.decoy_features @ ranker
        best = kept[best_per_song(scores[kept], self.song_ids[kept])]
        songs = Shortlist(scores[best], self.cents[best], self.heard[best])
        decoy_scores = decoy_scores[best_per_song(decoy_scores, self.decoy_ids)]
        table = calibration_features(self.query, songs, decoy_scores, library_notes)
        return self.song_ids[best].tolist(), table


class HumSearch:
    """Each reading is searched for when it is first needed.

    Args:
        queries: The whole hum, then its parts, as `readings` gives them.
        top: How many songs are wanted.
        exhaustive: Align with all of every song, and not only where the index says.
    """

    def __init__(
        self,
        queries: Sequence[Query],
        shards: Sequence[MelodyShard],
        model: MatchingModel,
        *,
        top: int = 1,
        exhaustive: bool = False,
    ) -> None:
        self._queries, self._shards, self._model = queries, shards, model
        self._exhaustive = exhaustive
        self.library_notes = sum(shard.live_note_count for shard in shards)
        found = self._candidates(queries[0], top, effort=1)
        if not exhaustive:
            found += rough_openings(queries[0], shards)
        self.whole = Reading.of(queries[0], found, model.decoy_candidates(queries[0]))

    @cached_property
    def parts(self) -> list[Reading]:
        return [
            Reading.of(part, self._candidates(part, 1, _PART_EFFORT), self._model.decoy_candidates(part))
            for part in self._queries[1:]
        ]

    @cached_property
    def spliced(self) -> Reading:
        """The whole hum again, with a jump."""
        whole = self.whole
        found = spliced_candidates(whole.query, [one.passages for one in (whole, *self.parts)])
        return Reading.of(whole.query, found, ())._replace(
            decoy_ids=whole.decoy_ids, decoy_features=whole.decoy_features
        )

    def opinions(
        self,
        ranker: np.ndarray,
        calibration: Classifier,
        without: Collection[int] = (),
        *,
        whole_only: bool = False,
    ) -> Opinions:
        """Of the whole hum; and unless that is sure of a song, of its parts and its splice."""

        def log_odds(reading: Reading) -> dict[int, float]:
            songs, table = reading.calibration_table(ranker, self.library_notes, without)
            return reading_log_odds(calibration, songs, table) if songs else {}

        if is_sure(whole := log_odds(self.whole)) or whole_only:
            return Opinions(whole)
        return Opinions(whole, [log_odds(part) for part in self.parts], log_odds(self.spliced))

    def best_passage(self, song_id: int, opinions: Opinions) -> tuple[Query, Candidate]:
        """The reading that is surest of a song, and where in the song it lies."""
        surest = int(np.argmax([one.get(song_id, -np.inf) for one in (opinions.whole, *opinions.parts)]))
        reading = self.parts[surest - 1] if surest else self.whole
        own = [passage for passage in reading.passages if passage.song_id == song_id]
        return reading.query, self._model.ranked(own)[0][0]

    def keep_only_tables(self) -> None:
        """Search for every reading, then let go of the paths and the shards. Training keeps thousands."""
        self.spliced = self.spliced._replace(passages=())
        self.whole = self.whole._replace(passages=())
        self.parts = [part._replace(passages=()) for part in self.parts]
        self._shards = ()

    def _candidates(self, query: Query, top: int, effort: float) -> list[Candidate]:
        shards = self._shards
        if self._exhaustive:
            every_line = [sweep(query, shard.tunes, shard.live_lines) for shard in shards]
            return candidates(query, shards, every_line, max(top, SHORTLIST))
        proposed = proposals(
            query, self._model.centroids, shards, at_least=_ALIGNED_PER_LISTED * top, effort=effort
        )
        return candidates(query, shards, proposed, max(top, round(SHORTLIST * effort)))
