"""Bringing a library up to date: with its folders as they are now, and with this release's analyser."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from melodysuite.formats.inputs import FoundInputs, find_inputs
from melodysuite.index.db import facts, folders, storage
from melodysuite.index.db.files import KnownFile
from melodysuite.index.db.songs import Deriver
from melodysuite.index.ingest.adding import Adding, Progress
from melodysuite.index.ingest.analysis import is_current, method_of
from melodysuite.index.ingest.reading import Task
from melodysuite.index.ingest.reports import AddReport
from melodysuite.index.ingest.upload_copies import own_copy
from melodysuite.index.library import Library
from melodysuite.runtime.workers import WorkerPool


def sync_library(
    library: Library,
    *,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] | None = None,
    _pool: WorkerPool | None = None,
) -> AddReport:
    """Add the remembered folders again, and the files that were added singly. The options are `add_files`'.

    Each file keeps the method, encoding and audio track that it had, and a new one gets its folder's. Songs
    that the user removed stay out, and no song is removed for a missing file.

    Returns:
        What became of each file. A folder that is not there, as on an unplugged drive, is in `passed_over`.

    Example:
        >>> from melodysuite.index import Library, add_files, sync_library
        >>> with Library("synced.db", create=True) as library:
        ...     _ = add_files(library, "hum.wav")
        ...     dict(sync_library(library).counts)
        {'unchanged': 1}
    """
    with library.snapshot() as connection:
        known, remembered = storage.known_files(connection), folders.remembered(connection)
    tasks = {path: _again(file, derivers) for path, file in known.items() if os.path.isfile(path)}  # noqa: PTH113
    outermost = [top for top in remembered if not any(parent in remembered for parent in top.parents)]
    found = find_inputs(outermost)
    if away := [Path(e.path) for e in found.errors if e.cause.startswith(("does not exist", "holds no "))]:
        found.passed_over["missing or empty folder"] = away
        found.errors = [error for error in found.errors if Path(error.path) not in away]
    for file in found.files:
        method, encoding, audio_track = next(remembered[top] for top in file.parents if top in remembered)
        path = Path(os.path.realpath(own_copy(library, file)))
        tasks.setdefault(path, Task(path, method_of(method), tuple(derivers), None, encoding, audio_track))
    wanted = [replace(task, leaves_removed_out=True) for task in tasks.values()]
    return Adding(library, jobs, scheduler, progress, cancelled, _pool).run(wanted, found, outermost)


def refresh_library(
    library: Library,
    *,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
) -> AddReport:
    """Add again the files of outdated songs, each by the method that it had. The options are `add_files`'.

    Returns:
        What became of each file. One that is missing has failed, and its songs stay as they are.

    Example:
        >>> from melodysuite.index import Library, refresh_library
        >>> with Library("empty.db", create=True) as library:
        ...     refresh_library(library).files
        []
    """
    with library.snapshot() as connection:
        known, lacking = storage.known_files(connection), facts.lacking(connection)
    tasks = [
        replace(_again(file, derivers), leaves_removed_out=True)
        for file in known.values()
        if any(song.id in lacking or not is_current(song.analyser) for song in file.songs)
    ]
    return Adding(library, jobs, progress=progress).run(tasks, FoundInputs())


def _again(file: KnownFile, derivers: Sequence[Deriver]) -> Task:
    return Task(file.path, method_of(file.songs[0].analyser), tuple(derivers))
