"""Reading, correcting and exporting a library song's sheet. Runs in workers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from melodysuite.apps.transcription.editing.fields import MOST_SECONDS
from melodysuite.apps.transcription.saved import SavedSheet, open_sheet
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.web.jobs import tasks
from melodysuite.index import CorrectionConflict, Corrections, Song


def warm_up() -> None:
    """Load the engraver before anyone waits for it."""
    from melodysuite.apps.transcription import Transcription  # noqa: F401
    from melodysuite.apps.transcription.notation.engraving import require_verovio

    require_verovio()


def read(index: Path, song: Song) -> tasks.Answer:
    return _described(open_sheet(tasks.library_at(index), song))


def edit(index: Path, song: Song, revision: int, edits: Sequence[Mapping[str, Any]]) -> tasks.Answer:
    return _described(_at_revision(index, song, revision).edit(*edits))


def restore(index: Path, song: Song, revision: int, document: Mapping[str, Any] | None) -> tasks.Answer:
    return _described(_at_revision(index, song, revision).restore(document))


def edits_for(*, tempo: float | None, meter: str | None, key: str | None) -> list[dict[str, Any]]:
    """What these options of `transcribe` ask of a sheet that exists already."""
    asked = [("meter", "meter", meter), ("tempo", "bpm", tempo), ("key", "key", key)]
    return [{"op": op, field: value} for op, field, value in asked if value is not None]


def export(
    index: Path,
    song: Song,
    *,
    format: str,
    start: float | None = None,
    end: float | None = None,
    width: int | None = None,
    paper: str = "a4",
    performed: bool = True,
    edits: Sequence[Mapping[str, Any]] = (),
) -> tasks.Answer | bytes:
    """`edits` hold for this file only."""
    transcription = open_sheet(tasks.library_at(index), song).transcription.edit(*edits)
    whole = start is None and end is None
    if not whole:
        transcription = transcription.between(start or 0, MOST_SECONDS if end is None else end)
    if format == "json":
        return transcription.to_dict() | {"file": str(song.path)}
    if format == "svg":
        return transcription.to_svg(width=width).encode()
    grid, trim = None if performed else "auto", not whole or song.start > 0
    return tasks.as_file(transcription, format, grid=grid, paper=paper, trim=trim)


def _at_revision(index: Path, song: Song, revision: int) -> SavedSheet:
    sheet = open_sheet(tasks.library_at(index), song)
    if sheet.revision != revision:
        raise CorrectionConflict(Corrections(sheet.revision, None))
    return sheet


def _described(sheet: SavedSheet) -> tasks.Answer:
    layout = sheet.transcription.layout()
    return {
        "revision": sheet.revision,
        "analysis": sheet.song.revision,
        "lead": sheet.lead,
        "document": sheet.document,
        **layout,
        "chords": [{**chord, "midi": Chord.parse(chord["name"]).voicing} for chord in layout["chords"]],
    }
