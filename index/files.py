"""Telling whether a file is new, unchanged or moved."""

from __future__ import annotations

import hashlib
import os
import stat
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.index.songs import FileState


@dataclass(frozen=True)
class KnownFile:
    """What the library remembers of a song's file."""

    song_id: int
    path: Path
    state: FileState
    analyser: str


def glance(path: Path) -> FileState:
    """A file's state without its fingerprint."""
    try:
        status = path.stat()
    except OSError as error:
        raise _unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        raise InputError(path, "is not a regular file", "save it as one first")
    # Tag editors can restore a file's modification time, but not its change time.
    return FileState(status.st_size, max(status.st_mtime_ns, status.st_ctime_ns) % 2**63)


def read_file_state(path: Path) -> FileState:
    state = glance(path)
    try:
        with path.open("rb") as file:
            return replace(state, fingerprint=hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise _unreadable(path, error) from error


def looks_unchanged(now: FileState, before: FileState) -> bool:
    return (now.size, now.modified_ns) == (before.size, before.modified_ns)


def match_files(states: Mapping[Path, FileState], known: Mapping[Path, KnownFile]) -> dict[Path, KnownFile]:
    """The song that each file is, where the library has its content at that path or has lost it elsewhere."""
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
        return _is_respelt(file.path, new_path) or has_changed(file)
    except (InputError, OSError):
        return True


def _is_respelt(old: Path, new: Path) -> bool:
    """The old name still leads to the file: through a link left behind, or on a disk that ignores case."""
    return os.path.realpath(old).casefold() == str(new).casefold() and old.samefile(new)


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(path, f"cannot be read ({error.strerror})", "check the name and its permissions")
