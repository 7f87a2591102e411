"""Paths as a library stores them. An upload's is relative, so that it moves with the library."""

import os
import re
import sqlite3
from pathlib import Path
from typing import TypeAlias

FINGERPRINT_DIGITS = 12
"""An upload lies in a folder that is named after this much of its content's SHA-256."""

_UPLOAD = "upload:"
_UPLOADS_SUFFIX = ".songs"
_CONTENT_FOLDER = re.compile(f"[0-9a-f]{{{FINGERPRINT_DIGITS}}}")

StoredPath: TypeAlias = str | bytes
"""Bytes where the name is not UTF-8."""


class StoredPaths:
    """Translates the paths of the library whose uploads are in this folder."""

    def __init__(self, uploads: Path) -> None:
        self.uploads = Path(os.path.realpath(uploads))

    def store(self, path: Path) -> StoredPath:
        return _as_upload(path) if path.parent.parent == self.uploads else _encoded(os.fspath(path))

    def read(self, stored: object) -> Path:
        name = _decoded(stored)
        return self.uploads / name.removeprefix(_UPLOAD) if name.startswith(_UPLOAD) else Path(name)

    def adopt(self, stored: StoredPath) -> StoredPath:
        """Another library's upload, or one from before this library moved, is ours if we have the file."""
        if _UPLOADS_SUFFIX in (name := _decoded(stored)) and is_upload(path := Path(name)):
            own = self.uploads / path.parent.name / path.name
            return _as_upload(own) if own == path or os.path.lexists(own) else stored
        return stored


def uploads_beside(library: Path) -> Path:
    return library.with_name(library.name + _UPLOADS_SUFFIX)


def is_upload(path: Path) -> bool:
    """Whether a file lies where some library, or a backup, keeps its uploads."""
    return path.parent.parent.suffix == _UPLOADS_SUFFIX and bool(_CONTENT_FOLDER.fullmatch(path.parent.name))


def is_stored_upload(stored: StoredPath) -> bool:
    return _decoded(stored).startswith(_UPLOAD)


def adopt_uploads(connection: sqlite3.Connection, uploads: Path) -> None:
    paths = StoredPaths(uploads)
    for (stored,) in connection.execute("SELECT DISTINCT path FROM songs").fetchall():
        if (adopted := paths.adopt(stored)) != stored:
            connection.execute("UPDATE OR IGNORE songs SET path = ? WHERE path = ?", [adopted, stored])


def _as_upload(path: Path) -> StoredPath:
    return _encoded(f"{_UPLOAD}{path.parent.name}/{path.name}")


def _encoded(name: str) -> StoredPath:
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name)
    return name


def _decoded(stored: object) -> str:
    if not isinstance(stored, str | bytes):
        raise sqlite3.DataError("a song has no path")
    return os.fsdecode(stored)
