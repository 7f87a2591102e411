"""Adding files to a library: workers analyse, and this process writes each file's songs at once."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.errors import InputError, UsageError
from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.encodings import checked_encoding
from melodysuite.formats.inputs import find_inputs
from melodysuite.index import storage
from melodysuite.index.analysis import analyser_name
from melodysuite.index.files import (
    KnownFile,
    glance,
    looks_unchanged,
    match_files,
    read_file_state,
    sheet_digest,
)
from melodysuite.index.library import Library
from melodysuite.index.merging import merge
from melodysuite.index.reading import Reading, Task
from melodysuite.index.reports import AddReport, FileReport, Status
from melodysuite.index.songs import Deriver, FileState, Layout, Part, Song
from melodysuite.index.words import in_counting_order
from melodysuite.index.workers import cluster_workers, local_workers
from melodysuite.methods import DEFAULT_METHOD, METHODS
from melodysuite.runtime.workers import WorkerPool

_DETECTED = "auto"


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
    encoding = encoding if encoding == _DETECTED else checked_encoding(encoding)
    found = find_inputs([paths] if isinstance(paths, str | os.PathLike) else paths)
    report = AddReport(len(found.files) + len(found.errors), passed_over=found.passed_over)

    def tell(file: FileReport) -> None:
        report.files.append(file)
        if progress:
            progress(file, report)

    for error in found.errors:
        tell(FileReport(Path(error.path), "failed", error=error))
    asked = Task(Path(), 0, method, tuple(derivers), time_limit, encoding, {})
    pending = _settle_known(library, found.files, asked, tell)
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


@dataclass(frozen=True)
class _Pending:
    task: Task
    state: FileState
    moved: bool


def _settle_known(
    library: Library, files: Sequence[Path], asked: Task, tell: Callable[[FileReport], None]
) -> dict[Path, _Pending]:
    """Record moves, report the files that need no worker, and return the others."""
    with library._database.transaction(write=False) as connection:
        known = storage.known_files(connection)
        incomplete = {song for d in asked.derivers for song in library.songs_without(d.name, d.version)}
    states = dict(_states(files, known, tell))
    matches = match_files(states, known)
    _record_moves(library, matches, states)
    current = (analyser_name(asked.method), analyser_name(None))
    moved_away = {file.path for path, file in matches.items() if path != file.path}
    pending = {}
    sheets = CueSheets()
    for path, state in states.items():
        file = matches.get(path) or (None if path in moved_away else known.get(path))
        songs = file.songs if file else []
        fresh = [song for song in songs if song.analyser in current and song.id not in incomplete]
        encoding = asked.encoding or (file.layout.encoding if file else None)
        encoding = None if encoding == _DETECTED else encoding
        moved = path in matches and matches[path].path != path
        as_read = path in matches and matches[path].layout == Layout(
            len(fresh), sheet_digest(path, sheets), encoding
        )
        if as_read and len(fresh) == len(songs):
            tell(_report(path, "moved" if moved else "unchanged", {song.id: song.part for song in songs}))
        else:
            analysed = Counter(song.part.digest for song in fresh)
            has_tracks = any(song.kind == "audio" and song.part.number for song in songs)
            task = replace(
                asked, path=path, size=state.size, encoding=encoding, analysed=analysed, has_tracks=has_tracks
            )
            pending[path] = _Pending(task, state, moved)
    return pending


def _record_moves(library: Library, matches: dict[Path, KnownFile], states: dict[Path, FileState]) -> None:
    places = {
        file.path: (path, states[path])
        for path, file in matches.items()
        if (path, states[path]) != (file.path, file.state)
    }
    if places:
        library._database.require_sound()
        with library._database.transaction(write=True) as connection:
            library._database.next_revision()
            storage.relocate(connection, places)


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


def _store(library: Library, pending: _Pending, reading: Reading, warnings: list[str]) -> FileReport:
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
    return _report(path, status, merged.parts, warnings)


def _report(path: Path, status: Status, parts: dict[int, Part], warnings: Sequence[str] = ()) -> FileReport:
    song_ids = sorted(parts, key=lambda song_id: in_counting_order(parts[song_id].number))
    return FileReport(path, status, next(iter(song_ids), None), warnings=warnings, song_ids=song_ids)


def _forget_absent(library: Library) -> list[Song]:
    """Remove the songs that have left their files, and return those that the user's data keeps."""
    with library._database.transaction(write=False) as connection:
        any_to_forget = storage.absent_without_user_data(connection)
    if any_to_forget:
        with library._database.transaction(write=True) as connection:
            library.remove(storage.absent_without_user_data(connection))
    return library._songs("absent")
