"""Narrowing a library to the few songs worth comparing in full, by their frames and by their melodies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from melodysuite.apps.covers.description import PARTS, Description
from melodysuite.apps.covers.frames import COARSE_HOP
from melodysuite.apps.covers.matching import STRETCHES, KeyTempoSearch
from melodysuite.apps.covers.sketch import sketch_probes
from melodysuite.apps.covers.sketch_store import SketchStore
from melodysuite.index import Library
from melodysuite.index.search.melody.matching import candidates, proposals
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.shards import MelodyShard, MelodyStore
from melodysuite.index.search.store import REMOVED, Progress
from melodysuite.runtime.threads import map_in_threads

_HURRIED_SECONDS = 100  # Enough to hold a verse and a chorus.
_USUAL_KEY_POWER = 0.7  # Under 1, since a long true match lifts the other keys a little too.
_MELODY_EFFORT = 0.15  # The share of a hum's search that each excerpt gets.
_MELODY_SHARE_IF_BARE, _MELODY_SHARE = 0.75, 0.25
_MANY_NOTES = 8_000_000  # From here a look-up is slow, and a query with frames to go by gets only one.


@dataclass(frozen=True)
class Effort:
    """The work of one search, which hardly grows with the library."""

    sketches: float
    """That the query is compared with at each tempo. Its windows share them."""
    cells: float
    """Of coarse alignment."""
    excerpts: int
    """Of the query's melody, to look up in the index that humming uses."""
    finalists: int


class Candidates:
    """A library's two indexes, kept in step with it. Threads may share it."""

    def __init__(self, library: Library) -> None:
        self._sketches = SketchStore(library)
        self._melodies = MelodyStore(library, matching_model().centroids)

    def refresh(self, progress: Progress | None = None) -> None:
        self._sketches.shards(progress)
        self._melodies.shards(progress)

    def finalists(self, query: Description, effort: Effort, *, without: Collection[int] = ()) -> list[int]:
        song_ids = np.concatenate([np.zeros(0, np.int64), *(one.song_ids for one in self._sketches.shards())])
        allowed = ~np.isin(song_ids, [REMOVED, *without])
        if allowed.sum() <= effort.finalists:
            return song_ids[allowed].tolist()
        count = round(effort.finalists * (_MELODY_SHARE_IF_BARE if query.bare else _MELODY_SHARE))
        by_melody = [
            song for song in self.by_melody(query, effort.excerpts, effort.finalists) if song not in without
        ][:count]
        return list(dict.fromkeys(by_melody + self._by_frames(query, effort, without)))[: effort.finalists]

    def melody_shards(self) -> tuple[MelodyShard, ...]:
        return self._melodies.shards()

    def resemblances(self, probes: np.ndarray, sketches: float) -> tuple[np.ndarray, np.ndarray]:
        """The song of each line of the index, and how near it comes to `sketch_probes`."""
        shards = self._sketches.shards()
        share = sketches / probes.shape[1] / max(sum(len(one.sketches) for one in shards), 1)
        by_shard = map_in_threads(lambda shard: shard.resemblance(probes, share), shards)
        return np.concatenate([shard.song_ids for shard in shards]), np.concatenate(list(by_shard))

    def outlines(self, song_ids: Iterable[int]) -> list[np.ndarray]:
        """Each song's coarse frames. One that has left the library has a single silent frame."""
        shards, silence = self._sketches.shards(), np.zeros((1, len(PARTS), 12), np.float32)
        return [
            next(
                (one.outline(int(line)) for one in shards for line in np.flatnonzero(one.song_ids == song)),
                silence,
            )
            for song in song_ids
        ]

    def by_melody(self, query: Description, most_excerpts: int, songs: int) -> list[int]:
        """Best first. A song gains from each excerpt in which it beats the usual candidate."""
        excerpts, model, shards = query.tune.excerpts, matching_model(), self._melodies.shards()
        gains: dict[int, float] = defaultdict(float)
        count = min(most_excerpts, len(excerpts))
        if not query.bare and sum(shard.note_count for shard in shards) > _MANY_NOTES:
            count = min(count, 1)
        for number in range(count):
            excerpt = excerpts[(2 * number + 1) * len(excerpts) // (2 * count)]
            proposed = proposals(excerpt, model.centroids, shards, effort=_MELODY_EFFORT)
            ranked, scores = model.ranked(candidates(excerpt, shards, proposed, songs))
            for candidate, score in zip(ranked, scores, strict=True):
                gains[candidate.song_id] += (score - scores[-1]) ** 2
        return sorted(gains, key=lambda song: -gains[song])

    def _by_frames(self, query: Description, effort: Effort, without: Collection[int]) -> list[int]:
        """Best first: the sketches pick as many songs as can be aligned coarsely."""
        shards = self._sketches.shards()
        song_ids = np.concatenate([shard.song_ids for shard in shards])
        frames = np.concatenate([np.diff(shard.first_frame) for shard in shards])
        chosen = np.flatnonzero(~np.isin(song_ids, [REMOVED, *without]))
        if 12 * sum(STRETCHES) * query.duration / COARSE_HOP * frames[chosen].sum() <= 2 * effort.cells:
            search = KeyTempoSearch(query)
        else:
            search = hurried_search(middle_of(query))
            resemblance = self.resemblances(sketch_probes(query), effort.sketches)[1]
            chosen = chosen[np.argsort(-resemblance[chosen])]
            affordable = np.searchsorted(np.cumsum(frames[chosen]), effort.cells / search.aligner.width)
            chosen = chosen[: max(int(affordable), 2 * effort.finalists)]
        firsts = np.cumsum([0, *(len(shard.song_ids) for shard in shards)])
        homes = np.searchsorted(firsts, chosen, side="right") - 1
        outlines = (
            shards[home].outline(line) for home, line in zip(homes, chosen - firsts[homes], strict=True)
        )
        promises = np.array([*map_in_threads(partial(promise, search), outlines)])
        return song_ids[chosen[np.argsort(-promises, kind="stable")]].tolist()


def middle_of(query: Description) -> Description:
    start = (query.duration - _HURRIED_SECONDS) / 2
    return query.cut(start, start + _HURRIED_SECONDS)


def hurried_search(middle: Description) -> KeyTempoSearch:
    """Without the slowest and the fastest tempo."""
    return KeyTempoSearch(middle, STRETCHES[1:-1])


def promise(search: KeyTempoSearch, outline: np.ndarray) -> float:
    """How far the best key stands above the usual one, which measures how easily the song matches at all."""
    by_key = search.scores(outline).max(axis=0) + 1
    return float(by_key.max() / by_key.mean() ** _USUAL_KEY_POWER)
