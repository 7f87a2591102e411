"""A whole, checked copy of a library, made while others go on reading and writing."""

from __future__ import annotations

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output, file_identity
from melodysuite.index.db.database import LibraryError
from melodysuite.index.db.files import is_blank
from melodysuite.index.db.systems import sqlite_uri
from melodysuite.index.library import LATEST_STAMP, Library
from melodysuite.index.maintenance.checking import damage_in

_SIDE_FILES = ("-wal", "-shm", "-journal")
_NAME_ANOTHER = "name another file for the backup"


@dataclass(frozen=True)
class Backup:
    """What a backup holds."""

    path: Path
    songs: int
    confirmed_hums: int
    size_bytes: int
    uploads: int
    """Files that were added on the web page. They are copied to a folder beside `path`."""

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "path": str(self.path)}


def backup_library(library: Library, target: str | os.PathLike[str]) -> Backup:
    """Copy one state of a library to a file, even during an add. The copy is a library like any other.

    An earlier backup at `target` is replaced only once the new one has been read through and found whole.

    Returns:
        What the copy holds.

    Raises:
        InputError: `target` cannot be written, is in use, or is not an earlier state of this library.
        LibraryError: The library is damaged.

    Example:
        >>> from melodysuite.index import Library, backup_library
        >>> with Library("empty.db", create=True) as library:
        ...     backup_library(library, "backup.db").songs
        0
    """
    path = Path(os.path.realpath(target))
    with atomic_output(path) as scratch:
        _refuse_to_replace(library, path)
        _copy(library, scratch)
        with Library(scratch) as copy:
            if problems := damage_in(copy):
                raise LibraryError(library.path, problems[0], "no backup was made, so keep your earlier one")
            songs, hums = len(copy), len(copy.hums())
        uploads = _copy_uploads(library.uploads_folder, path.with_name(f"{path.name}.songs"))
        size = scratch.stat().st_size
    return Backup(path, songs, hums, size, uploads)


def _refuse_to_replace(library: Library, path: Path) -> None:
    own = [Path(f"{library.path}{suffix}") for suffix in ("", *_SIDE_FILES)]
    if path in own or file_identity(path) == file_identity(library.path):
        raise InputError(path, "is the library itself", _NAME_ANOTHER)
    if not is_blank(path) and not library.descends_from(_stamp_of(path)):
        raise InputError(path, "exists, and is not an earlier backup of this library", _NAME_ANOTHER)
    # SQLite would play such a log over the new file.
    if any(Path(f"{path}{suffix}").exists() for suffix in ("-wal", "-journal")):
        raise InputError(path, "is a library that is in use", f"close it, or {_NAME_ANOTHER}")


def _stamp_of(path: Path) -> str:
    """Empty if the file is no library. Opening it as one would migrate a file that may then be refused."""
    uri = f"{sqlite_uri(path)}?mode=ro&immutable=1"
    with suppress(sqlite3.Error, UnicodeDecodeError), closing(sqlite3.connect(uri, uri=True)) as connection:
        return next((str(stamp) for (stamp,) in connection.execute(LATEST_STAMP)), "")
    return ""


def _copy(library: Library, scratch: Path) -> None:
    with library._database.transaction(write=False) as source:
        len(library)  # The first read fixes the state that is copied.
        try:
            with closing(sqlite3.connect(scratch)) as copy:
                copy.execute("PRAGMA fullfsync = ON")
                source.backup(copy)
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from error


def _copy_uploads(source: Path, target: Path) -> int:
    """An upload lies in a folder that is named after its content, so one that is there is up to date."""
    files = [file for file in source.glob("*/*") if file.is_file() and ".partial" not in file.suffixes]
    for file in files:
        if not (copy := target / file.relative_to(source)).exists():
            with atomic_output(copy) as scratch:
                shutil.copyfile(file, scratch)
    return len(files)
