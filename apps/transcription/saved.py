"""The sheet of a library song: heard once and kept, with the user's corrections saved as they are made."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from melodysuite.apps.transcription.editing.document import NAMES, Document, Renaming, checked_lead
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.saved_hearing import (
    facts_of,
    heard_state,
    kept_state,
    known_melody,
    result_version,
    sound_of,
)
from melodysuite.errors import UsageError
from melodysuite.index import Corrections, Library, Song

if TYPE_CHECKING:
    from melodysuite.apps.transcription.editing.sound import Sound
    from melodysuite.apps.transcription.result import Transcription
    from melodysuite.apps.transcription.score.sheet import Sheet
    from melodysuite.melody import Melody

__all__ = ["SLOW_EDITS", "SavedSheet", "heard_state", "kept_state", "open_sheet", "result_version"]

SLOW_EDITS = frozenset({"lyrics", "align", "pin_line"})
"""The edits that read the recording, and so take seconds."""


@dataclass(frozen=True, eq=False, repr=False)
class SavedSheet:
    """A library song's transcription as it was last saved. `open_sheet` gives it."""

    library: Library = field(repr=False)
    song: Song
    lead: str
    """What carries the melody: "auto", "voice", "instrument" or "bass"."""
    transcription: Transcription = field(repr=False)
    revision: int
    """How often the song's corrections have been saved."""
    document: dict[str, Any] | None = field(repr=False)
    """The corrections as JSON, for `restore`; None if the sheet is as it was heard."""

    def edit(self, *changes: Mapping[str, Any], speech_model: str | None = None) -> SavedSheet:
        """Make and save the corrections of `Transcription.edit`, and those of `lead`, `reset` and `unreset`.

        Each lead keeps its own corrections. A new title or artist renames the song.

        Raises:
            UsageError: An edit cannot be made. None of them is saved.
            CorrectionConflict: Someone else has saved since this sheet was opened.
        """
        from melodysuite.apps.transcription.editing import edits, state

        present = document = Document.read(self.document)
        lead, sheet = self.lead, self.transcription._sheet
        edited: dict[str, Sheet] = {}
        sounds: dict[str, Sound] = {}
        for change in changes:
            fields = Fields(change, "an edit")
            if (op := fields.text("op")) in ("reset", "unreset"):
                fields.refuse_others()
                document, edited = Document() if op == "reset" else self._before_reset(), {}
                lead, sheet = _shown(self.library, self.song, document)
                continue
            if op == "lead":
                lead = checked_lead(fields.text("lead"))
                fields.refuse_others()
                sheet = edited.get(lead) or _sheet_of_lead(self.library, self.song, document, lead)
            else:
                sound = sounds.setdefault(lead, sound_of(self.library, self.song, lead, speech_model))
                sheet = edits.apply_edit(sheet, change, sound)
            if op in NAMES:
                old = document.names_after(present).get(op, getattr(self.song, op) or "")
                document = replace(document, renamings=(*document.renamings, Renaming(op, old, change[op])))
            edited.pop(lead, None)
            edited[lead] = sheet
        states = {other: own for other, own in document.states.items() if other not in edited}
        states |= {other: state.to_state(own) for other, own in edited.items()}
        return self._saved(replace(document, states=states), sheet)

    def restore(self, document: Mapping[str, Any] | None) -> SavedSheet:
        """Go back to the `document` of an earlier sheet, or with None to what was heard, and save that.

        A title or an artist that an edit has changed goes back too.

        Raises:
            UsageError: The document is damaged.
            CorrectionConflict: Someone else has saved since this sheet was opened.
        """
        return self._saved(_brought_up_to_date(Document.read(document)))

    @property
    def can_unreset(self) -> bool:
        """Whether the sheet is as it was heard, and the library has the corrections that it had before."""
        return self.document is None and bool(self.library.earlier_corrections(self.song.id))

    def melody(self) -> Melody:
        """The pitch track with its corrections. It needs no sound."""
        return self.transcription.melody

    def pitch_lines(self, start: float, end: float) -> list[Melody]:
        """The other lines that were heard in this stretch, as `Transcription.pitch_lines` gives them."""
        from melodysuite.apps.transcription.editing.pitch_track import as_melody

        return list(map(as_melody, sound_of(self.library, self.song, self.lead).lines(start, end)))

    def __repr__(self) -> str:
        how = "as heard" if self.document is None else f"corrected, revision {self.revision}"
        return f"<SavedSheet of song {self.song.id}, {self.song.title[:60]!r}: {how}>"

    def _repr_html_(self) -> str:
        return self.transcription._repr_html_()

    def _before_reset(self) -> Document:
        if not self.can_unreset:
            raise UsageError("there are no earlier corrections to bring back; nothing was thrown away")
        return _in_present_times(self.library.earlier_corrections(self.song.id)[0])

    def _saved(self, document: Document, shown: Sheet | None = None) -> SavedSheet:
        """`shown` is the sheet of the document's last state, if that is at hand."""
        library, song = self.library, self.song
        # No one hums the bass, so it is never searched.
        lead = next((lead for lead in reversed(document.states) if lead != "bass"), None)
        notes = facts = None
        if lead is not None:
            sheet = shown if shown and lead == list(document.states)[-1] else _rebuilt(document.states[lead])
            facts = facts_of(sheet)
            if _sung(document.states[lead]) != _sung(kept_state(library, song, "auto")):
                notes = tuple(item.note for item in sheet.notes if not item.unpitched)
        with library.writing():
            saved = library.save_corrections(
                song.id, document.stored(), notes, revision=self.revision, facts=facts
            )
            for name, text in document.names_after(Document.read(self.document)).items():
                # A name that is the file's own stays free to follow the file's tags.
                song = library.rename(song.id, **{name: ""})
                song = song if getattr(song, name) == text else library.rename(song.id, **{name: text})
        return _sheet(library, song, saved)


