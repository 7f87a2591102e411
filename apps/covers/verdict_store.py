"""The verdicts on pairs of a library's songs, kept so that no pair is judged twice.

They lie in the search folder, and can always be worked out again. A song is known here by its newest line,
so one that is corrected or analysed again counts as new.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from melodysuite.index import Library
from melodysuite.models.loader import weights_identity

FORMAT_VERSION = 1
"""Raise it when the same models would judge a pair differently."""

_MODELS = ("covers", "humming", "singers")
_WAIT_SECONDS = 30
_TABLES = """
CREATE TABLE IF NOT EXISTS state (version TEXT NOT NULL, stamp TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS searched (line INTEGER, among TEXT, PRIMARY KEY (line, among));
CREATE TABLE IF NOT EXISTS verdicts (
    first INTEGER, second INTEGER, evidence REAL, wholeness REAL, same_sound INTEGER,
    first_start REAL, first_end REAL, second_start REAL, second_end REAL, PRIMARY KEY (first, second)
);
"""

Link = tuple[int, int]
"""Two songs' ids, the lower first."""


class Judgement(NamedTuple):
    evidence: float
    """The log likelihood ratio that the two have music in common."""
    wholeness: float
    """If they do: the log odds that it is the whole work, and not only a passage."""
    same_sound: bool
    """What they have in common is one recording."""
    first_start: float = 0.0
    """With the rest: the passage that matches best, in each."""
    first_end: float = 0.0
    second_start: float = 0.0
    second_end: float = 0.0

    def swapped(self) -> Judgement:
        return Judgement(*self[:3], *self[5:], *self[3:5])


class VerdictStore:
    """For the songs that the library has when it is opened. Where it cannot be written, it is in memory."""

    def __init__(self, library: Library) -> None:
        self._library = library
        with library.snapshot():
            self._stamp, hums = library.stamp, {line.id for line in library.hums()}
            lines = zip(*(ids.tolist() for ids in library.line_ids()), strict=True)
        self._line_of = {song: line for line, song in lines if line not in hums}
        self._song_of = {line: song for song, line in self._line_of.items()}
        self._version = "-".join([str(FORMAT_VERSION), *map(weights_identity, _MODELS)])
        self.judgements: dict[Link, Judgement] = {}
        self._searched: set[tuple[int, str]] = set()
        self._connection = self._opened(library.search_folder / "verdicts.db")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def waiting(self, song_ids: Iterable[int], kind: str | None) -> list[int]:
        """Those that have yet to be compared with the other songs of this kind, or with all."""
        lines = (self._line_of[song] for song in song_ids if song in self._line_of)
        return [self._song_of[one] for one in lines if not {(one, ""), (one, kind or "")} & self._searched]

    def keep(
        self, judged: Mapping[Link, Judgement], searched: Iterable[int] = (), kind: str | None = None
    ) -> None:
        """In one transaction, so that no song counts as searched while its verdicts are lost."""
        lines, known = self._line_of, self._line_of.keys()
        self.judgements |= judged
        done = [(lines[song], kind or "") for song in searched]
        self._searched.update(done)
        rows = [(lines[a], lines[b], *one) for (a, b), one in judged.items() if a in known and b in known]
        with suppress(sqlite3.Error), self._connection as connection:  # A full disk costs only the next run.
            connection.execute(
                "UPDATE state SET stamp = ? WHERE CAST(stamp AS INTEGER) < CAST(? AS INTEGER)",
                [self._stamp] * 2,
            )
            connection.executemany("INSERT OR REPLACE INTO verdicts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
            connection.executemany("INSERT OR IGNORE INTO searched VALUES (?, ?)", done)

    def _opened(self, path: Path) -> sqlite3.Connection:
        for is_damaged in (False, True):
            try:
                path.parent.mkdir(exist_ok=True)
                if is_damaged:
                    path.unlink()
                return self._read(sqlite3.connect(path, timeout=_WAIT_SECONDS))
            except (OSError, sqlite3.OperationalError):
                break
            except sqlite3.DatabaseError:
                continue
        return self._read(sqlite3.connect(":memory:"))

    def _read(self, connection: sqlite3.Connection) -> sqlite3.Connection:
        try:
            connection.executescript(_TABLES)
            version, stamp = connection.execute("SELECT * FROM state").fetchone() or ("", "")
            if version != self._version or not self._library.descends_from(stamp):
                with connection:
                    for table in ("state", "searched", "verdicts"):
                        connection.execute(f"DELETE FROM {table}")
                    connection.execute("INSERT INTO state VALUES (?, ?)", [self._version, self._stamp])
            songs = self._song_of
            # The songs first: another process may add to both meanwhile.
            self._searched = set(connection.execute("SELECT * FROM searched"))
            self.judgements = {
                (songs[first], songs[second]): Judgement(*rest)
                for first, second, *rest in connection.execute("SELECT * FROM verdicts")
                if first in songs and second in songs
            }
        except sqlite3.Error:
            connection.close()
            raise
        return connection
