"""A user's corrections, each a dict whose "op" names it. docs/corrections.md lists them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.editing import (
    harmony_edits,
    note_edits,
    pitch_edits,
    pulse_edits,
    section_edits,
    typing_words,
    word_edits,
)
from melodysuite.apps.transcription.editing.carrying import carried
from melodysuite.apps.transcription.editing.everywhere import chords_everywhere, everywhere
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.sound import Sound
from melodysuite.apps.transcription.score.clefs import check_clef
from melodysuite.apps.transcription.score.meter import parse_grid
from melodysuite.apps.transcription.score.sheet import LONGEST_TITLE, MOST_TRANSPOSITION, Sheet
from melodysuite.apps.transcription.timing.quantising import with_grid
from melodysuite.errors import UsageError

Edit = Callable[[Sheet, Fields], Sheet]


def apply_edit(sheet: Sheet, edit: object, sound: Sound) -> Sheet:
    name = Fields(edit, "an edit").text("op")
    fields = Fields(edit, f"the edit {name!r}")
    fields.text("op")
    if name in _NOTE_EDITS:
        edited = _NOTE_EDITS[name](sheet, fields)
        edited = carried(sheet, everywhere(sheet, edited) if fields.flag("everywhere") else edited)
    elif name in LISTENING_EDITS:
        edited = LISTENING_EDITS[name](sheet, fields, sound)
    elif name in _EDITS:
        edited = _EDITS[name](sheet, fields)
    else:
        names = ", ".join(sorted([*_NOTE_EDITS, *LISTENING_EDITS, *_EDITS]))
        raise UsageError(f"unknown edit {name[:40]!r}; use one of {names}")
    fields.refuse_others()
    if edited.notes is not sheet.notes and (name not in _RUN_OF_NUDGES or fields.flag("everywhere")):
        edited = replace(edited, displaced=None)
    return edited if _keeps_its_bars(sheet, edited) else replace(edited, passage=None)


def _keeps_its_bars(before: Sheet, after: Sheet) -> bool:
    """A passage that is counted anew, or outgrown, is a song of its own."""
    if (cut := before.passage) is None:
        return True
    spans = [(i.start, i.stop) for i in after.notes] + [(i.start, i.stop) for i in after.written_chords]
    same_pulse = (
        np.array_equal(after.pulse.times, before.pulse.times) and after.pulse.bars() == before.pulse.bars()
    )
    same_count = same_pulse and after.given_tempo == before.given_tempo
    return same_count and all(cut.start <= start and stop <= cut.stop for start, stop in spans)


def _set_chord(sheet: Sheet, fields: Fields) -> Sheet:
    edited = harmony_edits.set_chord(sheet, fields)
    return chords_everywhere(sheet, edited) if fields.flag("everywhere") else edited


def _correct_pitch(sheet: Sheet, fields: Fields, sound: Sound) -> Sheet:
    return carried(sheet, pitch_edits.correct_pitch(sheet, fields, sound))


def _set_grid(sheet: Sheet, fields: Fields) -> Sheet:
    return with_grid(sheet, parse_grid(fields.integer("grid")) if fields.has("grid") else None)


def _set_transposition(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, transpose=fields.integer("semitones", -MOST_TRANSPOSITION, MOST_TRANSPOSITION))


def _set_clef(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, clef=check_clef(fields.text("clef")) if fields.has("clef") else None)


def _set_title(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, title=fields.text("title")[:LONGEST_TITLE])


def _set_artist(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, artist=fields.text("artist")[:LONGEST_TITLE])


def _show_chords(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, show_chords=fields.flag("show"))


def _set_repeats(sheet: Sheet, fields: Fields) -> Sheet:
    return replace(sheet, repeats=fields.flag("once") if fields.has("once") else None)


_NOTE_EDITS: dict[str, Edit] = {
    "move": note_edits.move,
    "octave": note_edits.shift_octave,
    "resize": note_edits.resize,
    "split": note_edits.split,
    "join": note_edits.join,
    "add": note_edits.add,
    "delete": note_edits.delete,
    "unpitched": note_edits.set_unpitched,
}
# These keep up the record of the notes that gave way. Any other change of the notes makes it stale.
_RUN_OF_NUDGES = ("move", "resize", "octave", "unpitched")
LISTENING_EDITS: dict[str, Callable[[Sheet, Fields, Sound], Sheet]] = {
    "lyrics": word_edits.set_lyrics,
    "align": word_edits.align,
    "pin_line": word_edits.pin_line,
    "pitch": _correct_pitch,
    "tonic": harmony_edits.set_tonic,
}
"""Those that may have to read the recording, and so take seconds."""
_EDITS: dict[str, Edit] = {
    "tempo": pulse_edits.set_tempo,
    "meter": pulse_edits.set_meter,
    "barline": pulse_edits.move_bar_line,
    "swing": pulse_edits.set_swing,
    "reading": pulse_edits.take_reading,
    "key": harmony_edits.set_key,
    "chord": _set_chord,
    "grid": _set_grid,
    "transpose": _set_transposition,
    "clef": _set_clef,
    "title": _set_title,
    "artist": _set_artist,
    "chords": _show_chords,
    "repeats": _set_repeats,
    "word": word_edits.set_word,
    "syllable": typing_words.set_syllable,
    "shift_line": word_edits.shift_line,
    "section": section_edits.set_section,
    "add_section": section_edits.add_section,
    "delete_section": section_edits.delete_section,
}
