"""The first step of an add: which files are as the library has them, which moved, and which need a worker."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.inputs import file_and_part
from melodysuite.index.db import facts, removal, storage
from melodysuite.index.db.files import (
    KnownFile,
    glance,
    looks_unchanged,
    match_files,
    read_file_state,
    sheet_digest,
)
from melodysuite.index.db.songs import FileState, Layout
from melodysuite.index.ingest.analysis import analyser_name
from melodysuite.index.ingest.reading import Task
from melodysuite.index.ingest.reports import AddReport, FileReport, report_of
from melodysuite.index.library import Library

DETECTED = "auto"
"""As an encoding, this forgets the one that the user named before."""


@dataclass(frozen=True)
class Pending:
    task: Task
    state: FileState
    moved: bool
    is_known: bool


def settle_known(
    library: Library, tasks: Sequence[Task], report: AddReport, tell: Callable[[FileReport], None]
) -> dict[Path, Pending]:
    """Record moves, report the files that need no worker, and return the others."""
    asked = {Path(os.path.realpath(task.path)): task for task in tasks}
    with library.snapshot() as connection:
        known = storage.known_files(connection)
        incomplete = facts.lacking(connection)
        for name, version in {(one.name, one.version) for task in tasks for one in task.derivers}:
            incomplete.update(library.songs_without(name, version))
    states = dict(_states(asked, known, tell))
    matches = match_files(states, known)
    _record_moves(library, matches, states)
    for file in matches.values():
        del known[file.path]  # What remains has other content now, or is not among the files.
    with library.snapshot() as connection:
        exclusions = removal.exclusions(connection)
    analysers = {method: analyser_name(method) for method in {None, *(task.method for task in tasks)}}
    sheets = CueSheets()
    pending = {}
    for path, state in states.items():
        task = asked[path]
        file = matches.get(path) or known.get(path) or KnownFile(path, state, Layout(), [])
        removed = exclusions.get(path, []) if task.leaves_removed_out else []
        if not file.songs and any(looks_unchanged(state, then) for _, then in removed):
            pass_over_removed(report, path)
            continue
        current = (analysers[task.method], analysers[None])
        fresh = [song for song in file.songs if song.analyser in current and song.id not in incomplete]
        layout = Layout(
            len(fresh) + len(removed),
            sheet_digest(path, sheets),
            None if task.encoding == DETECTED else task.encoding or file.layout.encoding,
            task.audio_track or file.layout.audio_track,
        )
        moved = file.path != path
        if path in matches and len(fresh) == len(file.songs) and file.layout == layout:
            tell(report_of(path, "moved" if moved else "unchanged", {song.id: song.part for song in fresh}))
            continue
        task = replace(
            task,
            path=path,
            size=state.size,
            encoding=layout.encoding,
            audio_track=layout.audio_track,
            analysed=Counter([*(song.part.digest for song in fresh), *(digest for digest, _ in removed)]),
            has_tracks=any(song.kind == "audio" and song.part.number for song in file.songs),
        )
        pending[path] = Pending(task, state, moved, is_known=bool(file.songs))
    return pending


def pass_over_removed(report: AddReport, path: Path) -> None:
    """A sync has come upon a file whose songs the user removed."""
    report.passed_over.setdefault("removed file", []).append(path)
    report.total -= 1


def _record_moves(library: Library, matches: dict[Path, KnownFile], states: dict[Path, FileState]) -> None:
    places = {
        file.path: (path, states[path])
        for path, file in matches.items()
        if (path, states[path]) != (file.path, file.state)
    }
    if places:
        with library.writing(checked=True) as connection:
            connection.next_revision()
            storage.relocate(connection, places)


def _states(
    files: Iterable[Path], known: dict[Path, KnownFile], tell: Callable[[FileReport], None]
) -> Iterator[tuple[Path, FileState]]:
    """Only a file that could be one of the library's, going by its size, is read for its fingerprint."""
    sizes = {file.state.size for file in known.values()}
    for path in files:
        try:
            if file_and_part(path)[1]:
                raise InputError(path, "is one tune or track of a file", "add the whole file")
            state = glance(path)
            if path in known and looks_unchanged(state, known[path].state):
                state = known[path].state
            elif state.size in sizes:
                state = read_file_state(path)
        except InputError as error:
            tell(FileReport(path, "failed", error=error))
        else:
            yield path, state
