"""Adding files to a library: workers analyse, and this process writes each file's songs at once."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from melodysuite.errors import InputError, UsageError
from melodysuite.formats.encodings import checked_encoding
from melodysuite.formats.inputs import FoundInputs, find_inputs
from melodysuite.index.db import folders, removal
from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.songs import Deriver
from melodysuite.index.ingest.merging import merge, take_over_book
from melodysuite.index.ingest.planning import DETECTED, Pending, pass_over_removed, settle_known
from melodysuite.index.ingest.reading import Reading, Task
from melodysuite.index.ingest.reports import AddReport, FileReport, Status, report_of
from melodysuite.index.ingest.reuniting import Reunions
from melodysuite.index.ingest.upload_copies import own_copy
from melodysuite.index.ingest.workers import readers
from melodysuite.index.library import Library
from melodysuite.methods import DEFAULT_METHOD, METHODS
from melodysuite.runtime.workers import WorkerPool

Progress: TypeAlias = Callable[[FileReport, AddReport], object]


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
    track: int | None = None,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] | None = None,
    _pool: WorkerPool | None = None,
) -> AddReport:
    """Add files and folders, going on past those that fail. No song is removed for a missing file.

    A tune book gives a song for each tune, and an album image one for each track of its cue sheet. Folders
    are remembered for `sync_library`.

    Args:
        method: How to extract the melody of audio. Songs that another method analysed are done again.
        derivers: The values to keep with each song. Songs that lack one are done again.
        jobs: The most cores to use on this machine.
        scheduler: The address of a Dask scheduler whose workers see the files at the same paths.
        time_limit: Seconds after which one song is given up. By default it grows with the song.
        encoding: That of titles which are not Unicode, such as "cp1251". It is remembered for these files,
            until "auto" has it detected again.
        track: Which audio track of a video to hear, from 1. It is remembered for these files.
        progress: Called for each file, with the report so far.
        cancelled: Asked several times a second. Once it returns True, nothing more is stored.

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
    if any(number is not None and not number > 0 for number in (time_limit, track)):
        raise UsageError("the time limit and the number of a track must be above 0")
    encoding = encoding if encoding == DETECTED else checked_encoding(encoding)
    adding = Adding(library, jobs, scheduler, progress, cancelled, _pool)
    named = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    found = find_inputs(named)
    # An add that changes nothing works on a read-only library too, and any other fails soon enough.
    with suppress(LibraryError):
        options = folders.Options(method, None if encoding == DETECTED else encoding, track)
        with library.snapshot() as connection:
            new_folders = folders.not_yet_remembered(connection, named, found.files, options)
        if new_folders:
            with library.writing(checked=True) as connection:
                folders.remember(connection, new_folders, options)
    asked = Task(Path(), method, tuple(derivers), time_limit, encoding, track)
    return adding.run([replace(asked, path=own_copy(library, file)) for file in found.files], found, named)


@dataclass(frozen=True)
class Adding:
    """The work that adding, uploading, syncing and refreshing share. The fields are `add_files`' options."""

    library: Library
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    cancelled: Callable[[], bool] | None = None
    pool: WorkerPool | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not self.jobs > 0:
            raise UsageError("the number of jobs must be above 0")

    def run(
        self, tasks: Sequence[Task], found: FoundInputs, named: Iterable[str | os.PathLike[str]] = ()
    ) -> AddReport:
        """`found` has the errors and what was passed over, and `named` the folders that it came from."""
        report = AddReport(len(tasks) + len(found.errors), passed_over=found.passed_over)

        def tell(file: FileReport) -> None:
            report.files.append(file)
            if self.progress:
                self.progress(file, report)

        def is_cancelled() -> bool:
            report.cancelled = report.cancelled or bool(self.cancelled and self.cancelled())
            return report.cancelled

        if is_cancelled():
            return report
        for error in found.errors:
            tell(FileReport(Path(error.path), "failed", error=error))
        unsure_before = {(song.id, other.id) for song, other in self.library.unsure()}
        pending = settle_known(self.library, tasks, report, tell)
        reunions = Reunions(self.library)
        if pending:
            with self.library.writing(checked=True):
                pass  # Before hours of analysis, find out that it can be kept.
            with readers(self.jobs, self.scheduler, self.pool) as (workers, read):
                # Files that have changed go first, so that a song which left one is known to have done so
                # by the time that it turns up in a new one.
                for known in (True, False):
                    batch = (one.task for one in pending.values() if one.is_known == known)
                    for task, (answer, warnings) in workers.run(read, batch, self.cancelled and is_cancelled):
                        if is_cancelled():
                            break
                        if isinstance(answer, InputError):
                            tell(FileReport(task.path, "failed", error=answer))
                            continue
                        report.analysed += bool(answer.analyses)
                        file = self._store(pending[task.path], answer, warnings, reunions)
                        if file.song_ids:
                            tell(file)
                        else:
                            pass_over_removed(report, file.path)
        if not report.cancelled:
            seen = (song_id for file in report.files for song_id in file.song_ids)
            lost = reunions.lost_songs(seen, [Path(os.path.realpath(path)) for path in named])
            self._renumber(report, reunions.settle(lost))
        changed = {file.path for file in report.files if file.status in ("updated", "moved")}
        report.kept_absent = [song for song in reunions.forget_absent() if song.path in changed]
        report.unsure = [(a, b) for a, b in self.library.unsure() if (a.id, b.id) not in unsure_before]
        return report

    def _store(
        self, pending: Pending, reading: Reading, warnings: list[str], reunions: Reunions
    ) -> FileReport:
        task, path = pending.task, pending.task.path
        # Another machine's clock may date the same file differently.
        reading = replace(reading, state=replace(reading.state, modified_ns=pending.state.modified_ns))
        reunions.prepare()
        with self.library.writing() as connection:
            for earlier in task.earlier_uploads:
                take_over_book(connection, earlier, path, reading)
            merged = merge(connection, path, reading, connection.next_revision())
            set_aside = [] if task.leaves_removed_out else removal.readmit(connection, path)
            replaced, followed = reunions.welcome(connection, merged, task.earlier_uploads)
        status: Status = "moved" if pending.moved else "unchanged"
        if merged.was_known or replaced:
            status = "updated" if merged.changed else status
        elif merged.parts:
            status = "moved" if len(followed) == len(merged.parts) else "added"
        silent = [f"{path}#{part.number}" if part.number else path for part in merged.without_melody]
        warnings += [f"{place}: has no melody, so no hum will find it" for place in silent]
        warnings += [
            f"{path}: {entry.song.title!r} was removed with {entry.user_data}, which restoring song "
            f"{entry.song.id} brings back"
            for entry in set_aside
        ]
        old_ids = replaced | followed
        return report_of(
            path, status, {old_ids.get(new, new): part for new, part in merged.parts.items()}, warnings
        )

    def _renumber(self, report: AddReport, old_ids: dict[int, int]) -> None:
        """Some songs that have been reported have since turned out to be older ones."""
        for place, file in enumerate(report.files):
            if old_ids.keys() & file.song_ids:
                ids = [old_ids.get(song_id, song_id) for song_id in file.song_ids]
                report.files[place] = replace(file, song_id=ids[0], song_ids=ids)
        report.followed = self.library.songs(old_ids.values())
