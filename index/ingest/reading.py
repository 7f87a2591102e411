"""From a file to the analyses of its songs. This is the part of an add that runs in a worker."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.encodings import assuming_encoding
from melodysuite.index.db.files import read_file_state, sheet_digest
from melodysuite.index.db.songs import Analysis, Deriver, FileState, Layout, Part
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.runtime.workers import restart_clock

if TYPE_CHECKING:
    from melodysuite.recording import Recording

# The limits are there to end a decoder that hangs, so they are many times what a slow, busy machine needs.
_READING_SECONDS = 120
_READING_SECONDS_PER_MB = 2
_ANALYSIS_SECONDS = 300
_ANALYSIS_SECONDS_PER_SECOND = 2


@dataclass(frozen=True)
class Task:
    """A file, and how to read it. The user's options come first; planning fills in the rest."""

    path: Path
    method: str = DEFAULT_METHOD
    derivers: Sequence[Deriver] = ()
    time_limit: float | None = None
    encoding: str | None = None
    audio_track: int | None = None
    leaves_removed_out: bool = False
    """A sync does not bring back what the user removed, as adding the file does."""
    earlier_uploads: Sequence[Path] = ()
    """Those of the same name, of which it may be an edited copy."""
    size: int = 0
    analysed: Mapping[str, int] = field(default_factory=dict)
    """How many songs of each digest the library has for this file, and need not get again."""
    has_tracks: bool = False

    @property
    def seconds_to_read(self) -> float:
        return self.time_limit or _READING_SECONDS + _READING_SECONDS_PER_MB * self.size / 1e6


@dataclass(frozen=True)
class Reading:
    state: FileState
    layout: Layout
    parts: Sequence[Part]
    analyses: Mapping[str, Analysis]
    """By digest. There is none for a part that the library has already, or that cannot be read."""


def read_file(task: Task) -> Reading:
    """A tune or a track that cannot be read is warned of, and costs only itself."""
    with assuming_encoding(task.encoding):
        return _read_file(task)


def _read_file(task: Task) -> Reading:
    from melodysuite.index.ingest.parts import list_parts

    # Taken first: if the file or its sheet changes during the analysis, the next add notices.
    state, sheet = read_file_state(task.path), sheet_digest(task.path, CueSheets())
    listed = list_parts(task.path, state.fingerprint, task.audio_track)
    if sheet and task.has_tracks and len(listed) == 1:
        remedy = "correct the sheet, or delete it to have the recording as one song"
        raise InputError(task.path, "its cue sheet no longer gives any tracks", remedy)
    analyses: dict[str, Analysis] = {}
    failures: list[tuple[Part, InputError]] = []
    analysed = dict(task.analysed)
    for part, open_recording in listed:
        if analysed.get(part.digest):
            analysed[part.digest] -= 1
        elif part.digest not in analyses:
            try:
                analyses[part.digest] = _analyse(task, open_recording)
            except InputError as error:
                failures.append((part, error))
    if len(failures) == len(listed):
        raise failures[0][1]
    for part, failure in failures:
        message = f"{task.path}#{part.number} is passed over: {failure.cause}; {failure.remedy}"
        warnings.warn(message, MelodySuiteWarning, stacklevel=1)
    layout = Layout(len(listed), sheet, task.encoding, task.audio_track)
    return Reading(state, layout, [part for part, _ in listed], analyses)


def _analyse(task: Task, open_recording: Callable[[], Recording]) -> Analysis:
    from melodysuite.index.ingest.analysis import analyse

    restart_clock(task.seconds_to_read)
    recording = open_recording()
    if recording.has_audio and task.time_limit is None:
        restart_clock(_ANALYSIS_SECONDS + _ANALYSIS_SECONDS_PER_SECOND * recording.audio.duration)
    return analyse(recording, method=task.method, derivers=task.derivers)
