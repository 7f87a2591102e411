"""The library's own copies of uploaded files, in the folder beside it."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.outputs import atomic_output
from melodysuite.index.db.files import read_file_state
from melodysuite.index.db.paths import FINGERPRINT_DIGITS, is_upload
from melodysuite.index.library import Library


def keep_upload(library: Library, file: str | os.PathLike[str]) -> Path:
    """Copy a file, with its cue sheet, into the library's folder of uploads, and return the copy's path."""
    source = Path(file).absolute()
    folder = read_file_state(source).fingerprint[:FINGERPRINT_DIGITS]
    kept = Path(os.path.realpath(library.uploads_folder), folder, source.name)
    if not kept.is_file():
        copy_file(source, kept)
    if sheet := CueSheets().beside(source):
        copy_file(sheet, kept.with_name(sheet.name))
    return kept


def earlier_uploads(library: Library, name: str) -> list[Path]:
    """The copies of that name which have songs."""
    with library.snapshot() as connection:
        rows = connection.execute("SELECT DISTINCT path FROM songs WHERE path GLOB 'upload:*' AND NOT absent")
        return [path for (stored,) in rows if (path := connection.paths.read(stored)).name == name]


def own_copy(library: Library, file: Path) -> Path:
    """For a backup's copy of one of this library's uploads, the library's own, which is put back if lost."""
    if is_upload(file):
        own = library.uploads_folder / file.parent.name / file.name
        if library.songs_at(own):
            return own if own.is_file() else keep_upload(library, file)
    return file


def copy_file(source: Path, target: Path) -> None:
    with atomic_output(target) as scratch:
        shutil.copyfile(source, scratch)
