"""Reading and correcting a library song's sheet. Runs in workers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.transcription.saved import SavedSheet, open_sheet
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.web.jobs import results, tasks
from melodysuite.formats.text import as_text
from melodysuite.index import CorrectionConflict, Corrections, Song
from melodysuite.melody import Melody
from melodysuite.units import hz_to_midi


def warm_up() -> None:
    """Load the engraver before anyone waits for it."""
    from melodysuite.apps.transcription import Transcription  # noqa: F401
    from melodysuite.apps.transcription.notation.engraving import require_verovio

    require_verovio()


def at_revision(index: Path, song: Song, revision: int | None) -> SavedSheet:
    """The sheet, unless it has been saved since `revision`."""
    sheet = open_sheet(tasks.library_at(index), song)
    if revision not in (None, sheet.revision):
        raise CorrectionConflict(Corrections(sheet.revision, None))
    return sheet


def read(index: Path, song: Song, revision: int | None = None) -> tasks.Answer:
    return _described(at_revision(index, song, revision))


def edit(
    index: Path, song: Song, revision: int, edits: Sequence[Mapping[str, Any]], speech_model: str | None
) -> tasks.Answer:
    return _described(at_revision(index, song, revision).edit(*edits, speech_model=speech_model))


def restore(index: Path, song: Song, revision: int, document: Mapping[str, Any] | None) -> tasks.Answer:
    return _described(at_revision(index, song, revision).restore(document))


def edits_for(
    *, tempo: float | None, meter: str | None, key: str | None, tonic_hz: float | None
) -> list[dict[str, Any]]:
    """What these options of `transcribe` ask of a sheet that exists already."""
    asked = [
        ("meter", "meter", meter),
        ("tempo", "bpm", tempo),
        ("key", "key", key),
        ("tonic", "hz", tonic_hz),
    ]
    return [{"op": op, field: value} for op, field, value in asked if value is not None]


def pitch_lines(index: Path, song: Song, start: float, end: float) -> tasks.Answer:
    lines = at_revision(index, song, None).pitch_lines(start, end)
    curves = [{"start": start, "hop": results.CURVE_HOP, "midi": _curve(line, start, end)} for line in lines]
    return {"lines": curves}


def scale(index: Path, song: Song, tonic_hz: float) -> tasks.Answer:
    from melodysuite.scale import measure_scale

    return measure_scale(at_revision(index, song, None).melody(), tonic_hz).to_dict()


def lyrics_in_tags(song: Song) -> str:
    return song.recording().tags.lyrics or ""


def lyrics_in_file(path: Path) -> str:
    """Text for the page's editor: that of the file, or the words of a score."""
    from melodysuite.apps.transcription.words.reading import read_lyrics
    from melodysuite.formats.symbolic_kinds import is_symbolic

    words = read_lyrics(path).words
    if (text := as_text(path.read_bytes(), path)) and (
        text.lstrip().startswith("#") or not is_symbolic(path)
    ):
        return text
    lines: dict[int, str] = {}
    for word in words:
        lines[word.line] = lines.get(word.line, "") + word.text + ("" if word.joined else " ")
    return "\n".join(line.strip() for line in lines.values())


def _curve(melody: Melody, start: float, end: float) -> list[float | None]:
    hz = melody.hz_at(np.arange(start, end + results.CURVE_HOP, results.CURVE_HOP))
    return results.curve(hz_to_midi(np.where(hz > 0, hz, np.nan)), results.CURVE_HOP)


def _described(sheet: SavedSheet) -> tasks.Answer:
    layout, song = sheet.transcription.layout(), sheet.song
    corrected = (
        {"curve": _curve(sheet.melody(), song.start, song.start + song.duration)}
        if layout["pitch_edits"]
        else {}
    )
    return {
        "revision": sheet.revision,
        "analysis": song.revision,
        "lead": sheet.lead,
        "document": sheet.document,
        "can_unreset": sheet.can_unreset,
        **layout,
        **corrected,
        "chords": [{**chord, "midi": Chord.parse(chord["name"]).voicing} for chord in layout["chords"]],
    }
