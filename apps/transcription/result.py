"""A finished transcription: what it says, and how it is corrected."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import notebook
from melodysuite.apps.transcription.editing import describing, edits, state
from melodysuite.apps.transcription.editing.pitch_track import as_melody, corrected_melody
from melodysuite.apps.transcription.editing.sound import Sound
from melodysuite.apps.transcription.notation import layout
from melodysuite.apps.transcription.result_files import Files
from melodysuite.apps.transcription.score import passages
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.timing.quantising import requantised
from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.recording import Recording

if TYPE_CHECKING:
    from pandas import DataFrame

_NOTEBOOK_PIXELS = 900
_NOTE_COLUMNS = ("onset", "offset", "hz", "midi", "velocity", "confidence", "syllable", "unpitched")


@dataclass(frozen=True, eq=False, repr=False)
class Transcription(Files):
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
        """The other lines that were heard in this stretch, likeliest first. The edit `pitch` takes one."""
        return list(map(as_melody, self._sound().lines(start, end)))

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

    def _with(self, sheet: Sheet) -> Transcription:
        return replace(self, notes=_notes_of(sheet), free_time=sheet.free_time, _sheet=sheet)

    def _sound(self, speech_model: str | None = None) -> Sound:
        def heard() -> Melody | None:
            if self._heard is not None or self._recording is None:
                return self._heard
            return self._recording.melody().delayed(self._recording.start)

        return Sound(heard, lambda: self._recording, speech_model)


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
