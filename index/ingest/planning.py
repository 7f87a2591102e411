"""The first step of an add: which files are as the library has them, which moved, and which need a worker."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.inputs import file_and_part
from melodysuite.index.db import storage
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
from melodysuite.index.ingest.reports import FileReport, report_of
from melodysuite.index.library import Library

DETECTED = "auto"
"""As an encoding, this forgets the one that the user named before."""


@dataclass(frozen=True)
class Pending:
    task: Task
    state: FileState
    moved: bool


def settle_known(
    library: Library, files: Sequence[Path], asked: Task, tell: Callable[[FileReport], None]
) -> dict[Path, Pending]:
    """Record moves, report the files that need no worker, and return the others. `asked` has the options."""
    with library._database.transaction(write=False) as connection:
        known = storage.known_files(connection)
        incomplete = {song for d in asked.derivers for song in library.songs_without(d.name, d.version)}
    states = dict(_states(files, known, tell))
    matches = match_files(states, known)
    _record_moves(library, matches, states)
    for file in matches.values():
        del known[file.path]  # What remains has other content now, or is not among `files`.
    current = (analyser_name(asked.method), analyser_name(None))
    sheets = CueSheets()
    pending = {}
    for path, state in states.items():
        file = matches.get(path) or known.get(path) or KnownFile(path, state, Layout(), [])
        fresh = [song for song in file.songs if song.analyser in current and song.id not in incomplete]
        encoding = None if asked.encoding == DETECTED else asked.encoding or file.layout.encoding
        moved = file.path != path
        is_complete = path in matches and len(fresh) == len(file.songs)
        if is_complete and file.layout == Layout(len(fresh), sheet_digest(path, sheets), encoding):
            tell(report_of(path, "moved" if moved else "unchanged", {song.id: song.part for song in fresh}))
            continue
        task = replace(
            asked,
            path=path,
            size=state.size,
            encoding=encoding,
            analysed=Counter(song.part.digest for song in fresh),
            has_tracks=any(song.kind == "audio" and song.part.number for song in file.songs),
        )
        pending[path] = Pending(task, state, moved)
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
