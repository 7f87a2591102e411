"""The files and pictures that a transcription is written to."""

from __future__ import annotations

import io
import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite.apps.transcription.editing import describing
from melodysuite.apps.transcription.notation import formats
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.piano_roll import plot_piano_roll
from melodysuite.apps.transcription.score.meter import parse_grid
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.timing.quantising import with_grid
from melodysuite.audio.synthesis import write_sonification
from melodysuite.errors import MelodySuiteWarning, UsageError
from melodysuite.formats.note_files import write_notes
from melodysuite.formats.outputs import atomic_output, refuse_to_overwrite
from melodysuite.formats.pitch_tracks import write_pitch_track
from melodysuite.formats.sonic_visualiser import USUAL_SAMPLE_RATE
from melodysuite.formats.tags import Tags
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.recording import Recording
from melodysuite.units import midi_to_hz

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from music21.stream import Score
    from pretty_midi import PrettyMIDI

# The silence that parts two notes in a sonification, so that a repeated note is heard as two.
_ARTICULATION_SECONDS = 0.03


class Files:
    """The half of `Transcription` that writes."""

    notes: tuple[Note, ...]
    melody: Melody
    tuning_cents: float
    _sheet: Sheet
    _recording: Recording | None

    def to_bytes(
        self,
        format: str,
        *,
        grid: int | str | None = None,
        pitch_bends: bool = False,
        instrument: str | int = 0,
        paper: str = "a4",
        trim: bool = False,
        repeats: bool | None = None,
        width: int | None = None,
        audio: str | None = None,
    ) -> bytes:
        """The file that `save` writes, in any format but "csv"."""
        if (format := formats.format_of(None, format)) == "csv":
            raise UsageError("a table of notes is written only to a file; use `save` or `to_dataframe`")
        options = Options(
            repeats=self._sheet.repeats if repeats is None else repeats,
            instrument=instrument,
            quantised=grid is not None,
            bends=self.melody if pitch_bends else None,
            trim=trim,
            paper=paper,
            width=width,
            audio=audio or (self._path.name if self._path else None),
        )
        return formats.write(self._on(grid), format, options)

    def to_midi(
        self,
        *,
        grid: int | str | None = None,
        pitch_bends: bool = False,
        instrument: str | int = 0,
        trim: bool = False,
    ) -> bytes:
        """A MIDI file, with the notes as performed unless there is a `grid`.

        With `trim` it starts at its first bar, and not at the start of the recording.
        """
        return self.to_bytes("mid", grid=grid, pitch_bends=pitch_bends, instrument=instrument, trim=trim)

    def to_pretty_midi(self, **options: Any) -> PrettyMIDI:
        """The file that `to_midi` gives with these options, as an object of pretty_midi."""
        from pretty_midi import PrettyMIDI

        content = self.to_midi(**options)
        with warnings.catch_warnings():
            # Each track repeats the first one's key, because MuseScore looks for it there.
            warnings.filterwarnings("ignore", "Tempo, Key or Time signature", RuntimeWarning)
            return PrettyMIDI(io.BytesIO(content))

    def to_musicxml(
        self, *, grid: int | str | None = None, repeats: bool | None = None, instrument: str | int = 0
    ) -> str:
        """The score."""
        return self.to_bytes("musicxml", grid=grid, repeats=repeats, instrument=instrument).decode()

    def to_music21(self, *, grid: int | str | None = None) -> Score:
        """The score, written in full, as a stream of music21."""
        from xml.etree.ElementTree import fromstring

        from music21.musicxml.xmlToM21 import MusicXMLImporter

        return MusicXMLImporter().xmlRootToScore(
            fromstring(self.to_bytes("musicxml", grid=grid, repeats=False))
        )

    def to_svg(
        self,
        *,
        grid: int | str | None = None,
        width: int | None = None,
        repeats: bool | None = None,
        instrument: str | int = 0,
    ) -> str:
        """The engraved score as one long page, whose lines suit `width` pixels. Needs Verovio."""
        return self.to_bytes("svg", grid=grid, width=width, repeats=repeats, instrument=instrument).decode()

    def to_pdf(
        self,
        *,
        grid: int | str | None = None,
        paper: str = "a4",
        repeats: bool | None = None,
        instrument: str | int = 0,
    ) -> bytes:
        """The engraved score on "a4" or "letter" pages. Needs Verovio."""
        return self.to_bytes("pdf", grid=grid, paper=paper, repeats=repeats, instrument=instrument)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        grid: int | str | None = None,
        pitch_bends: bool = False,
        instrument: str | int = 0,
        paper: str = "a4",
        trim: bool = False,
        repeats: bool | None = None,
        audio: str | None = None,
    ) -> None:
        """Write any format of `transcribe --format`, by default the one that the suffix names.

        With `repeats`, a section that comes again is written once. `audio` is the file that a karaoke chart
        plays, as a path from the chart's folder; by default it is the recording.
        """
        format, path = formats.format_of(Path(path), format), self._not_the_input(path)
        if format == "csv":
            write_notes(path, self.notes)
            return
        content = self.to_bytes(
            format,
            grid=grid,
            pitch_bends=pitch_bends,
            instrument=instrument,
            paper=paper,
            trim=trim,
            repeats=repeats,
            audio=audio or self._recording_from(path),
        )
        with atomic_output(path) as scratch:
            scratch.write_bytes(content)

    def save_pitch_track(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write `melody` as "csv", "jams" or "svl" (for Sonic Visualiser), by default as the suffix says."""
        rate = self._recording.file_sample_rate if self._recording else USUAL_SAMPLE_RATE
        tags = Tags(self._sheet.title, self._sheet.artist)
        write_pitch_track(self._not_the_input(path), self.melody, format=format, tags=tags, sample_rate=rate)

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Axes | None = None) -> Figure:
        """A piano roll over the pitch curve. It is drawn in `ax`, and saved as PNG, SVG or PDF, if given."""
        return plot_piano_roll(
            None if path is None else self._not_the_input(path), self._sheet, self.melody, ax
        )

    def sonify(self, path: str | os.PathLike[str]) -> None:
        """Write a WAV of the notes in the performance's key and tuning, with the recording on the left."""
        recording = self._recording
        start = recording.start if recording else 0.0
        played = [
            replace(
                note,
                hz=float(midi_to_hz(note.midi + self.tuning_cents / 100)),
                onset=note.onset - start,
                offset=max(note.offset - _ARTICULATION_SECONDS, (note.onset + note.offset) / 2) - start,
            )
            for note in (item.note for item in self._sheet.notes)
        ]
        original = recording.audio if recording and recording.has_audio else None
        write_sonification(self._not_the_input(path), melody_from_notes(played), original)

    @property
    def _path(self) -> Path | None:
        return self._recording.path if self._recording else None

    def _recording_from(self, path: Path) -> str | None:
        if self._path is None:
            return None
        try:
            return Path(os.path.relpath(self._path, path.absolute().parent)).as_posix()
        except ValueError:  # On Windows, no path leads from one drive to another.
            return None

    def _on(self, grid: int | str | None) -> Sheet:
        if grid in (None, "auto"):
            return self._sheet
        sheet = with_grid(self._sheet, parse_grid(str(grid)))
        if hidden := describing.hidden_by_grid(sheet):
            warnings.warn(hidden, MelodySuiteWarning, stacklevel=4)
        return sheet

    def _not_the_input(self, path: str | os.PathLike[str]) -> Path:
        refuse_to_overwrite(path, filter(None, [self._path]))
        return Path(path)
