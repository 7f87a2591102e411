"""What a library holds, and whether all of it can be read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.formats.album_images import CueSheets
from melodysuite.index.db import storage
from melodysuite.index.db.database import LibraryError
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

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "path": str(self.path)}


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
    """The locations of songs that have left their files, and stay for their hums or corrections."""

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        files = {"missing": list(map(str, self.missing)), "changed": list(map(str, self.changed))}
        return {"ok": self.ok, "songs": self.songs, "problems": self.problems, **files, "absent": self.absent}


def describe_library(library: Library) -> LibraryInfo:
    """Count what a library holds.

    Example:
        >>> from melodysuite.index import Library, describe_library
        >>> with Library("empty.db", create=True) as library:
        ...     describe_library(library).songs
        0
    """
    rows = library._database.rows
    with library.snapshot():
        analysers = dict(rows("SELECT analyser, count(*) FROM songs WHERE NOT absent GROUP BY analyser"))
        return LibraryInfo(
            path=library.path,
            format_version=rows("PRAGMA user_version")[0][0],
            songs=len(library),
            kinds=dict(rows("SELECT kind, count(*) FROM songs GROUP BY kind")),
            confirmed_hums=rows("SELECT count(*) FROM lines WHERE confirmed")[0][0],
            duration=round(rows("SELECT total(duration) FROM songs")[0][0], 2),
            size_bytes=rows("PRAGMA page_count")[0][0] * rows("PRAGMA page_size")[0][0],
            analysers=analysers,
            outdated=sum(count for name, count in analysers.items() if not is_current(name)),
            corrected=rows("SELECT count(document) FROM corrections")[0][0],
        )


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
        with library._database.transaction(write=False) as connection:
            files, songs = storage.known_files(connection), library.songs()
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
    return CheckReport(len(songs), problems, missing, changed, [s.location for s in songs if s.absent])


def damage_in(library: Library) -> list[str]:
    rows = library._database.rows
    try:
        with library.snapshot():
            if faults := [text for (text,) in rows("PRAGMA integrity_check(5)") if text != "ok"]:
                return [f"damaged: {text}" for text in faults]
            if rows("PRAGMA foreign_key_check"):
                return ["damaged: it holds analyses of songs that are not in it"]
            return list(_unreadable_songs(library))
    except LibraryError as error:
        return [error.cause]


def _unreadable_songs(library: Library) -> Iterator[str]:
    rows = library._database.rows
    for song in library.songs():
        try:
            for table in ("lines", "heard_lines", "basses", "chromas"):
                for (data,) in rows(f"SELECT data FROM {table} WHERE song_id = ?", [song.id]):
                    inflate(data)
            for table in ("derived", "results"):
                for layout, data in rows(f"SELECT layout, data FROM {table} WHERE song_id = ?", [song.id]):
                    decode_value(layout, data)
            library.corrections(song.id)
        except MelodySuiteError:
            yield f"the analysis of {song.location} is damaged; remove that song and add it again"
