"""Browsing the library, adding to it, and playing its songs."""

from __future__ import annotations

import secrets
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated

import anyio
from fastapi import APIRouter, Query, Request, Response
from starlette.background import BackgroundTask
from starlette.responses import FileResponse

from melodysuite.apps.web.http import answers, bodies
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import HUM_LIMIT, SONG_LIMIT
from melodysuite.apps.web.http.uploads import json_description, receive_json, upload_description
from melodysuite.apps.web.jobs import kept_files, tasks
from melodysuite.apps.web.jobs.sound import write_playable
from melodysuite.apps.web.service import Shared, SongId
from melodysuite.index import KINDS, SORT_ORDERS, FileReport, describe_library, list_songs
from melodysuite.index.db.files import glance

router = APIRouter()

_CONVERSIONS_KEPT = 8
_PLAYED_BY_BROWSERS = {
    **dict.fromkeys((".ogg", ".oga", ".opus"), "audio/ogg"),
    **dict.fromkeys((".m4a", ".mp4"), "audio/mp4"),
    **{".mp3": "audio/mpeg", ".wav": "audio/wav", ".flac": "audio/flac", ".webm": "audio/webm"},
}


@router.get("/index/list", response_model=answers.Listing)
def index_list(
    service: Shared,
    search: str = "",
    genre: str = "",
    kind: Annotated[str, Query(json_schema_extra={"enum": ["", *KINDS]})] = "",
    sort: Annotated[str, Query(json_schema_extra={"enum": list(SORT_ORDERS)})] = "title",
    reverse: bool = False,
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """The songs whose title, artist and file name hold every word of `search`."""
    listed = list_songs(
        service.library, search, labels={"genre": genre}, kind=kind or None, sort=sort, reverse=reverse
    )
    genres = sorted(filter(None, set(service.library.values("genre").values())))
    songs = [
        {**entry.to_dict(), "uploaded": kept_files.is_copy(service.library, entry.song.path)}
        for entry in listed[offset : offset + limit]
    ]
    return Json({"total": len(listed), "songs": songs, "genres": genres})


@router.get("/index/info", response_model=answers.Info)
def index_info(service: Shared) -> Response:
    """What the library holds, and how much may be uploaded."""
    limits = {"hum": asdict(HUM_LIMIT), "song": asdict(SONG_LIMIT)}
    return Json({**describe_library(service.library).to_dict(), "upload_limits": limits})


@router.post("/index/add", response_model=answers.Added, openapi_extra=upload_description(SONG_LIMIT))
async def index_add(request: Request, service: Shared) -> Response:
    """Add one song. Its file is kept in a folder beside the library, unless the library has it already."""
    library = service.library

    def add() -> FileReport:
        known = kept_files.already_there(library, upload)
        return known or kept_files.add(library, kept_files.keep(library, upload), service.adds.pool)

    async with service.files(request) as (upload,):
        await service.perform(service.adds, tasks.check_only, [upload], SONG_LIMIT)
        report = await service.adds.in_turn(add)
    return Json(report.to_dict())


@router.patch("/songs/{song_id}", response_model=answers.Song, openapi_extra=json_description(bodies.Names))
async def rename_song(request: Request, service: Shared, song_id: SongId) -> Response:
    """Give a song another title or artist. An empty one goes back to what the file says."""
    song, names = service.song(song_id), await receive_json(request, bodies.Names)
    renamed = await anyio.to_thread.run_sync(
        lambda: service.library.rename(song.id, title=names.title, artist=names.artist)
    )
    return Json(renamed.to_dict())


@router.delete("/songs/{song_id}", response_model=answers.Song)
def remove_song(service: Shared, song_id: SongId) -> Response:
    """Forget a song, with its corrections and hums. Its file is deleted only if it is an uploaded copy."""
    song = service.song(song_id)
    if job := service.jobs.on_song(song.id):
        job.cancel()
    service.library.remove([song.id])
    kept_files.discard_if_unused(service.library, song.path)
    return Json(song.to_dict())


@router.post(
    "/songs/{song_id}/hums", response_model=answers.Song, openapi_extra=upload_description(HUM_LIMIT)
)
async def confirm_hum(request: Request, service: Shared, song_id: SongId) -> Response:
    """Keep a hum as one more version of this song."""
    return Json(
        await service.answer(
            request,
            tasks.confirm,
            lane=service.hums,
            limit=HUM_LIMIT,
            index=service.library.path,
            song_id=song_id,
        )
    )


@router.get(
    "/songs/{song_id}/audio", response_class=FileResponse, responses={200: {"content": {"audio/*": {}}}}
)
async def song_audio(service: Shared, song_id: SongId, convert: bool = False) -> Response:
    """The song's own file if it is one song that browsers play; otherwise, or with `convert`, a WAV."""
    song = service.song_with_file(song_id)
    media_type = _PLAYED_BY_BROWSERS.get(song.path.suffix.lower())
    if media_type and not convert and song.part is None:
        return FileResponse(song.path, media_type=media_type)
    target = service.scratch / f"song-{song.id}-{song.revision}-{glance(song.path).modified_ns}.wav"
    if not target.exists():
        with suppress(OSError):
            kept = sorted(service.scratch.glob("song-*.wav"), key=lambda file: file.stat().st_mtime)
            for old in kept[:-_CONVERSIONS_KEPT]:
                with suppress(PermissionError):  # Windows holds on to one that is being played.
                    old.unlink()
        await service.perform(service.chores, write_playable, [song], SONG_LIMIT, target=target)
    target.touch()
    return FileResponse(target, media_type="audio/wav")


@router.post("/playable", include_in_schema=False)
async def playable(request: Request, service: Shared) -> Response:
    """An upload as WAV, for a browser that cannot play it."""
    target = service.scratch / f"{secrets.token_hex(8)}.wav"
    await service.answer(request, write_playable, lane=service.chores, target=target)
    return FileResponse(target, media_type="audio/wav", background=BackgroundTask(target.unlink))
