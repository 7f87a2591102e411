"""Browsing the library, adding to it, and playing its songs."""

from __future__ import annotations

import secrets
import shutil
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi import Path as InPath
from starlette.background import BackgroundTask
from starlette.responses import FileResponse

from melodysuite.apps.derivers import song_derivers
from melodysuite.apps.web import answers, tasks
from melodysuite.apps.web.answers import Json
from melodysuite.apps.web.limits import HUM_LIMIT, SONG_LIMIT
from melodysuite.apps.web.service import Service, Shared
from melodysuite.apps.web.sound import write_playable
from melodysuite.apps.web.uploads import upload_description
from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output
from melodysuite.index import FileReport, add_files, describe_library, list_songs
from melodysuite.index.files import glance, read_file_state

router = APIRouter()

SongId = Annotated[int, InPath(ge=0, lt=2**63)]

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
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """Songs by title, whose title, artist and file name hold every word of `search`."""
    listed = list_songs(service.library, search, labels={"genre": genre})
    genres = sorted(filter(None, set(service.library.values("genre").values())))
    songs = [entry.to_dict() for entry in listed[offset : offset + limit]]
    return Json({"total": len(listed), "songs": songs, "genres": genres})


@router.get("/index/info", response_model=answers.Info)
def index_info(service: Shared) -> Response:
    """What the library holds, and how much may be uploaded."""
    limits = {"hum": asdict(HUM_LIMIT), "song": asdict(SONG_LIMIT)}
    return Json({**describe_library(service.library).to_dict(), "upload_limits": limits})


@router.post("/index/add", response_model=answers.Added, openapi_extra=upload_description(SONG_LIMIT))
async def index_add(request: Request, service: Shared) -> Response:
    """Add one song. Its file is kept in a folder beside the library, unless the library has it already."""
    async with service.files(request) as (upload,):
        await service.perform(service.adds, tasks.check_only, [upload], SONG_LIMIT)
        report = await service.adds.in_turn(partial(_keep_and_add, service, upload))
    return Json(report.to_dict())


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
    """The song's own file if browsers play its kind; otherwise, or with `convert`, a WAV. Takes ranges."""
    path = service.file_of(song_id)
    if not convert and (media_type := _PLAYED_BY_BROWSERS.get(path.suffix.lower())):
        return FileResponse(path, media_type=media_type)
    target = service.scratch / f"song-{song_id}-{glance(path).modified_ns}.wav"
    if not target.exists():
        with suppress(OSError):
            kept = sorted(service.scratch.glob("song-*.wav"), key=lambda file: file.stat().st_mtime)
            for old in kept[:-_CONVERSIONS_KEPT]:
                old.unlink()
        await service.perform(service.chores, write_playable, [path], SONG_LIMIT, target=target)
    target.touch()
    return FileResponse(target, media_type="audio/wav")


@router.post("/playable", include_in_schema=False)
async def playable(request: Request, service: Shared) -> Response:
    """For the page only: a dropped file that the browser cannot play, as WAV."""
    target = service.scratch / f"{secrets.token_hex(8)}.wav"
    await service.answer(request, write_playable, lane=service.chores, target=target)
    return FileResponse(target, media_type="audio/wav", background=BackgroundTask(target.unlink))


def _keep_and_add(service: Service, upload: Path) -> FileReport:
    library = service.library
    fingerprint = read_file_state(upload).fingerprint
    for song in library.songs():
        if song.fingerprint == fingerprint and song.path.is_file():
            return FileReport(song.path, "unchanged", song.id, song_ids=(song.id,))
    kept = library.path.with_name(f"{library.path.name}.songs") / fingerprint[:12] / upload.name
    with atomic_output(kept) as scratch:
        shutil.copyfile(upload, scratch)
    try:
        (report,) = add_files(library, kept, derivers=song_derivers(), jobs=1, _pool=service.adds.pool).files
    finally:
        if library.song_at(kept) is None:
            with suppress(OSError):
                kept.unlink()
                kept.parent.rmdir()
    if report.error:
        raise InputError(upload, report.error.cause, report.error.remedy)
    return report
