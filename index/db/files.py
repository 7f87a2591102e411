"""Telling whether a file is new, unchanged or moved."""

from __future__ import annotations

import hashlib
import stat
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.album_images import CueSheets
from melodysuite.index.db.songs import FileState, Layout, Part
from melodysuite.index.db.systems import changed_at, is_respelt


@dataclass(frozen=True, slots=True)
class KnownSong:
    """What the library remembers of where a song came from."""

    id: int
    path: Path
    part: Part
    kind: str
    duration: float
    analyser: str
    absent: bool
    state: FileState
    layout: Layout


@dataclass(frozen=True)
class KnownFile:
    """A file, and the songs that it held when it was last added."""

    path: Path
    state: FileState
    layout: Layout
    songs: list[KnownSong]


def is_blank(path: Path) -> bool:
    """Whether nothing would be lost by making a library at `path`."""
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def glance(path: Path) -> FileState:
    """A file's state without its fingerprint."""
    try:
        status = path.stat()
    except OSError as error:
        raise _unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        raise InputError(path, "is not a regular file", "save it as one first")
    return FileState(status.st_size, changed_at(status))


def read_file_state(path: Path) -> FileState:
    state = glance(path)
    try:
        with path.open("rb") as file:
            return replace(state, fingerprint=hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise _unreadable(path, error) from error


def sheet_digest(path: Path, sheets: CueSheets) -> str:
    """The SHA-256 of the cue sheet beside a file; empty if there is none that can be read."""
    with suppress(InputError):
        if sheet := sheets.beside(path):
            return read_file_state(sheet).fingerprint
    return ""


def looks_unchanged(now: FileState, before: FileState) -> bool:
    return (now.size, now.modified_ns) == (before.size, before.modified_ns)


def match_files(states: Mapping[Path, FileState], known: Mapping[Path, KnownFile]) -> dict[Path, KnownFile]:
    """The known file that each one is: the library has its content at that path, or lost it elsewhere."""
    matches = {
        path: known[path]
        for path, state in states.items()
        if path in known and state.fingerprint and known[path].state.fingerprint == state.fingerprint
    }
    unclaimed: dict[str, list[KnownFile]] = defaultdict(list)
    for file in known.values():
        if file.path not in matches and file.state.fingerprint:
            unclaimed[file.state.fingerprint].append(file)
    for path, state in states.items():
        if path not in matches:
            candidates = unclaimed[state.fingerprint]
            candidates.sort(key=lambda file: file.path.name != path.name)
            if moved := next((file for file in candidates if _has_left(file, path)), None):
                candidates.remove(moved)
                matches[path] = moved
    return matches


def has_changed(file: KnownFile) -> bool:
    if looks_unchanged(glance(file.path), file.state):
        return False
    return read_file_state(file.path).fingerprint != file.state.fingerprint


def _has_left(file: KnownFile, new_path: Path) -> bool:
    try:
        return is_respelt(file.path, new_path) or has_changed(file)
    except InputError:
        return True


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(path, f"cannot be read ({error.strerror})", "check the name and its permissions")
