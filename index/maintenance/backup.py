"""A whole, checked copy of a library, made while others go on reading and writing."""

from __future__ import annotations

import filecmp
import os
import sqlite3
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError
from melodysuite.formats.album_images import is_cue_sheet
from melodysuite.formats.outputs import atomic_output, file_identity
from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.files import is_blank
from melodysuite.index.db.paths import adopt_uploads, is_upload, uploads_beside
from melodysuite.index.db.systems import sqlite_uri
from melodysuite.index.ingest.upload_copies import copy_file
from melodysuite.index.library import Library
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
            uploads = _copy_uploads(library, uploads_beside(path))
            with copy.writing() as connection:
                adopt_uploads(connection, uploads_beside(path))
        size = scratch.stat().st_size
    return Backup(path, songs, hums, size, uploads)


def _refuse_to_replace(library: Library, path: Path) -> None:
    own = [Path(f"{library.path}{suffix}") for suffix in ("", *_SIDE_FILES)]
    if path in own or file_identity(path) == file_identity(library.path):
        raise InputError(path, "is the library itself", _NAME_ANOTHER)
    if not is_blank(path) and not _is_earlier_state(path, library):
        cause = "exists, and is not an earlier backup of this library: it may hold work that would be lost"
        raise InputError(path, cause, _NAME_ANOTHER)
    # SQLite would play such a log over the new file.
    if any(Path(f"{path}{suffix}").exists() for suffix in ("-wal", "-journal")):
        raise InputError(path, "is a library that is in use", f"close it, or {_NAME_ANOTHER}")


def _is_earlier_state(path: Path, library: Library) -> bool:
    """The file is read by hand, since opening it as a library would migrate one that may then be refused."""
    uri = f"{sqlite_uri(path)}?mode=ro&immutable=1"
    with suppress(sqlite3.Error, UnicodeDecodeError), closing(sqlite3.connect(uri, uri=True)) as theirs:
        latest = theirs.execute(
            "SELECT revision || '-' || token FROM changes ORDER BY revision DESC"
        ).fetchone()
        if latest is None or not library.descends_from(latest[0]):
            return False
        is_format_1 = theirs.execute("PRAGMA user_version").fetchone() == (1,)
        return is_format_1 or not _has_later_corrections(theirs, library)
    return False


def _has_later_corrections(theirs: sqlite3.Connection, library: Library) -> bool:
    """Up to format 2, a correction that left the notes alone was not recorded among the changes."""
    with library.snapshot() as ours:
        for song_id, revision, document in theirs.execute(
            "SELECT song_id, revision, document FROM corrections"
        ):
            own = ours.execute("SELECT revision, document FROM corrections WHERE song_id = ?", [song_id])
            own_revision, own_document = own.fetchone() or (0, None)
            is_ahead = revision > own_revision or (revision == own_revision and document != own_document)
            if is_ahead and library.song(song_id):
                return True
    return False


def _copy(library: Library, scratch: Path) -> None:
    with library.snapshot() as source:
        len(library)  # The first read fixes the state that is copied.
        try:
            with closing(sqlite3.connect(scratch)) as copy:
                copy.execute("PRAGMA fullfsync = ON")
                source.backup(copy)
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from error


def _copy_uploads(library: Library, target: Path) -> int:
    """The library's own, and those that an older release left in the folder of another library or backup."""
    elsewhere = {song.path.parent for song in library.songs() if is_upload(song.path) and not song.uploaded}
    found = [
        *library.uploads_folder.glob("*/*"),
        *(file for folder in elsewhere for file in folder.glob("*")),
    ]
    files = [file for file in found if file.is_file() and ".partial" not in file.suffixes]
    for file in files:
        copy = target / file.parent.name / file.name
        # An upload's folder is named after its content, so only the cue sheet beside it can have changed.
        if not copy.exists() or (is_cue_sheet(file) and not filecmp.cmp(file, copy, shallow=False)):
            copy_file(file, copy)
    return len(files)
