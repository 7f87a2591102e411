"""Adding files to a library: workers analyse, and this process writes each song in one transaction."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

from melodysuite.errors import InputError, UsageError
from melodysuite.formats.inputs import find_inputs
from melodysuite.index import storage
from melodysuite.index.analysis import analyser_name
from melodysuite.index.files import KnownFile, glance, looks_unchanged, match_files, read_file_state
from melodysuite.index.library import Library
from melodysuite.index.songs import Analysis, Deriver, FileState
from melodysuite.index.workers import Task, cluster_workers, local_workers
from melodysuite.methods import DEFAULT_METHOD, METHODS
from melodysuite.runtime.workers import WorkerPool

Status: TypeAlias = Literal["added", "updated", "moved", "unchanged", "failed"]


@dataclass(frozen=True)
class FileReport:
    """What became of one file. By the time it is reported, that is on disk."""

    path: Path
    status: Status
    song_id: int | None = None
    error: InputError | None = None
    warnings: Sequence[str] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "status": self.status,
            "id": self.song_id,
            "error": self.error and str(self.error),
            "warnings": list(self.warnings),
        }


@dataclass
class AddReport:
    total: int = 0
    files: list[FileReport] = field(default_factory=list)

    @property
    def counts(self) -> Counter[str]:
        """How many files had each status."""
        return Counter(file.status for file in self.files)

    @property
    def errors(self) -> list[InputError]:
        return [file.error for file in self.files if file.error]


def add_files(
    library: Library,
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    method: str = DEFAULT_METHOD,
    derivers: Sequence[Deriver] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: Callable[[FileReport, AddReport], object] | None = None,
    _pool: WorkerPool | None = None,
) -> AddReport:
    """Add files and folders, going on past those that fail. Nothing is removed for being absent.

    Args:
        method: How to extract the melody of audio. Songs that another method analysed are done again.
        derivers: The values to keep with each song. Songs that lack one are done again.
        jobs: The most cores to use on this machine.
        scheduler: The address of a Dask scheduler whose workers see the files at the same paths.
        time_limit: Seconds after which one file is given up. By default it grows with the file.
        progress: Called for each file, with the report so far.
    """
    if method not in METHODS:
        raise UsageError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    if any(number is not None and not number > 0 for number in (jobs, time_limit)):
        raise UsageError("the number of jobs and the time limit must be above 0")
    found = find_inputs([paths] if isinstance(paths, str | os.PathLike) else paths)
    report = AddReport(len(found.files) + len(found.errors))

    def tell(file: FileReport) -> None:
        report.files.append(file)
        if progress:
            progress(file, report)

    for error in found.errors:
        tell(FileReport(Path(error.path), "failed", error=error))
    pending = _settle_known(library, found.files, method, derivers, tell)
    if pending:
        library._database.require_sound()
        tasks = (
            Task(path, state.size, method, tuple(derivers), time_limit) for path, state in pending.items()
        )
        with cluster_workers(scheduler) if scheduler else local_workers(jobs, _pool) as workers:
            for task, (answer, warnings) in workers.run(tasks):
                if isinstance(answer, InputError):
                    tell(FileReport(task.path, "failed", error=answer))
                else:
                    # Another machine's clock may date the same file differently.
                    tell(_store(library, _dated(answer, pending[task.path]), warnings))
    return report


def _settle_known(
    library: Library,
    files: Sequence[Path],
    method: str,
    derivers: Sequence[Deriver],
    tell: Callable[[FileReport], None],
) -> dict[Path, FileState]:
    """Report the files that need no analysis, record their moves, and return the others."""
    database = library._database
    with database.transaction(write=False) as connection:
        known = storage.known_files(connection)
        incomplete = {song for d in derivers for song in library.songs_without(d.name, d.version)}
    states = dict(_states(files, known, tell))
    matches = match_files(states, known)
    places = {
        file.song_id: (path, states[path])
        for path, file in matches.items()
        if (path, states[path]) != (file.path, file.state)
    }
    if places:
        database.require_sound()
        with database.transaction(write=True) as connection:
            database.next_revision()
            storage.relocate(connection, places)
    current = (analyser_name(method), analyser_name(None))
    for path, file in matches.items():
        if file.analyser in current and file.song_id not in incomplete:
            del states[path]
            tell(FileReport(path, "unchanged" if path == file.path else "moved", file.song_id))
    return states


def _states(
    files: Sequence[Path], known: dict[Path, KnownFile], tell: Callable[[FileReport], None]
) -> Iterator[tuple[Path, FileState]]:
    """Only a file that could be one of the library's, going by its size, is read for its fingerprint."""
    sizes = {file.state.size for file in known.values()}
    for path in (Path(os.path.realpath(file)) for file in files):
        try:
            state = glance(path)
            if path in known and looks_unchanged(state, known[path].state):
                state = known[path].state
            elif state.size in sizes:
                state = read_file_state(path)
        except InputError as error:
            tell(FileReport(path, "failed", error=error))
        else:
            yield path, state


def _dated(analysis: Analysis, state: FileState) -> Analysis:
    return replace(analysis, file=replace(analysis.file, modified_ns=state.modified_ns))


def _store(library: Library, analysis: Analysis, warnings: list[str]) -> FileReport:
    with library._database.transaction(write=True):
        status: Status = "updated" if library.song_at(analysis.path) else "added"
        (song_id,) = library.add_analyses([analysis])
    if not any((line.midi() > 0).any() for line in analysis.lines):
        warnings = [*warnings, f"{analysis.path}: has no melody, so no hum will find it"]
    return FileReport(analysis.path, status, song_id, warnings=warnings)
