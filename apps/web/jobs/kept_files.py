"""The copies of uploaded songs, which are kept in a folder beside the library."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from melodysuite.apps.derivers import song_derivers
from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output
from melodysuite.index import FileReport, Library, add_files
from melodysuite.index.db.files import read_file_state
from melodysuite.runtime.workers import WorkerPool

_FINGERPRINT_DIGITS = 12


def already_there(library: Library, upload: Path) -> FileReport | None:
    songs = [song for song in library.recognise(upload) if song.path.is_file()]
    ids = [song.id for song in songs]
    return FileReport(songs[0].path, "unchanged", ids[0], song_ids=tuple(ids)) if songs else None


def keep(library: Library, upload: Path) -> Path:
    fingerprint = read_file_state(upload).fingerprint
    kept = library.uploads_folder / fingerprint[:_FINGERPRINT_DIGITS] / upload.name
    if not kept.is_file():
        with atomic_output(kept) as scratch:
            shutil.copyfile(upload, scratch)
    return kept.resolve()


def add(library: Library, kept: Path, pool: WorkerPool) -> FileReport:
    try:
        (report,) = add_files(library, kept, derivers=song_derivers(), jobs=1, _pool=pool).files
    finally:
        discard_if_unused(library, kept)
    if report.error:
        raise InputError(kept.name, report.error.cause, report.error.remedy)
    return report


def is_copy(library: Library, path: Path) -> bool:
    return path.parent.parent == library.uploads_folder.resolve()


def discard_if_unused(library: Library, path: Path) -> None:
    """Delete one of our copies that no song is in. Any other file is the user's own."""
    if is_copy(library, path) and not library.songs_at(path):
        with suppress(OSError):
            path.unlink()
            path.parent.rmdir()
