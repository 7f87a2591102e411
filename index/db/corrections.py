"""A song's corrections, and those that they replaced. The library never looks inside a document."""

from __future__ import annotations

import json
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.index.db import facts, line_rows
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.lines import Line, delayed, inflate
from melodysuite.index.db.songs import Facts, Song

# A document is some 10 kB. Cleared ones are counted apart, so that later edits do not push them out.
_EARLIER_KEPT, _CLEARED_KEPT = 20, 5


@dataclass(frozen=True)
class Corrections:
    """What the user has changed in a song's transcription."""

    revision: int
    """How often they have been saved. Pass it to the next `save_corrections`."""
    document: dict[str, Any] | None = field(repr=False)
    """As it was saved; None if there are no corrections."""
    shift: float = 0.0
    """The seconds to add to the document's times, because the sound has moved in its file since the save."""
    saved: float | None = field(default=None, compare=False)
    """When, in Unix time, if that is known."""


class CorrectionConflict(MelodySuiteError):
    """Another writer saved a song's corrections first. `current` is what that writer saved."""

    def __init__(self, current: Corrections) -> None:
        super().__init__(current)
        self.current = current

    def __str__(self) -> str:
        return "this song's corrections were changed elsewhere meanwhile; load them again, then edit"


def current(connection: Connection, song_id: int) -> Corrections:
    return next(iter(_select(connection, "corrections", song_id)), Corrections(0, None))


def earlier(connection: Connection, song_id: int) -> list[Corrections]:
    return _select(connection, "earlier_corrections", song_id)


def save(
    connection: Connection,
    song: Song,
    document: Mapping[str, Any] | None,
    line: Line | None,
    stated: Facts,
    revision: int,
) -> Corrections:
    """`line` is in seconds of the file, like the document."""
    try:
        packed = (
            None if document is None else zlib.compress(json.dumps(dict(document), allow_nan=False).encode())
        )
    except (TypeError, ValueError) as error:
        raise UsageError(f"corrections must be a JSON object ({error})") from None
    if (before := current(connection, song.id)).revision != revision:
        raise CorrectionConflict(before)
    _keep_earlier(connection, song.id, cleared=packed is None)
    row = [song.id, revision + 1, packed, time.time()]
    connection.execute("INSERT OR REPLACE INTO corrections VALUES (?, ?, ?, 0, ?)", row)
    line = delayed(line, -song.start) if packed and line else None
    facts.store(connection, song.id, facts.with_range(stated, line) if packed else None, corrected=True)
    connection.next_revision(searched=line_rows.set_corrected(connection, song.id, line))
    return current(connection, song.id)


def follow_sound(connection: Connection, song_id: int, *, in_song: float, in_file: float) -> None:
    """The sound has moved by so many seconds, from the song's start and from the file's."""
    if in_song and (line := line_rows.corrected(connection, song_id)):
        line_rows.set_corrected(connection, song_id, delayed(line, in_song))
    if in_file := round(in_file, 3):
        # The new revision makes a window that still shows the old times load the sheet again.
        for table, step in (("corrections", 1), ("earlier_corrections", 0)):
            sql = f"UPDATE {table} SET shift = round(shift + ?, 3), revision = revision + ? WHERE song_id = ?"
            connection.execute(sql, [in_file, step, song_id])


def _keep_earlier(connection: Connection, song_id: int, *, cleared: bool) -> None:
    connection.execute(
        """
        INSERT INTO earlier_corrections SELECT song_id, revision, document, shift, saved, ?
        FROM corrections WHERE song_id = ? AND document IS NOT NULL
        """,
        [cleared, song_id],
    )
    own = "FROM earlier_corrections WHERE song_id = :song AND cleared = :cleared"
    connection.execute(
        f"DELETE {own} AND revision NOT IN (SELECT revision {own} ORDER BY revision DESC LIMIT :kept)",
        {"song": song_id, "cleared": cleared, "kept": _CLEARED_KEPT if cleared else _EARLIER_KEPT},
    )


def _select(connection: Connection, table: str, song_id: int) -> list[Corrections]:
    sql = f"SELECT revision, document, shift, saved FROM {table} WHERE song_id = ? ORDER BY revision DESC"
    return [
        Corrections(
            revision, None if document is None else json.loads(inflate(document)), shift or 0.0, saved
        )
        for revision, document, shift, saved in connection.execute(sql, [int(song_id)])
    ]
