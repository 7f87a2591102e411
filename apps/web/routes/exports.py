"""Taking a library song's sheet or its pitch track away as a file."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from melodysuite.apps.transcription.notation.formats import FORMATS
from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.downloads import download
from melodysuite.apps.web.jobs import exports
from melodysuite.apps.web.jobs.exports import PITCH_FORMATS, Selection
from melodysuite.apps.web.routes.sheets import Seconds, on_sheet, refuse_if_analysed_again
from melodysuite.apps.web.service import Shared, SongId
from melodysuite.errors import UsageError

router = APIRouter()

Format = Annotated[
    str, Query(pattern=f"^(json|{'|'.join(FORMATS)})$", json_schema_extra={"enum": ["json", *FORMATS]})
]
PitchFormat = Annotated[str, Query(pattern=f"^({'|'.join(PITCH_FORMATS)})$")]
Tonic = Annotated[
    float | None, Query(gt=0, allow_inf_nan=False, description="In Hz, for degrees and sargam.")
]
Bar = Annotated[int | None, Query(description="By the song's own bar numbers.")]
Revision = Annotated[int | None, Query(description="The answer is 409 if the sheet is at another by now.")]

NOTE_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {format.media_type: {} for format in FORMATS.values()}}
}


def _selection(
    service: Shared,
    song_id: SongId,
    first_bar: Bar = None,
    last_bar: Bar = None,
    start: Seconds = None,
    end: Seconds = None,
    revision: Revision = None,
    analysis: Revision = None,
) -> Selection:
    refuse_if_analysed_again(service.song(song_id), analysis)
    if (first_bar, last_bar) != (None, None) and (start, end) != (None, None):
        raise UsageError("give either bars or seconds")
    return Selection(revision, first_bar, last_bar, start, end)


Selected = Annotated[Selection, Depends(_selection)]


@router.get("/formats")
def list_formats() -> Response:
    """The formats in which `notes` and `pitch` tracks are exported, with what each `needs` of a sheet."""
    return Json(
        {
            subject: [
                {"name": one.name, "label": one.label, "suffix": one.suffix, "needs": one.needs}
                for one in table.values()
            ]
            for subject, table in (("notes", FORMATS), ("pitch", PITCH_FORMATS))
        }
    )


@router.get("/songs/{song_id}/export", response_model=answers.Transcription, responses=NOTE_FILES)
async def export_sheet(
    service: Shared,
    song_id: SongId,
    selection: Selected,
    format: Format = "pdf",
    paper: Literal["a4", "letter"] = "a4",
    width: Annotated[int | None, Query(description="In pixels, for the lines of an SVG.")] = None,
    performed: Annotated[bool, Query(description="MIDI as performed, not in the written rhythm.")] = False,
    repeats: Annotated[
        bool | None, Query(description="Write a section that comes again once, or in full.")
    ] = None,
    instrument: Annotated[str | None, Query(description="For MIDI, and for a transposing part.")] = None,
    tonic: Tonic = None,
) -> Response:
    """The corrected sheet as a file: all of it, from `first_bar` to `last_bar`, or from `start` to `end`."""
    song, warnings = service.song(song_id), list[str]()
    edits = [{"op": "tonic", "hz": tonic}] if tonic else []
    options: dict[str, Any] = {
        "edits": edits,
        "paper": paper,
        "width": width,
        "repeats": repeats,
        "instrument": instrument or 0,
    }
    task = partial(exports.notes, selection=selection, format=format, performed=performed, **options)
    return note_file(await on_sheet(service, song, task, warnings=warnings), format, song.title, warnings)


@router.get("/songs/{song_id}/pitch", response_class=Response)
async def export_pitch(
    service: Shared, song_id: SongId, selection: Selected, format: PitchFormat = "csv"
) -> Response:
    """The corrected pitch track as a file. Outside a passage it is silent, so its times stay the song's."""
    song, chosen = service.song(song_id), PITCH_FORMATS[format]
    content = await on_sheet(service, song, partial(exports.pitch_track, selection=selection, format=format))
    return download(content, song.title + chosen.suffix, chosen.media_type)


def note_file(content: Any, format: str, stem: str, warnings: list[str] | None = None) -> Response:
    if format == "json":
        return Json(content)
    # The table of notes is called melody.csv where it has no title.
    suffix = ".csv" if (stem, format) == ("melody", "csv") else FORMATS[format].suffix
    return download(content, stem + suffix, FORMATS[format].media_type, warnings or ())
