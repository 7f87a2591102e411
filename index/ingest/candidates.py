"""Picking out, by their signatures, the few songs of a library that may be the same music as a given one."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from melodysuite.index.db import signatures
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.songs import Song
from melodysuite.index.library import Library

# The cosine of two signatures. Conversions gave 0.94 or more, and edits 0.85; unrelated songs may reach 0.82.
LIKE_A_COPY, LIKE_AN_EDIT = 0.9, 0.7
_MOST_CANDIDATES = 20  # A collection may hold one recording several times over.
_BATCH = 500


class Candidates:
    """The signatures of a library's songs, as they were when this was made.

    The songs of a migrated library have none yet. Those that `is_wanted` get one here, which is slow.
    """

    def __init__(self, library: Library, is_wanted: Callable[[Song], bool]) -> None:
        with library.snapshot() as connection:
            lacking = library.songs(signatures.lacking(connection))
        wanted = [song.id for song in lacking if is_wanted(song)]
        for first in range(0, len(wanted), _BATCH):
            with library.writing(checked=True) as connection:
                for song_id in wanted[first : first + _BATCH]:
                    signatures.work_out(connection, song_id)
        with library.snapshot() as connection:
            self._ids, self._rows = signatures.select(connection)

    def nearest(self, connection: Connection, song_id: int) -> Iterator[tuple[int, float]]:
        """The other songs that are like this one, best first, each with its cosine."""
        for own in signatures.select(connection, [song_id])[1]:
            cosines = self._rows @ own
            close = np.flatnonzero((cosines >= LIKE_AN_EDIT) & (self._ids != song_id))
            for place in close[np.argsort(-cosines[close], kind="stable")][:_MOST_CANDIDATES]:
                yield int(self._ids[place]), float(cosines[place])
