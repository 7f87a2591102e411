"""Songs made searchable in memory, with no library behind them."""

from dataclasses import replace

import numpy as np

from melodysuite.index.search.centroids import fit_centroids
from melodysuite.index.search.melody.segmentation import line_notes
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.melody.windows import WINDOW_TICKS, anchors, window_points
from training.models.humming.corpus import HumCorpus, Songs

CENTROIDS = 1024
_CLUSTERED_WINDOWS = 80_000


def tunes_of(songs: Songs) -> Tunes:
    lines = [line for song in songs.values() for line in song]
    return Tunes.of([line_notes(line) for line in lines], [not line.has_notes for line in lines])


def shard_of(songs: Songs, centroids: np.ndarray | None = None) -> MelodyShard:
    """A song's id is its place in `songs`."""
    song_ids = np.repeat(np.arange(len(songs)), [len(lines) for lines in songs.values()])
    return MelodyShard.of(tunes_of(songs), song_ids, centroids)


def window_centroids(corpus: HumCorpus) -> np.ndarray:
    """Of the windows of POP909's training songs."""
    return corpus.kept(_centroids, replace(corpus, every=1))


def _centroids(corpus: HumCorpus) -> np.ndarray:
    tunes = tunes_of(dict(list(corpus.songs("pop909").items())[:700]))
    places = anchors(tunes)
    chosen = np.random.default_rng(0).choice(places, min(len(places), _CLUSTERED_WINDOWS))
    return np.rint(fit_centroids(window_points(tunes, chosen, WINDOW_TICKS), CENTROIDS, rounds=8)).astype(
        np.int8
    )
