"""Reading a library song: its results, its sheet, its words and the other lines that sound in it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, HTTPException, Query, Request, Response

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import LYRICS_LIMIT, SONG_LIMIT
from melodysuite.apps.web.jobs import results, sheets
from melodysuite.apps.web.service import Service, Shared, SongId, has_file, working_on
from melodysuite.degrees import check_tonic
from melodysuite.index import Facts, Song

router = APIRouter()

Seconds = Annotated[float | None, Query(ge=0, allow_inf_nan=False, description="In seconds of the file.")]
Moment = Annotated[float, Query(ge=0, le=86400, description="In seconds of the file.")]


@router.get("/songs/{song_id}", response_model=answers.Song)
async def describe_song(service: Shared, song_id: SongId) -> Response:
    """A song with the results that are kept of it, and the names of those that are `missing`."""
    song, library, job = service.song(song_id), service.library, service.jobs.on_song(song_id)

    def described() -> dict[str, Any]:
        genre = library.genres([song.id]).get(song.id)
        return {
            **song.to_dict(),
            **{name: results.kept(library, song, name) for name in results.FACTS},
            "given_genre": asdict(genre) if genre and genre.source != "guess" else None,
            "has_lyrics": bool(library.facts([song.id]).get(song.id, Facts()).words) and song.kind == "audio",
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


@router.get("/songs/{song_id}/pitch-lines")
async def pitch_lines(service: Shared, song_id: SongId, start: Moment, end: Moment) -> Response:
    """The other lines that were heard in a stretch, as MIDI numbers, for the edit `pitch`."""
    song = service.song(song_id)
    return Json(await on_sheet(service, song, partial(sheets.pitch_lines, start=start, end=end)))


@router.get("/songs/{song_id}/scale")
async def song_scale(
    service: Shared, song_id: SongId, tonic: Annotated[float, Query(description="In Hz.")]
) -> Response:
    """The degrees that the song's corrected pitch track holds above this tonic."""
    return Json(
        await on_sheet(service, service.song(song_id), partial(sheets.scale, tonic_hz=check_tonic(tonic)))
    )


@router.get("/songs/{song_id}/lyrics")
async def lyrics_in_tags(service: Shared, song_id: SongId) -> Response:
    """The lyrics in the tags of the song's file, as `text` for the edit `lyrics`."""
    song = service.song_with_file(song_id)
    with working_on(song.path):
        text, _ = await service.chores.run(sheets.lyrics_in_tags, song)
    if not text:
        raise HTTPException(404, "this song has no lyrics in its tags; paste them")
    return Json({"text": text})


@router.post("/lyrics", include_in_schema=False)
async def lyrics_in_file(request: Request, service: Shared) -> Response:
    """A file of lyrics as text, whatever its encoding."""
    async with service.files(request, limit=LYRICS_LIMIT) as (upload,):
        with working_on(upload):
            text, _ = await service.chores.run(sheets.lyrics_in_file, upload)
    return Json({"text": text})


def refuse_if_analysed_again(song: Song, analysis: int | None) -> None:
    """A new analysis replaces a sheet that has no corrections, and leaves its revision as it was."""
    if not song.corrected and analysis not in (None, song.revision):
        raise HTTPException(409, "this song was analysed again meanwhile; load it again")


async def on_sheet(
    service: Service,
    song: Song,
    task: Callable[..., Any],
    leads: Iterable[str] = (),
    *,
    warnings: list[str] | None = None,
) -> Any:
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
        answer, warned = await lane.run(task, service.library.path, song)
    if warnings is not None:
        warnings += warned
    return answer
