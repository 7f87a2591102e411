"""What a library holds, and whether all of it can be read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.index import storage
from melodysuite.index.database import LibraryError
from melodysuite.index.files import KnownFile, has_changed
from melodysuite.index.library import Library
from melodysuite.index.lines import inflate
from melodysuite.index.values import decode_value


@dataclass(frozen=True)
class LibraryInfo:
    path: Path
    format_version: int
    songs: int
    kinds: dict[str, int]
    confirmed_hums: int
    duration: float
    size_bytes: int
    analysers: dict[str, int]

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "path": str(self.path)}


@dataclass(frozen=True)
class CheckReport:
    songs: int
    problems: list[str]
    """Damage to the library itself."""
    missing: list[Path]
    """Files that are not where they were. Their songs are still found."""
    changed: list[Path]

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        files = {"missing": list(map(str, self.missing)), "changed": list(map(str, self.changed))}
        return {"ok": self.ok, "songs": self.songs, "problems": self.problems, **files}


def describe_library(library: Library) -> LibraryInfo:
    rows = library._database.rows
    with library.snapshot():
        return LibraryInfo(
            path=library.path,
            format_version=rows("PRAGMA user_version")[0][0],
            songs=len(library),
            kinds=dict(rows("SELECT kind, count(*) FROM songs GROUP BY kind")),
            confirmed_hums=rows("SELECT count(*) FROM lines WHERE confirmed")[0][0],
            duration=round(rows("SELECT total(duration) FROM songs")[0][0], 2),
            size_bytes=rows("PRAGMA page_count")[0][0] * rows("PRAGMA page_size")[0][0],
            analysers=dict(rows("SELECT analyser, count(*) FROM songs GROUP BY analyser")),
        )


def check_library(library: Library) -> CheckReport:
    """Read every page and every analysis, and look for every song's file. Changes nothing."""
    known: list[KnownFile] = []
    try:
        with library._database.transaction(write=False) as connection:
            problems = [
                f"damaged: {text}"
                for (text,) in connection.execute("PRAGMA integrity_check(5)")
                if text != "ok"
            ]
            if not problems:
                known = list(storage.known_files(connection).values())
                if connection.execute("PRAGMA foreign_key_check").fetchone():
                    problems.append("damaged: it holds analyses of songs that are not in it")
                problems += _unreadable_songs(library, known)
    except LibraryError as error:
        problems = [error.cause]
    missing, changed = [], []
    for file in known:
        try:
            if has_changed(file):
                changed.append(file.path)
        except InputError:
            missing.append(file.path)
    return CheckReport(len(known), problems, missing, changed)


def _unreadable_songs(library: Library, known: list[KnownFile]) -> Iterator[str]:
    rows = library._database.rows
    for file in known:
        try:
            for table in ("lines", "basses", "chromas"):
                for (data,) in rows(f"SELECT data FROM {table} WHERE song_id = ?", [file.song_id]):
                    inflate(data)
            for layout, data in rows("SELECT layout, data FROM derived WHERE song_id = ?", [file.song_id]):
                decode_value(layout, data)
        except MelodySuiteError:
            yield f"the analysis of {file.path} is damaged; remove that song and add it again"
