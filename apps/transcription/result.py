"""A finished transcription: the forms that it can be written in, and how it is corrected."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import notebook
from melodysuite.apps.transcription.editing import describing, edits, state
from melodysuite.apps.transcription.editing.pitch_track import corrected_melody, lines_as_melodies
from melodysuite.apps.transcription.editing.sound import Sound
from melodysuite.apps.transcription.notation import formats, layout
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.piano_roll import plot_piano_roll
from melodysuite.apps.transcription.score import passages
from melodysuite.apps.transcription.score.meter import parse_grid
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.timing.quantising import requantised, with_grid
from melodysuite.audio.synthesis import write_sonification
from melodysuite.errors import MelodySuiteError, MelodySuiteWarning, UsageError
from melodysuite.formats.note_files import write_notes
from melodysuite.formats.outputs import atomic_output, refuse_to_overwrite
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.recording import Recording
from melodysuite.units import midi_to_hz

if TYPE_CHECKING:
    from music21.stream import Score
    from pandas import DataFrame
    from pretty_midi import PrettyMIDI

_NOTEBOOK_PIXELS = 900
_NOTE_COLUMNS = ("onset", "offset", "hz", "midi", "velocity", "confidence", "syllable", "unpitched")
# The silence that parts two notes in a sonification, so that a repeated note is heard as two.
_ARTICULATION_SECONDS = 0.03


@dataclass(frozen=True, eq=False, repr=False)
class Transcription:
    """What `transcribe` returns. It never changes: `edit` gives a new one. Times are seconds of the file.

    A `grid` is the shortest note value: 4, 8, 16 or 32, or "auto" for the transcription's own.

    Example:
        >>> import melodysuite
        >>> result = melodysuite.transcribe("hum.wav")
        >>> higher = result.edit({"op": "transpose", "semitones": 2}, {"op": "meter", "meter": "3/4"})
        >>> higher.notes[0].midi - result.notes[0].midi, higher.meter
        (2, '3/4')
        >>> type(result).from_state(higher.to_state()).to_musicxml() == higher.to_musicxml()
        True
    """

    notes: tuple[Note, ...]
    """In order and never overlapping, with times and Hz as performed, and `midi` as written."""
    melody: Melody = field(repr=False)
    """The pitch track, with its corrections."""
    tuning_cents: float
    """How far the performance lies above A = 440 Hz; the median, if it drifts."""
    free_time: bool
    """The notes keep to no pulse, so tempo and metre only lay out the page."""
    _sheet: Sheet = field(repr=False)
    _recording: Recording | None = field(repr=False)
    _heard: Melody | None = field(default=None, repr=False)
    """The pitch track before any correction, if that is known."""

    def __post_init__(self) -> None:
        """`dataclasses.replace` may have put other notes in."""
        sheet = self._sheet
        if (sheet.tuning_cents, sheet.free_time) != (self.tuning_cents, self.free_time):
            sheet = replace(sheet, tuning_cents=self.tuning_cents, free_time=self.free_time)
        if self.notes != _notes_of(sheet):
            heard = [replace(note, midi=note.midi - sheet.transpose) for note in self.notes]
            pulse = sheet.pulse.covering(heard[-1].offset if heard else 0)
            written = tuple(WrittenNote(*numbered) for numbered in enumerate(heard))
            sheet = replace(
                sheet, notes=written, next_id=len(written), pulse=pulse, passage=None, displaced=None
            )
            sheet = requantised(sheet)
        object.__setattr__(self, "_sheet", sheet)

    @property
    def title(self) -> str:
        return self._sheet.title

    @property
    def artist(self) -> str:
        return self._sheet.artist

    @property
    def words(self) -> tuple[Word, ...]:
        """Each has its `text`, its `syllables`, and a `start` and an `end`, or None if it is not sung."""
        return self._sheet.words

    @property
    def sections(self) -> tuple[Section, ...]:
        """Each has a `label`, a `start` and an `end`. Equal labels are the same music."""
        return self._sheet.sections

    @property
    def tempo(self) -> float:
        """Beats per minute, of most of the music. In 6/8 a beat is a dotted quarter."""
        return self._sheet.tempo

    @property
    def meter(self) -> str:
        return str(self._sheet.meter)

    @property
    def key(self) -> str:
        """The written key of most notes, such as "Bb major"."""
        return str(self._sheet.key.transposed(self._sheet.transpose))

    @property
    def beats(self) -> np.ndarray:
        """In seconds."""
        return layout.within(self._sheet, self._sheet.pulse.times)

    @property
    def downbeats(self) -> np.ndarray:
        """The bar lines, in seconds."""
        pulse = self._sheet.pulse
        return layout.within(self._sheet, pulse.times[pulse.downbeats])

    @property
    def doubts(self) -> tuple[str, ...]:
        """Sentences that say what may be wrong, and what would help."""
        return tuple(doubt.message for doubt in describing.doubts_of(self._sheet))

    def edit(self, *changes: Mapping[str, Any], speech_model: str | None = None) -> Transcription:
        """With these corrections made in turn, such as `{"op": "tempo", "factor": 2}`.

        Those that align words use the `speech_model`, if one is named.

        Raises:
            UsageError: An edit is unknown, or cannot be made.
        """
        if not changes:
            return self
        sheet, sound = self._sheet, self._sound(speech_model)
        for change in changes:
            sheet = edits.apply_edit(sheet, change, sound)
        if sheet.pitch_edits == self._sheet.pitch_edits:
            return self._with(sheet)
        return transcription_of(sheet, sound.melody, self._recording)

    def with_lyrics(
        self, lyrics: str | os.PathLike[str], *, speech_model: str | None = None
    ) -> Transcription:
        """With these words under the notes. A `Path` names a file of lyrics, and a `str` is the text itself.

        Raises:
            InputError: The file cannot be read.
            UsageError: There are no words, too many, or those of another song.
        """
        from melodysuite.apps.transcription.words.reading import read_lyrics
        from melodysuite.apps.transcription.words.setting import with_words

        read = read_lyrics(lyrics)
        return self._with(
            replace(with_words(self._sheet, read, self._sound(speech_model).voice), displaced=None)
        )

    def passage(self, first: int, last: int) -> Transcription:
        """Bars `first` to `last`, which keep their numbers. A note that is tied over either end is cut there.

        Raises:
            UsageError: The song has no such bars.
        """
        return self._with(passages.passage(self._sheet, first, last))

    def between(self, start: float, end: float) -> Transcription:
        """The `passage` from `start` to `end` seconds. Of a bar that it only touches, the notes within."""
        if not 0 <= start < end:
            raise UsageError(f"the part from {start:g} to {end:g} s is empty; give an end after the start")
        return self._with(passages.between(self._sheet, start, end))

    def pitch_lines(self, start: float, end: float) -> list[Melody]:
        """The other lines that were heard in this stretch, strongest first. The edit `pitch` takes one."""
        return lines_as_melodies(self._sound().melody, start, end)

    def layout(self) -> dict[str, Any]:
        """The written notes, bars, chords, words and sections in seconds, with their ids in the score."""
        return describing.with_editing_parts(layout.layout(self._sheet), self._sheet)

    def to_state(self) -> dict[str, Any]:
        """All that `from_state` needs, as values that JSON can hold."""
        return state.to_state(self._sheet)

    @staticmethod
    def from_state(stored: Mapping[str, Any], source: Recording | Melody | None = None) -> Transcription:
        """Rebuilt without analysis. A `source` serves pitch bends, plots, and edits that listen.

        Raises:
            UsageError: The state is damaged, or comes from a later release.
        """
        return transcription_of(
            state.from_state(stored),
            source if isinstance(source, Melody) else None,
            source if isinstance(source, Recording) else None,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `transcribe --json` prints."""
        path, sheet = self._path, self._sheet
        chords = [
            {"start": chord["start"], "end": chord["end"], "name": chord["written"]}
            for chord in layout.timed_chords(self._sheet)
        ]
        return {
            "file": path and str(path),
            "title": self.title,
            "artist": self.artist,
            "tempo": round(self.tempo, 2),
            "tempos": describing.tempo_rows(sheet),
            "meter": self.meter,
            "key": self.key,
            "free_time": self.free_time,
            "tuning_cents": round(self.tuning_cents, 1),
            "doubts": list(self.doubts),
            "downbeats": self.downbeats.round(3).tolist(),
            **({"chords": chords} if self._sheet.show_chords else {}),
            **({"tonic_hz": round(sheet.scale.tonic_hz, 2)} if sheet.scale else {}),
            "sections": describing.section_rows(sheet),
            "words": describing.word_rows(sheet),
            "notes": describing.note_rows(sheet),
        }

    def to_dataframe(self) -> DataFrame:
        """A row for each note, with the columns that it has in `to_dict`. Needs pandas."""
        rows = describing.note_rows(self._sheet)
        return notebook.dataframe(rows, None if rows else _NOTE_COLUMNS)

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
            audio=audio or (self._path and self._path.name),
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

        return PrettyMIDI(io.BytesIO(self.to_midi(**options)))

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

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a piano roll over the pitch curve, as PNG, SVG or PDF."""
        plot_piano_roll(self._not_the_input(path), self._sheet, self.melody)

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

    def __repr__(self) -> str:
        words = f", {len(self.words)} words" if self.words else ""
        facts = f"{len(self.notes)} notes{words}, {self.key}, {self.meter} at {self.tempo:.0f}"
        return f"<Transcription of {self.title[:60]!r}: {facts}>"

    def _repr_html_(self) -> str:
        try:
            body = notebook.drawing(self.to_svg(width=_NOTEBOOK_PIXELS))
        except MelodySuiteError:  # Verovio is optional.
            rows = describing.note_rows(self._sheet)
            body = notebook.table(_NOTE_COLUMNS, ([row[name] for name in _NOTE_COLUMNS] for row in rows))
        return notebook.shown(repr(self)[1:-1], body, *map(notebook.paragraph, self.doubts))

    @property
    def _path(self) -> Path | None:
        return self._recording.path if self._recording else None

    def _recording_from(self, path: Path) -> str | None:
        try:
            return self._path and Path(os.path.relpath(self._path, path.absolute().parent)).as_posix()
        except ValueError:  # On Windows, no path leads from one drive to another.
            return None

    def _with(self, sheet: Sheet) -> Transcription:
        return replace(self, notes=_notes_of(sheet), free_time=sheet.free_time, _sheet=sheet)

    def _sound(self, speech_model: str | None = None) -> Sound:
        def heard() -> Melody | None:
            recording = self._recording
            return self._heard or (recording and recording.melody().delayed(recording.start))

        return Sound(heard, lambda: self._recording, speech_model)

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


def transcription_of(sheet: Sheet, heard: Melody | None, recording: Recording | None) -> Transcription:
    melody = corrected_melody(
        heard or melody_from_notes([item.note for item in sheet.notes]), sheet.pitch_edits
    )
    return Transcription(
        _notes_of(sheet), melody, sheet.tuning_cents, sheet.free_time, sheet, recording, heard
    )


def _notes_of(sheet: Sheet) -> tuple[Note, ...]:
    if not sheet.transpose:
        return tuple(item.note for item in sheet.notes)
    return tuple(replace(item.note, midi=sheet.written_pitch(item)) for item in sheet.notes)
