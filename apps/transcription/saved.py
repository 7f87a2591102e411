"""The sheet of a library song: heard once and kept, with the user's corrections saved as they are made."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from melodysuite import __version__
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.errors import UsageError
from melodysuite.index import Corrections, Library, Song
from melodysuite.methods import LEADS
from melodysuite.recording import Recording, analyser_identity

if TYPE_CHECKING:
    from melodysuite.apps.transcription.result import Transcription
    from melodysuite.notes import Note

VERSION = 1

States = dict[str, Any]
"""A state for each lead that has been corrected. The last is the lead that is shown."""


@dataclass(frozen=True, eq=False)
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

    def edit(self, *changes: Mapping[str, Any]) -> SavedSheet:
        """Make and save the corrections of `Transcription.edit`, or `{"op": "lead", "lead": "bass"}`.

        Each lead keeps its own corrections. A new title renames the song.

        Raises:
            UsageError: An edit cannot be made. None of them is saved.
            CorrectionConflict: Someone else has saved since this sheet was opened.
        """
        states, lead, transcription = _states_of(self.document), self.lead, self.transcription
        title = None
        for change in changes:
            fields = Fields(change, "an edit")
            if fields.text("op") == "lead":
                lead = _checked_lead(fields.text("lead"))
                fields.refuse_others()
                state = states.get(lead) or heard_state(self.library, self.song, lead)
                transcription = _rebuilt(state)
            else:
                transcription = transcription.edit(change)
                title = change["title"] if change["op"] == "title" else title
            states.pop(lead, None)
            states[lead] = transcription.to_state()
        saved = self._save(states)
        song = self.song if title is None else self.library.rename(self.song.id, title=title)
        return _sheet(self.library, song, saved)

    def restore(self, document: Mapping[str, Any] | None) -> SavedSheet:
        """Go back to the `document` of an earlier sheet, or with None to what was heard, and save that.

        Raises:
            UsageError: The document is damaged.
            CorrectionConflict: Someone else has saved since this sheet was opened.
        """
        states = {lead: _rebuilt(state).to_state() for lead, state in _states_of(document).items()}
        return _sheet(self.library, self.song, self._save(states))

    def _save(self, states: States) -> Corrections:
        sheets = [{"lead": lead, "state": state} for lead, state in states.items()]
        document = {"version": VERSION, "sheets": sheets} if sheets else None
        return self.library.save_corrections(
            self.song.id, document, self._corrected_melody(states), revision=self.revision
        )

    def _corrected_melody(self, states: States) -> tuple[Note, ...] | None:
        """None while the notes are those that were heard. No one hums the bass, so it never counts."""

        def sung(state: Mapping[str, Any]) -> list[tuple[float, float, float]]:
            return [(note["onset"], note["offset"], note["hz"]) for note in state["notes"]]

        melodies = [state for lead, state in states.items() if lead != "bass"]
        if not melodies:
            return None
        heard = kept_state(self.library, self.song, "auto")
        return None if heard and sung(melodies[-1]) == sung(heard) else _rebuilt(melodies[-1]).notes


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


def kept_state(library: Library, song: Song, lead: str) -> Any:
    """What was heard for this lead, if this release has heard it; otherwise None."""
    return library.kept_result(song.id, f"sheet-{lead}", version=result_version())


def heard_state(
    library: Library, song: Song, lead: str, recording: Recording | None = None, *, solo: bool = False
) -> Any:
    """What was heard for this lead, transcribing the song and keeping the result if need be."""
    if state := kept_state(library, song, lead):
        return state
    from melodysuite.apps.transcription.pipeline import transcribe

    if recording is None and (song.absent or not song.path.is_file()):
        # The stored line will do while the drive is unplugged, but is not worth keeping.
        lines = [library.bass(song.id)] if lead == "bass" else library.heard_lines(song.id)
        if lines and lines[0]:
            return transcribe(lines[0].melody().delayed(song.start)).to_state()
    recording = recording or song.recording()
    state = transcribe(recording, lead=lead, solo=solo, chords=not solo).to_state()
    library.keep_result(song, f"sheet-{lead}", state, version=result_version())
    return state


def result_version() -> str:
    """Names the release and the weights, which a kept result depends on."""
    return f"{__version__}/{analyser_identity()}"


def _sheet(library: Library, song: Song, corrections: Corrections) -> SavedSheet:
    states = _states_of(corrections.document) or {"auto": heard_state(library, song, "auto")}
    lead, state = states.popitem()
    transcription = _titled(json.dumps(state), song.title)
    return SavedSheet(library, song, lead, transcription, corrections.revision, corrections.document)


@lru_cache(maxsize=1)
def _titled(state_json: str, title: str) -> Transcription:
    """A sheet that is being corrected is opened again for its score, and again for the next correction."""
    return _rebuilt(json.loads(state_json)).edit({"op": "title", "title": title})


def _rebuilt(state: Mapping[str, Any]) -> Transcription:
    from melodysuite.apps.transcription.result import Transcription

    return Transcription.from_state(state)


def _states_of(document: Mapping[str, Any] | None) -> States:
    if document is None:
        return {}
    fields = Fields(document, "the document of corrections")
    if (version := fields.integer("version", 1)) > VERSION:
        raise UsageError(
            f"the corrections have format {version}, and this release reads {VERSION}; upgrade melodysuite"
        )
    leads = [_checked_lead(row.text("lead")) for row in fields.each("sheets")]
    return {lead: row.get("state") for lead, row in zip(leads, document["sheets"], strict=True)}


def _checked_lead(lead: str) -> str:
    if lead not in LEADS:
        raise UsageError(f"unknown lead {lead[:40]!r}; use one of {', '.join(LEADS)}")
    return lead
