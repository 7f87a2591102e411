"""A finished transcription: the forms that it can be written in, and how it is corrected."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite.apps.transcription.editing import edits, state
from melodysuite.apps.transcription.notation import engraving, layout, midi, musicxml
from melodysuite.apps.transcription.notation.formats import format_of
from melodysuite.apps.transcription.notation.piano_roll import plot_piano_roll
from melodysuite.apps.transcription.score import passages
from melodysuite.apps.transcription.score.meter import parse_grid
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.timing.quantising import quantise, with_grid
from melodysuite.audio.synthesis import write_sonification
from melodysuite.errors import UsageError
from melodysuite.formats.note_files import write_notes
from melodysuite.formats.outputs import atomic_output, refuse_to_overwrite
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.recording import Recording
from melodysuite.units import midi_to_hz

if TYPE_CHECKING:
    from music21.stream import Score
    from pretty_midi import PrettyMIDI

# The silence that parts two notes in a sonification, so that a repeated note is heard as two.
_ARTICULATION_SECONDS = 0.03


@dataclass(frozen=True, eq=False)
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
    tuning_cents: float
    """How far the performance lies above A = 440 Hz; the median, if it drifts."""
    free_time: bool
    """The notes keep to no pulse, so tempo and metre only lay out the page."""
    _sheet: Sheet = field(repr=False)
    _recording: Recording | None = field(repr=False)

    def __post_init__(self) -> None:
        """`dataclasses.replace` may have put other notes in."""
        sheet = replace(self._sheet, tuning_cents=self.tuning_cents, free_time=self.free_time)
        if self.notes != _notes_of(sheet):
            heard = [replace(note, midi=note.midi - sheet.transpose) for note in self.notes]
            pulse = sheet.pulse.covering(heard[-1].offset if heard else 0)
            written = quantise([WrittenNote(*numbered) for numbered in enumerate(heard)], pulse, sheet.grid)
            sheet = replace(sheet, notes=written, next_id=len(written), pulse=pulse)
        object.__setattr__(self, "_sheet", sheet)

    @property
    def tempo(self) -> float:
        """Beats per minute. In 6/8 a beat is a dotted quarter."""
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
        return tuple(doubt.message for doubt in self._sheet.doubts)

    def edit(self, *changes: Mapping[str, Any]) -> Transcription:
        """With these corrections made in turn, such as `{"op": "tempo", "factor": 2}`.

        Raises:
            UsageError: An edit is unknown, or cannot be made.
        """
        if not changes:
            return self
        sheet = self._sheet
        for change in changes:
            sheet = edits.apply_edit(sheet, change)
        return transcription_of(sheet, self.melody, self._recording)

    def between(self, start: float, end: float) -> Transcription:
        """The notes that are written to start from `start` to before `end` seconds, with their chords."""
        if not 0 <= start < end:
            raise UsageError(f"the part from {start:g} to {end:g} s is empty; give an end after the start")
        return transcription_of(passages.between(self._sheet, start, end), self.melody, self._recording)

    def layout(self) -> dict[str, Any]:
        """The written notes, bars, beats, chords and keys in seconds, with their ids in the score."""
        return layout.layout(self._sheet)

    def to_state(self) -> dict[str, Any]:
        """All that `from_state` needs, as values that JSON can hold."""
        return state.to_state(self._sheet)

    @staticmethod
    def from_state(stored: Mapping[str, Any], source: Recording | Melody | None = None) -> Transcription:
        """Rebuilt without analysis. Only pitch bends, `plot` and `sonify` gain from a `source`.

        Raises:
            UsageError: The state is damaged, or comes from a later release.
        """
        sheet = state.from_state(stored)
        melody = source if isinstance(source, Melody) else melody_from_notes([i.note for i in sheet.notes])
        return transcription_of(sheet, melody, source if isinstance(source, Recording) else None)

    def to_dict(self) -> dict[str, Any]:
        """What `transcribe --json` prints."""
        path = self._path
        chords = [
            {"start": chord["start"], "end": chord["end"], "name": chord["written"]}
            for chord in layout.timed_chords(self._sheet)
        ]
        return {
            "file": path and str(path),
            "tempo": round(self.tempo, 2),
            "meter": self.meter,
            "key": self.key,
            "free_time": self.free_time,
            "tuning_cents": round(self.tuning_cents, 1),
            "doubts": list(self.doubts),
            "downbeats": self.downbeats.round(3).tolist(),
            **({"chords": chords} if self._sheet.show_chords else {}),
            "notes": [{name: round(value, 3) for name, value in asdict(note).items()} for note in self.notes],
        }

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
        return midi.to_midi(
            self._on(grid),
            program=midi.program_number(instrument),
            quantised=grid is not None,
            bends=self.melody if pitch_bends else None,
            trim=trim,
        )

    def to_pretty_midi(self, **options: Any) -> PrettyMIDI:
        """The file that `to_midi` gives with these options, as an object of pretty_midi."""
        from pretty_midi import PrettyMIDI

        return PrettyMIDI(io.BytesIO(self.to_midi(**options)))

    def to_musicxml(self, *, grid: int | str | None = None) -> str:
        """The score."""
        return musicxml.to_musicxml(self._on(grid))

    def to_music21(self, *, grid: int | str | None = None) -> Score:
        """The score, as a stream of music21."""
        from music21.musicxml.xmlToM21 import MusicXMLImporter

        return MusicXMLImporter().xmlRootToScore(musicxml.score_element(self._on(grid)))

    def to_svg(self, *, grid: int | str | None = None, width: int | None = None) -> str:
        """The engraved score as one long page, whose lines suit `width` pixels. Needs Verovio."""
        return engraving.to_svg(self._on(grid), width)

    def to_pdf(self, *, grid: int | str | None = None, paper: str = "a4") -> bytes:
        """The engraved score on "a4" or "letter" pages. Needs Verovio."""
        from melodysuite.apps.transcription.notation.pdf import to_pdf

        return to_pdf(self._on(grid), engraving.check_paper(paper))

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
    ) -> None:
        """Write "mid", "musicxml", "pdf", "svg" or "csv", by default as the suffix says."""
        format, path = format_of(Path(path), format), self._not_the_input(path)
        if format == "csv":
            write_notes(path, self.notes)
            return
        if format == "mid":
            content = self.to_midi(grid=grid, pitch_bends=pitch_bends, instrument=instrument, trim=trim)
        elif format == "pdf":
            content = self.to_pdf(grid=grid, paper=paper)
        else:
            content = (self.to_svg(grid=grid) if format == "svg" else self.to_musicxml(grid=grid)).encode()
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

    @property
    def _path(self) -> Path | None:
        return self._recording.path if self._recording else None

    def _on(self, grid: int | str | None) -> Sheet:
        return self._sheet if grid in (None, "auto") else with_grid(self._sheet, parse_grid(str(grid)))

    def _not_the_input(self, path: str | os.PathLike[str]) -> Path:
        refuse_to_overwrite(path, filter(None, [self._path]))
        return Path(path)


def transcription_of(sheet: Sheet, melody: Melody, recording: Recording | None) -> Transcription:
    return Transcription(_notes_of(sheet), melody, sheet.tuning_cents, sheet.free_time, sheet, recording)


def _notes_of(sheet: Sheet) -> tuple[Note, ...]:
    if not sheet.transpose:
        return tuple(item.note for item in sheet.notes)
    return tuple(replace(item.note, midi=sheet.written_pitch(item)) for item in sheet.notes)
