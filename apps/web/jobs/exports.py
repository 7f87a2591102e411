"""A library song's sheet or pitch track as a file. Runs in workers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from melodysuite.apps.transcription.editing.fields import MOST_SECONDS
from melodysuite.apps.transcription.notation.formats import Format
from melodysuite.apps.web.jobs import tasks
from melodysuite.apps.web.jobs.sheets import at_revision
from melodysuite.errors import UsageError
from melodysuite.formats.pitch_tracks import write_pitch_track
from melodysuite.formats.sonic_visualiser import USUAL_SAMPLE_RATE
from melodysuite.formats.tags import Tags
from melodysuite.index import Song
from melodysuite.melody import Melody
from melodysuite.recording import Recording

if TYPE_CHECKING:
    from melodysuite.apps.transcription import Transcription

PITCH_FORMATS = {
    "csv": Format("csv", ".f0.csv", "text/csv", "CSV", None),
    "jams": Format("jams", ".jams", "application/json", "JAMS", None),
    "svl": Format("svl", ".svl", "application/xml", "Sonic Visualiser", None),
}


class Selection(NamedTuple):
    """Which version of a sheet is meant, and which part of it. None is the latest, and the whole."""

    revision: int | None = None
    first_bar: int | None = None
    last_bar: int | None = None
    start: float | None = None
    end: float | None = None

    @property
    def is_whole(self) -> bool:
        return all(edge is None for edge in self[1:])

    def cut(self, transcription: Transcription) -> Transcription:
        if self.is_whole:
            return transcription
        if (self.first_bar, self.last_bar) == (None, None):
            return transcription.between(self.start or 0, MOST_SECONDS if self.end is None else self.end)
        if self.first_bar is None or self.last_bar is None:
            raise UsageError("give both the first bar and the last")
        return transcription.passage(self.first_bar, self.last_bar)


def notes(
    index: Path,
    song: Song,
    *,
    format: str,
    selection: Selection,
    performed: bool = True,
    edits: Sequence[Mapping[str, Any]] = (),
    **options: Any,
) -> tasks.Answer | bytes:
    """`edits` hold for this file only."""
    transcription = at_revision(index, song, selection.revision).transcription.edit(*edits)
    transcription = selection.cut(transcription)
    if format == "json":
        return transcription.to_dict() | {"file": str(song.path)}
    grid, trim = None if performed else "auto", not selection.is_whole or song.start > 0
    return tasks.as_file(transcription, format, grid=grid, trim=trim, audio=song.path.name, **options)


def pitch_track(index: Path, song: Song, *, format: str, selection: Selection) -> bytes:
    sheet = at_revision(index, song, selection.revision)
    melody = sheet.melody()
    if not selection.is_whole:
        start, end = selection.start or 0, MOST_SECONDS if selection.end is None else selection.end
        if selection.first_bar is not None or selection.last_bar is not None:
            bars = selection.cut(sheet.transcription).layout()["bars"]
            start, end = bars[0]["start"], bars[-1]["end"]
        inside = (melody.times >= start) & (melody.times < end)
        melody = Melody.from_hz(
            np.where(inside, melody.hz, 0), hop=melody.hop, confidence=melody.confidence * inside
        )
    # Sonic Visualiser counts the samples of the recording.
    rate = (
        Recording(song.path, track=song.audio_track).file_sample_rate
        if format == "svl" and not song.missing
        else USUAL_SAMPLE_RATE
    )
    with TemporaryDirectory() as folder:
        path = Path(folder, "track")
        write_pitch_track(path, melody, format=format, tags=Tags(song.title, song.artist), sample_rate=rate)
        return path.read_bytes()