def open_sheet(library: Library, song: Song | int | str) -> SavedSheet:
    """A library song's transcription, with its corrections. Only the first call analyses the sound.

    Args:
        song: A song, or its id, path or title.

    Returns:
        The sheet. Its times are seconds of the song's file.

    Raises:
        UsageError: There is no such song, or its corrections come from a later release.
        InputError: The song has not been transcribed yet, and its file cannot be read.

    Example:
        >>> from melodysuite.apps.transcription import open_sheet
        >>> from melodysuite.index import Library, analyse
        >>> with Library("corrected.db", create=True) as library:
        ...     (song_id,) = library.add_analyses([analyse("hum.wav")])
        ...     _ = open_sheet(library, song_id).edit({"op": "meter", "meter": "6/8"})
        ...     open_sheet(library, song_id).transcription.meter
        '6/8'
    """
    song = song if isinstance(song, Song) else library.find(song)
    return _sheet(library, song, library.corrections(song.id))


def _sheet(library: Library, song: Song, corrections: Corrections) -> SavedSheet:
    from melodysuite.apps.transcription.result import transcription_of
    from melodysuite.apps.transcription.score.sheet import LONGEST_TITLE

    document = _in_present_times(corrections)
    lead, sheet = _shown(library, song, document)
    sheet = replace(sheet, title=song.title[:LONGEST_TITLE], artist=(song.artist or "")[:LONGEST_TITLE])
    if document.states and lead != "bass":
        library.keep_facts(song, facts_of(sheet), corrected=True)
    transcription = transcription_of(sheet, known_melody(library, song, lead), None)
    stored = document.stored() if corrections.shift else corrections.document
    return SavedSheet(library, song, lead, transcription, corrections.revision, stored)


def _shown(library: Library, song: Song, document: Document) -> tuple[str, Sheet]:
    lead = next(reversed(document.states), "auto")
    return lead, _sheet_of_lead(library, song, document, lead)


def _sheet_of_lead(library: Library, song: Song, document: Document, lead: str) -> Sheet:
    return _rebuilt(document.states[lead] if lead in document.states else heard_state(library, song, lead))


def _in_present_times(corrections: Corrections) -> Document:
    """The library says how far the music has moved within its file since the corrections were saved."""
    document = Document.read(corrections.document)
    return _brought_up_to_date(document, corrections.shift) if corrections.shift else document


def _brought_up_to_date(document: Document, seconds: float = 0.0) -> Document:
    from melodysuite.apps.transcription.editing.retiming import retimed
    from melodysuite.apps.transcription.editing.state import to_state

    sheets = {lead: _rebuilt(state) for lead, state in document.states.items()}
    states = {lead: to_state(retimed(sheet, seconds) if seconds else sheet) for lead, sheet in sheets.items()}
    return replace(document, states=states)


def _sung(state: Mapping[str, Any] | None) -> list[tuple[object, ...]] | None:
    fields = ("onset", "offset", "hz", "unpitched")
    return None if state is None else [tuple(map(note.get, fields)) for note in state["notes"]]


def _rebuilt(state: object) -> Sheet:
    try:
        text = json.dumps(state)
    except (TypeError, ValueError) as error:
        raise UsageError(f"corrections must be a JSON object ({error})") from None
    return _from_json(text)


@lru_cache(maxsize=1)
def _from_json(text: str) -> Sheet:
    """A sheet that is being corrected is opened again for its score, and again for the next correction."""
    from melodysuite.apps.transcription.editing import state

    return state.from_state(json.loads(text))
