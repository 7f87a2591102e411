"""Songs made searchable in memory, with no library behind them."""

import numpy as np

from melodysuite.apps.humming.search_index import Shelf
from melodysuite.apps.humming.segmentation import line_notes
from melodysuite.apps.humming.shards import Shard
from melodysuite.apps.humming.tunes import Tunes
from training.humming.corpus import Songs


def tunes_of(songs: Songs) -> Tunes:
    lines = [line for song in songs.values() for line in song]
    return Tunes.of([line_notes(line) for line in lines], [not line.has_notes for line in lines])


def shelf_of(songs: Songs, shapes: np.ndarray) -> Shelf:
    """A song's id is its place in `songs`."""
    song_ids = np.repeat(np.arange(len(songs)), [len(lines) for lines in songs.values()])
    return Shelf(Shard.of(np.arange(len(song_ids)), tunes_of(songs), shapes), song_ids)
