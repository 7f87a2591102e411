"""A library song's sheet: reading it, correcting it, and taking it away."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any, Literal
from urllib.parse import quote

import anyio
from fastapi import APIRouter, HTTPException, Query, Request, Response

from melodysuite.apps.transcription.notation.formats import SUFFIXES
from melodysuite.apps.web.http import answers, bodies
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import SONG_LIMIT
from melodysuite.apps.web.http.uploads import json_description, receive_json, safe_name
from melodysuite.apps.web.jobs import results, sheets
from melodysuite.apps.web.service import Service, Shared, SongId, has_file, working_on
from melodysuite.index import Song
from melodysuite.methods import LEADS

router = APIRouter()

Format = Literal["json", "mid", "musicxml", "pdf", "svg", "csv"]
Seconds = Annotated[float | None, Query(ge=0, allow_inf_nan=False, description="In seconds of the file.")]

_MEDIA_TYPES = {
    "mid": "audio/midi",
    "musicxml": "application/vnd.recordare.musicxml+xml",
    "pdf": "application/pdf",
    "svg": "image/svg+xml",
    "csv": "text/csv",
}
NOTE_FILES: dict[int | str, dict[str, Any]] = {200: {"content": {kind: {} for kind in _MEDIA_TYPES.values()}}}


@router.get("/songs/{song_id}", response_model=answers.Song)
async def describe_song(service: Shared, song_id: SongId) -> Response:
    """A song with the results that are kept of it, and the names of those that are `missing`."""
    song, library, job = service.song(song_id), service.library, service.jobs.on_song(song_id)

    def described() -> dict[str, Any]:
        return {
            **song.to_dict(),
            **{name: results.kept(library, song, name) for name in results.FACTS},
            "has_file": has_file(song),
            "missing": results.missing(library, song),
            "curves": results.curves(library, song),
            "picture_range": results.PICTURE_RANGE,
        }

    return Json({"job": job and job.to_dict(), **await anyio.to_thread.run_sync(described)})


@router.get("/songs/{song_id}/picture", include_in_schema=False)
def picture(service: Shared, song_id: SongId) -> Response:
    content = results.kept(service.library, service.song(song_id), "picture")
    if not isinstance(content, bytes):
        raise HTTPException(404, "this song has no spectrogram")
    return Response(content, media_type="image/png")


@router.get("/songs/{song_id}/sheet", response_model=answers.Sheet)
async def read_sheet(service: Shared, song_id: SongId) -> Response:
    """The song's notes, bars and chords, with its corrections. Only the first request analyses the sound."""
    return Json(await on_sheet(service, service.song(song_id), sheets.read))


@router.post(
    "/songs/{song_id}/edits", response_model=answers.Sheet, openapi_extra=json_description(bodies.Edits)
)
async def edit_sheet(request: Request, service: Shared, song_id: SongId) -> Response:
    """Make and save corrections. The answer is 409 if the sheet has changed since `revision`."""
    song, asked = service.song(song_id), await receive_json(request, bodies.Edits)
    if not song.corrected and asked.analysis not in (None, song.revision):
        raise HTTPException(409, "this song was analysed again meanwhile; load it again, then edit")
    leads = [edit["lead"] for edit in asked.edits if edit.get("lead") in LEADS]
    task = partial(sheets.edit, revision=asked.revision, edits=asked.edits)
    return Json(await on_sheet(service, song, task, leads))


@router.put(
    "/songs/{song_id}/sheet",
    response_model=answers.Sheet,
    openapi_extra=json_description(bodies.EarlierSheet),
)
async def restore_sheet(request: Request, service: Shared, song_id: SongId) -> Response:
    """Go back to an earlier sheet. The answer is 409 if the sheet has changed since `revision`."""
    song, asked = service.song(song_id), await receive_json(request, bodies.EarlierSheet)
    task = partial(sheets.restore, revision=asked.revision, document=asked.document)
    return Json(await on_sheet(service, song, task, [] if asked.document else ["auto"]))


@router.get("/songs/{song_id}/export", response_model=answers.Transcription, responses=NOTE_FILES)
async def export_sheet(
    service: Shared,
    song_id: SongId,
    format: Format = "pdf",
    start: Seconds = None,
    end: Seconds = None,
    paper: Literal["a4", "letter"] = "a4",
    width: Annotated[int | None, Query(description="In pixels, for the lines of an SVG.")] = None,
    performed: Annotated[bool, Query(description="MIDI as performed, not in the written rhythm.")] = False,
) -> Response:
    """The corrected sheet as a file: all of it, or the notes from `start` to `end`."""
    song = service.song(song_id)
    task = partial(
        sheets.export, format=format, start=start, end=end, paper=paper, width=width, performed=performed
    )
    name = safe_name(song.title.replace("/", "_").replace("\\", "_") + SUFFIXES.get(format, ""))
    return note_file(await on_sheet(service, song, task), format, name)


async def on_sheet(service: Service, song: Song, task: Callable[..., Any], leads: Iterable[str] = ()) -> Any:
    """Run `task(index, song)`: at once if the sheets that it needs are kept, and else among the analyses."""
    names = [f"sheet-{lead}" for lead in (*leads, *([] if song.corrected else ["auto"]))]
    ready = await anyio.to_thread.run_sync(
        lambda: all(results.kept(service.library, song, name) for name in names)
    )
    if not ready:
        SONG_LIMIT.check_length(song.path, song.duration)
        if song.path.exists() and not song.absent:
            service.song_with_file(song.id)
    lane = service.sheets if ready else service.analyses
    with working_on(song.path):
        answer, _ = await lane.run(task, service.library.path, song)
    return answer


def note_file(content: Any, format: str, name: str) -> Response:
    if format == "json":
        return Json(content)
    encoded = quote(name, safe="")
    named = f'filename="{name}"' if encoded == name else f"filename*=utf-8''{encoded}"
    return Response(content, 200, {"Content-Disposition": f"attachment; {named}"}, _MEDIA_TYPES[format])
