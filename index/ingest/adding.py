"""Adding files to a library: workers analyse, and this process writes each file's songs at once."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from melodysuite.errors import InputError, UsageError
from melodysuite.formats.encodings import checked_encoding
from melodysuite.formats.inputs import find_inputs
from melodysuite.index.db import storage
from melodysuite.index.db.songs import Deriver, Song
from melodysuite.index.ingest.merging import merge
from melodysuite.index.ingest.planning import DETECTED, Pending, settle_known
from melodysuite.index.ingest.reading import Reading, Task
from melodysuite.index.ingest.reports import AddReport, FileReport, Status, report_of
from melodysuite.index.ingest.workers import cluster_workers, local_workers
from melodysuite.index.library import Library
from melodysuite.methods import DEFAULT_METHOD, METHODS
from melodysuite.runtime.workers import WorkerPool


def add_files(
    library: Library,
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    method: str = DEFAULT_METHOD,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    encoding: str | None = None,
    progress: Callable[[FileReport, AddReport], object] | None = None,
    _pool: WorkerPool | None = None,
) -> AddReport:
    """Add files and folders, going on past those that fail. No song is removed for a missing file.

    A tune book gives a song for each tune, and an album image one for each track of its cue sheet.

    Args:
        method: How to extract the melody of audio. Songs that another method analysed are done again.
        derivers: The values to keep with each song. Songs that lack one are done again.
        jobs: The most cores to use on this machine.
        scheduler: The address of a Dask scheduler whose workers see the files at the same paths.
        time_limit: Seconds after which one song is given up. By default it grows with the song.
        encoding: That of titles which are not Unicode, such as "cp1251". It is remembered for these files,
            until "auto" has it detected again.
        progress: Called for each file, with the report so far.

    Returns:
        What became of each file, and what was passed over.

    Raises:
        UsageError: An option has a value that cannot work.
        LibraryError: The library is damaged or cannot be written. What was reported by then is kept.

    Example:
        >>> from melodysuite.index import Library, add_files
        >>> with Library("twice.db", create=True) as library:
        ...     [add_files(library, "hum.wav").files[0].status for _ in range(2)]
        ['added', 'unchanged']
    """
    if method not in METHODS:
        raise UsageError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    if any(number is not None and not number > 0 for number in (jobs, time_limit)):
        raise UsageError("the number of jobs and the time limit must be above 0")
    encoding = encoding if encoding == DETECTED else checked_encoding(encoding)
    found = find_inputs([paths] if isinstance(paths, str | os.PathLike) else paths)
    report = AddReport(len(found.files) + len(found.errors), passed_over=found.passed_over)

    def tell(file: FileReport) -> None:
        report.files.append(file)
        if progress:
            progress(file, report)

    for error in found.errors:
        tell(FileReport(Path(error.path), "failed", error=error))
    asked = Task(Path(), 0, method, tuple(derivers), time_limit, encoding, {})
    pending = settle_known(library, found.files, asked, tell)
    if pending:
        library._database.require_sound()
        with cluster_workers(scheduler) if scheduler else local_workers(jobs, _pool) as workers:
            for task, (answer, warnings) in workers.run(one.task for one in pending.values()):
                if isinstance(answer, InputError):
                    tell(FileReport(task.path, "failed", error=answer))
                else:
                    tell(_store(library, pending[task.path], answer, warnings))
    changed = {file.path for file in report.files if file.status in ("updated", "moved")}
    report.kept_absent = [song for song in _forget_absent(library) if song.path in changed]
    return report


def _store(library: Library, pending: Pending, reading: Reading, warnings: list[str]) -> FileReport:
    path = pending.task.path
    # Another machine's clock may date the same file differently.
    reading = replace(reading, state=replace(reading.state, modified_ns=pending.state.modified_ns))
    with library._database.transaction(write=True) as connection:
        merged = merge(connection, path, reading, library._database.next_revision())
    status: Status = "moved" if pending.moved else "unchanged"
    if merged.changed:
        status = "updated" if merged.was_known else "added"
    silent = [f"{path}#{part.number}" if part.number else path for part in merged.without_melody]
    warnings = [*warnings, *(f"{place}: has no melody, so no hum will find it" for place in silent)]
    return report_of(path, status, merged.parts, warnings)


def _forget_absent(library: Library) -> list[Song]:
    """Remove the songs that have left their files, and return those that the user's data keeps."""
    with library._database.transaction(write=False) as connection:
        any_to_forget = storage.absent_without_user_data(connection)
    if any_to_forget:
        with library._database.transaction(write=True) as connection:
            library.remove(storage.absent_without_user_data(connection))
    return library._songs("absent")
