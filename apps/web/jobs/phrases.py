"""Searching the library for a phrase. Runs in workers."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite.apps.transcription.saved import open_sheet
from melodysuite.apps.web.jobs import tasks
from melodysuite.errors import UsageError
from melodysuite.formats.playlists import csv_text, m3u_text
from melodysuite.index import Song
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz

if TYPE_CHECKING:
    from melodysuite.apps.finding import PhraseSearcher

# The page's times are rounded.
_SLACK_SECONDS = 0.005


def notes_between(index: Path, song: Song, *, start: float, end: float) -> list[Note]:
    """The pitched notes that the sheet shows there. The two times count from the song's start."""
    first, last = (song.start + time - _SLACK_SECONDS for time in (start, end))
    notes = [
        Note(note["onset"], note["offset"], float(midi_to_hz(note["midi"])), note["midi"])
        for note in open_sheet(tasks.library_at(index), song).transcription.layout()["notes"]
        if first <= note["onset"] < last and not note["unpitched"]
    ]
    if not notes:
        raise UsageError("this passage has no notes; select one that has")
    return notes


def find(phrase: Any, *, index: Path, format: str, **options: Any) -> tasks.Answer | str:
    result = _searcher(index).search(phrase, **options)
    if format == "csv":
        return csv_text(result.rows())
    if format == "m3u":
        return m3u_text(match.song.playlist_entry(match.start) for match in result.matches)
    answer = result.to_dict()
    for described, match in zip(answer["matches"], result.matches, strict=True):
        described["origin"] = match.song.start
    return answer


@cache
def _searcher(index: Path) -> PhraseSearcher:
    from melodysuite.apps.finding import PhraseSearcher

    return PhraseSearcher(tasks.library_at(index))
