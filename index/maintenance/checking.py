"""What a library holds, and whether all of it can be read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.formats.album_images import CueSheets
from melodysuite.index.db import catalogue, corrections, facts, removal, storage
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.errors import LibraryError, Overtaken, again_if_overtaken
from melodysuite.index.db.files import has_changed, sheet_digest
from melodysuite.index.db.lines import inflate
from melodysuite.index.db.values import decode_value
from melodysuite.index.ingest.analysis import is_current
from melodysuite.index.library import Library


@dataclass(frozen=True)
class LibraryInfo:
    """What a library holds. `duration` is that of all its songs, in seconds."""

    path: Path
    format_version: int
    songs: int
    kinds: dict[str, int]
    confirmed_hums: int
    duration: float
    size_bytes: int
    analysers: dict[str, int]
    outdated: int = 0
    """Songs that an older analyser made. They are still found; `refresh_library` analyses them again."""
    corrected: int = 0
    """Songs with corrections."""
    removed: int = 0
    """Songs that were removed, and can be restored."""
    folders: list[Path] = field(default_factory=list)
    """Those that `sync_library` scans."""

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "path": str(self.path), "folders": list(map(str, self.folders))}


@dataclass(frozen=True)
class CheckReport:
    """What a check found."""

    songs: int
    problems: list[str]
    """Damage to the library itself."""
    missing: list[Path]
    """Files that are not where they were. Their songs are still found."""
    changed: list[Path]
    absent: list[str] = field(default_factory=list)
    """The locations of songs that have left their files, and stay for what the user made of them."""
    unsure: list[tuple[int, int]] = field(default_factory=list)
    """The ids of the pairs that `Library.unsure` gives."""

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        files = {"missing": list(map(str, self.missing)), "changed": list(map(str, self.changed))}
        songs = {"absent": self.absent, "unsure": list(map(list, self.unsure))}
        return {"ok": self.ok, "songs": self.songs, "problems": self.problems, **files, **songs}


@again_if_overtaken
def describe_library(library: Library) -> LibraryInfo:
    """Count what a library holds.

    Example:
        >>> from melodysuite.index import Library, describe_library
        >>> with Library("empty.db", create=True) as library:
        ...     describe_library(library).songs
        0
    """
    with library.snapshot() as connection:

        def rows(sql: str) -> list[Any]:
            return connection.execute(sql).fetchall()

        analysers = dict(rows("SELECT analyser, count(*) FROM songs WHERE NOT absent GROUP BY analyser"))
        current = {name for name in analysers if is_current(name)}
        lacking = facts.lacking(connection)
        present = rows("SELECT id, analyser FROM songs WHERE NOT absent")
        return LibraryInfo(
            path=library.path,
            format_version=rows("PRAGMA user_version")[0][0],
            songs=len(library),
            kinds=dict(rows("SELECT kind, count(*) FROM songs GROUP BY kind")),
            confirmed_hums=rows("SELECT count(*) FROM lines WHERE confirmed")[0][0],
            duration=round(rows("SELECT total(duration) FROM songs")[0][0], 2),
            size_bytes=rows("PRAGMA page_count")[0][0] * rows("PRAGMA page_size")[0][0],
            analysers=analysers,
            outdated=sum(song_id in lacking or name not in current for song_id, name in present),
            corrected=rows("SELECT count(document) FROM corrections")[0][0],
            removed=rows("SELECT count(*) FROM removed")[0][0],
            folders=library.folders(),
        )


@again_if_overtaken
def check_library(library: Library) -> CheckReport:
    """Read every page and every analysis, and look for every song's file.

    Returns:
        The damage that it found, which is not raised, and the files that are missing or changed.

    Example:
        >>> from melodysuite.index import Library, check_library
        >>> with Library("empty.db", create=True) as library:
        ...     check_library(library).ok
        True
    """
    problems = damage_in(library)
    try:
        with library.snapshot() as connection:
            files, songs, unsure = storage.known_files(connection), library.songs(), library.unsure()
    except Overtaken:
        raise
    except LibraryError as error:
        return CheckReport(0, problems or [error.cause], [], [])
    missing, changed = [], []
    sheets = CueSheets()
    for file in files.values():
        try:
            if has_changed(file) or file.layout.sheet != sheet_digest(file.path, sheets):
                changed.append(file.path)
        except InputError:
            missing.append(file.path)
    absent = [song.location for song in songs if song.absent]
    return CheckReport(len(songs), problems, missing, changed, absent, [(a.id, b.id) for a, b in unsure])


def damage_in(library: Library) -> list[str]:
    try:
        with library.snapshot() as connection:
            if faults := [
                text for (text,) in connection.execute("PRAGMA integrity_check(5)") if text != "ok"
            ]:
                return [f"damaged: {text}" for text in faults]
            if connection.execute("PRAGMA foreign_key_check").fetchall():
                return ["damaged: it holds analyses of songs that are not in it"]
            return list(_unreadable_songs(connection))
    except Overtaken:
        raise
    except LibraryError as error:
        return [error.cause]


def _unreadable_songs(connection: Connection) -> Iterator[str]:
    for song in catalogue.songs(connection):
        try:
            for table in ("lines", "heard_lines", "basses", "chromas"):
                for (data,) in connection.execute(f"SELECT data FROM {table} WHERE song_id = ?", [song.id]):
                    inflate(data)
            for table in ("derived", "results"):
                for row in connection.execute(
                    f"SELECT layout, data FROM {table} WHERE song_id = ?", [song.id]
                ):
                    decode_value(*row)
            corrections.current(connection, song.id)
            corrections.earlier(connection, song.id)
        except MelodySuiteError:
            yield f"the analysis of {song.location} is damaged; remove that song and add it again"
    for (song_id,) in connection.execute("SELECT song_id FROM removed").fetchall():
        try:
            removal.removed_songs(connection, [song_id])
        except MelodySuiteError:
            yield f"removed song {song_id} is damaged; restore the library from a backup"
