"""Songs made searchable in memory, with no library behind them."""

import numpy as np

from melodysuite.apps.humming.search_index import Shelf
from melodysuite.apps.humming.segmentation import line_notes
from melodysuite.apps.humming.shards import Shard
from melodysuite.apps.humming.tunes import Tunes
from melodysuite.apps.humming.windows import WINDOW_TICKS, anchors, nearest_shape, window_points
from training.humming.corpus import HumCorpus, Songs

SHAPES = 1024


def tunes_of(songs: Songs) -> Tunes:
    lines = [line for song in songs.values() for line in song]
    return Tunes.of([line_notes(line) for line in lines], [not line.has_notes for line in lines])


def shelf_of(songs: Songs, shapes: np.ndarray) -> Shelf:
    """A song's id is its place in `songs`."""
    song_ids = np.repeat(np.arange(len(songs)), [len(lines) for lines in songs.values()])
    return Shelf(Shard.of(np.arange(len(song_ids)), tunes_of(songs), shapes), song_ids)


def fit_shapes(corpus: HumCorpus) -> np.ndarray:
    """k-means over the windows of POP909's training songs."""
    random = np.random.default_rng(0)
    tunes = tunes_of(dict(list(corpus.songs("pop909").items())[:700]))
    points = window_points(tunes, random.choice(anchors(tunes), 80_000), WINDOW_TICKS)
    shapes = random.choice(np.unique(points, axis=0), SHAPES, replace=False).astype(np.float32)
    for _ in range(8):
        files = nearest_shape(points, shapes)
        np.add.at(shapes, files, points.astype(np.float32))
        shapes /= 1 + np.bincount(files, minlength=SHAPES)[:, None]
    return np.rint(shapes).astype(np.int8)
