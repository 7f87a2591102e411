"""Which songs share rare runs of intervals: a quick look at whole melodies, to find pairs worth comparing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.store import REMOVED

INTERVALS = 5
"""Longer runs are rarer, but a line that was heard seldom gets so many right in a row."""

_GLIDE_TICKS = 14  # A heard note under this length is more often a glide than a note.


class NgramIndex:
    """Each line as a vector of its n-grams, weighted by their inverse document frequency."""

    def __init__(self, shards: Sequence[MelodyShard]) -> None:
        from scipy.sparse import csr_matrix, vstack

        self._song_ids = np.concatenate([shard.song_ids for shard in shards])
        by_shard = []
        for shard in shards:
            lines, ngrams = _ngrams(shard.tunes)
            live = shard.song_ids[lines] != REMOVED
            present = np.ones(live.sum(), dtype=bool), (lines[live], ngrams[live])
            by_shard.append(csr_matrix(present, shape=(len(shard.song_ids), 12**INTERVALS)))
        held = vstack(by_shard, format="csr")
        rarity = np.log((len(self._song_ids) + 1) / np.bincount(held.indices)[held.indices], dtype=np.float32)
        line_of = np.repeat(np.arange(held.shape[0]), np.diff(held.indptr))
        rarity /= np.sqrt(np.bincount(line_of, rarity**2))[line_of]
        self._vectors = csr_matrix((rarity, held.indices, held.indptr), shape=held.shape)
        self._by_ngram = self._vectors.T.tocsr()

    def similarities(self, song_id: int) -> tuple[np.ndarray, np.ndarray]:
        """The song of each line, and the line's greatest cosine with one of this song's."""
        own = self._vectors[np.flatnonzero(self._song_ids == song_id)]
        return self._song_ids, (own @ self._by_ngram).toarray().max(axis=0, initial=0)


def _ngrams(tunes: Tunes) -> tuple[np.ndarray, np.ndarray]:
    """Each n-gram's line, and its number. Repeated notes and octaves are ignored, as versions vary them."""
    line = np.repeat(np.arange(tunes.line_count, dtype=np.int32), np.diff(tunes.first_note))
    lasting = ~tunes.heard[line] | (tunes.length >= _GLIDE_TICKS)
    line, intervals = line[lasting], (np.diff(tunes.cents[lasting], prepend=np.int16(0)) + 50) // 100 % 12
    line, intervals = line[intervals > 0], intervals[intervals > 0].astype(np.int32)
    count = max(len(line) - INTERVALS, 0)
    numbers = sum(12**place * intervals[1 + place : 1 + place + count] for place in range(INTERVALS))
    within = line[:count] == line[INTERVALS:]
    return line[:count][within], np.asarray(numbers)[within]
