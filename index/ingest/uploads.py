"""Adding files that will not stay where they are, such as those that a browser has sent."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.inputs import find_inputs
from melodysuite.index.db import removal, storage
from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.files import KnownFile, glance, read_file_state
from melodysuite.index.db.songs import Analysis, Deriver, Song
from melodysuite.index.ingest.adding import Adding, Progress
from melodysuite.index.ingest.analysis import method_of
from melodysuite.index.ingest.reading import Task
from melodysuite.index.ingest.reports import AddReport, FileReport
from melodysuite.index.ingest.reuniting import Reunions
from melodysuite.index.ingest.upload_copies import earlier_uploads, keep_upload
from melodysuite.index.library import Library
from melodysuite.runtime.workers import WorkerPool


def add_uploads(
    library: Library,
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] | None = None,
    _pool: WorkerPool | None = None,
) -> AddReport:
    """Add files and folders as `add_files` does, but keep a copy of each song's file beside the library.

    Content that the library has a file of already is not copied. An edited copy of an earlier upload of the
    same name takes its place.

    Returns:
        What became of each file, with its `source`, and what was passed over.

    Raises:
        LibraryError: The library is damaged or cannot be written.

    Example:
        >>> from melodysuite.index import Library, add_uploads
        >>> with Library("uploaded.db", create=True) as library:
        ...     add_uploads(library, "hum.wav").counts["added"], library.songs()[0].uploaded
        (1, True)
    """
    found = find_inputs([paths] if isinstance(paths, str | os.PathLike) else paths)
    if found.passed_over:  # A folder may come a file at a time, so a part without music is no failure.
        found.errors = [error for error in found.errors if not error.cause.startswith("holds no ")]
    with library.snapshot() as connection:
        known = list(storage.known_files(connection).values())
    sources: dict[Path, list[Path]] = {}
    tasks: dict[Path, Task] = {}
    report = AddReport(len(found.files) + len(found.errors))

    def tell(file: FileReport, so_far: AddReport) -> None:
        report.passed_over = so_far.passed_over
        for place, source in enumerate(sources.get(file.path, [file.path])):
            is_repeated = place and not file.error
            report.files.append(
                _named_after(replace(file, status="unchanged") if is_repeated else file, source)
            )
            if progress:
                progress(report.files[-1], report)

    try:
        for source in found.files:
            if cancelled and cancelled():
                break
            try:
                task = _task_for(library, source, known)
            except InputError as error:
                if isinstance(error, LibraryError):
                    raise
                found.errors.append(InputError(source, error.cause, error.remedy))
            else:
                tasks.setdefault(task.path, replace(task, derivers=tuple(derivers)))
                sources.setdefault(task.path, []).append(source)
        done = Adding(library, jobs, None, tell, cancelled, _pool).run(list(tasks.values()), found)
    finally:
        copies = [path for task in tasks.values() for path in (task.path, *task.earlier_uploads)]
        with suppress(LibraryError), library.snapshot() as connection:
            removal.discard_unused_uploads(connection, copies)
    last = {file.path: file for file in done.files}  # A song may have got an older id since it was reported.
    files = [
        replace(one, song_id=last[one.path].song_id, song_ids=last[one.path].song_ids) for one in report.files
    ]
    return replace(done, total=report.total, files=files)


def store_upload(library: Library, analysis: Analysis) -> Song:
    """Add an upload that the caller has analysed. It may turn out to be a song that had lost its file."""
    (song_id,) = library.add_analyses([analysis])
    reunions = Reunions(library)
    survivors = reunions.settle(reunions.lost_songs([song_id], []))
    return library.songs([survivors.get(song_id, song_id)])[0]


def _task_for(library: Library, source: Path, known: Sequence[KnownFile]) -> Task:
    """A file of the library that has this content now is added again in its own place."""
    state = read_file_state(source)
    if not CueSheets().beside(source):
        for file in known:
            if file.state.fingerprint == state.fingerprint or file.path.name == source.name:
                with suppress(InputError):
                    is_alike = glance(file.path).size == state.size
                    if is_alike and read_file_state(file.path).fingerprint == state.fingerprint:
                        return Task(file.path, method_of(file.songs[0].analyser))
    kept = keep_upload(library, source)
    return Task(kept, earlier_uploads=[path for path in earlier_uploads(library, kept.name) if path != kept])


def _named_after(file: FileReport, source: Path) -> FileReport:
    """The user knows an upload by its name, not by where we put it."""
    error = file.error and InputError(source.name, file.error.cause, file.error.remedy)
    warnings = [text.replace(str(file.path), source.name) for text in file.warnings]
    return replace(file, error=error, warnings=warnings, source=source)
