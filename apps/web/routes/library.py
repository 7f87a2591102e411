"""Browsing the library, and playing its songs."""

from __future__ import annotations

import secrets
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.background import BackgroundTask
from starlette.responses import FileResponse

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.bodies import LibraryId
from melodysuite.apps.web.http.downloads import ListFormat, list_file
from melodysuite.apps.web.http.limits import ALBUM_LIMIT, HUM_LIMIT, SONG_LIMIT
from melodysuite.apps.web.jobs.sound import write_playable
from melodysuite.apps.web.service import Shared, SongId
from melodysuite.formats.playlists import m3u_text
from melodysuite.index import KINDS, SORT_ORDERS, describe_library, list_songs, songs_csv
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
    key: Annotated[str, Query(description="Such as G, F#m or minor.")] = "",
    tempo: Annotated[str, Query(description="Such as 120 or 100-130.")] = "",
    range: Annotated[str, Query(description="Such as A2-E4, or the most semitones.")] = "",
    missing: bool | None = None,
    corrected: bool | None = None,
    format: Annotated[ListFormat, Query(description="A file has all the songs that match.")] = "json",
) -> Response:
    """The songs whose title, artist, file name or lyrics hold every word of `search`."""
    listed = list_songs(
        service.library,
        search,
        labels={"genre": genre},
        kind=kind or None,
        sort=sort,
        reverse=reverse,
        key=key.strip() or None,
        tempo=tempo.strip() or None,
        pitch_range=range.strip() or None,
        missing=missing,
        corrected=corrected,
    )
    if format == "csv":
        return list_file(songs_csv(listed), format, "songs")
    if format == "m3u":
        return list_file(m3u_text(entry.song.playlist_entry() for entry in listed), format, "songs")
    genres = sorted({genre.name for genre in service.library.genres().values()})
    songs = [entry.to_dict() for entry in listed[offset : offset + limit]]
    return Json({"total": len(listed), "songs": songs, "genres": genres})


@router.get("/songs")
def songs_by_id(
    service: Shared, id: Annotated[list[LibraryId] | None, Query(max_length=1000)] = None
) -> Response:
    """Those of the songs with these ids that are in the library, and the `total` number that it has."""
    songs = [song.to_dict() for song in service.library.songs(id or ())]
    return Json({"total": len(service.library), "songs": songs})


@router.get("/index/info", response_model=answers.Info)
def index_info(service: Shared) -> Response:
    """What the library holds, and how much may be uploaded."""
    limits = {"hum": asdict(HUM_LIMIT), "song": asdict(SONG_LIMIT), "album": asdict(ALBUM_LIMIT)}
    return Json({**describe_library(service.library).to_dict(), "upload_limits": limits})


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
