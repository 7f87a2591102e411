"""Looking after what the user made: names, confirmed hums, removed songs, and songs that lost their files."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, HTTPException, Query, Request, Response

from melodysuite.apps.derivers import song_derivers
from melodysuite.apps.web.http import answers, bodies
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import HUM_LIMIT
from melodysuite.apps.web.http.uploads import json_description, receive_json, upload_description
from melodysuite.apps.web.jobs import results, tasks
from melodysuite.apps.web.service import Shared, SongId
from melodysuite.index import Library, Song, relink_song, restore_songs

router = APIRouter()


@router.patch("/songs/{song_id}", response_model=answers.Song, openapi_extra=json_description(bodies.Names))
async def rename_song(request: Request, service: Shared, song_id: SongId) -> Response:
    """Give a song another title, artist or genre. An empty one goes back to what the file says."""
    song, names, library = service.song(song_id), await receive_json(request, bodies.Names), service.library

    def rename() -> Song:
        with library.writing():
            if names.genre is not None:
                library.set_genre(song.id, names.genre)
            return library.rename(song.id, title=names.title, artist=names.artist)

    return Json((await anyio.to_thread.run_sync(rename)).to_dict())


@router.get("/songs/{song_id}/user-data")
def describe_user_data(service: Shared, song_id: SongId) -> Response:
    """What the user has made of a song, which goes with it when it is removed."""
    return Json({"user_data": _user_data(service.library, service.song(song_id))})


@router.delete("/songs/{song_id}", response_model=answers.Song)
def remove_song(
    service: Shared,
    song_id: SongId,
    keep: Annotated[
        bool, Query(description="Keep it among the removed even if the user made nothing of it.")
    ] = False,
) -> Response:
    """Remove a song. One that has corrections, hums or names is kept among the removed, and can come back."""
    song = service.song(song_id)
    if job := service.jobs.on_song(song.id):
        job.cancel()
    service.library.remove([song.id], keep=keep, discard_uploads=True)
    return Json(song.to_dict())


@router.get("/removed")
def list_removed(service: Shared) -> Response:
    """The songs that can be brought back, the last removed first."""
    songs = [
        {**one.song.to_dict(), "user_data": one.user_data.to_dict(), "removed": one.removed}
        for one in service.library.removed()
    ]
    return Json({"songs": songs})


@router.post("/removed/{song_id}", response_model=answers.Song)
def restore_song(service: Shared, song_id: SongId) -> Response:
    """Bring a removed song back, with all that the user had made of it."""
    (song,) = restore_songs(service.library, [_removed(service.library, song_id).id])
    return Json(song.to_dict())


@router.delete("/removed/{song_id}", response_model=answers.Song)
def forget_song(service: Shared, song_id: SongId) -> Response:
    """Delete a removed song for good. Its file is deleted only if it is an uploaded copy."""
    song = _removed(service.library, song_id)
    service.library.forget_removed([song.id])
    return Json(song.to_dict())


@router.post(
    "/songs/{song_id}/hums", response_model=answers.Song, openapi_extra=upload_description(HUM_LIMIT)
)
async def confirm_hum(request: Request, service: Shared, song_id: SongId) -> Response:
    """Keep a hum as one more version of this song. The answer has its id as `hum`."""
    options: dict[str, Any] = {"index": service.library.path, "song_id": song_id}
    return Json(await service.answer(request, tasks.confirm, lane=service.hums, limit=HUM_LIMIT, **options))


@router.get("/hums")
def list_hums(service: Shared) -> Response:
    """The confirmed hums, the newest first, each with its song and its pitch as MIDI numbers."""
    with service.library.snapshot():
        hums = sorted(service.library.hums(), key=lambda hum: -hum.id)
        songs = {song.id: song.to_dict() for song in service.library.songs({hum.song_id for hum in hums})}
    listed = []
    for hum in hums:
        midi = results.curve(hum.midi(), hum.hop)
        about = {"added": hum.added, "duration": round(len(midi) * results.CURVE_HOP, 2)}
        listed.append(
            {"id": hum.id, "song": songs[hum.song_id], **about, "hop": results.CURVE_HOP, "midi": midi}
        )
    return Json({"hums": listed})


@router.delete("/hums/{hum_id}")
def remove_hum(service: Shared, hum_id: SongId) -> Response:
    """Forget a confirmed hum."""
    if not service.library.remove_hums([hum_id]):
        raise HTTPException(404, "that hum has been removed already")
    return Json({"id": hum_id})


@router.get("/index/upkeep")
async def describe_upkeep(service: Shared) -> Response:
    """The songs whose identity is `unsure`, the library's `folders`, and the `job` that scans them."""
    library, job = service.library, service.jobs.on("sync")

    def described() -> dict[str, Any]:
        unsure = [
            {"song": song.to_dict(), "other": other.to_dict(), "user_data": _user_data(library, song)}
            for song, other in library.unsure()
        ]
        return {"unsure": unsure, "folders": [str(folder) for folder in library.folders()]}

    return Json({"job": job and job.to_dict(), **await anyio.to_thread.run_sync(described)})


@router.post(
    "/songs/{song_id}/relink", response_model=answers.Song, openapi_extra=json_description(bodies.Identity)
)
async def relink(request: Request, service: Shared, song_id: SongId) -> Response:
    """Say that another song of the library is this one in a new file, or that it is other music."""
    song, asked = service.song(song_id), await receive_json(request, bodies.Identity)
    other, library = service.song(asked.song), service.library
    if not asked.same:
        await anyio.to_thread.run_sync(library.keep_apart, song.id, other.id)
        return Json(song.to_dict())
    relinking = partial(relink_song, library, song.id, other, derivers=song_derivers(), jobs=1)
    return Json((await service.adds.in_turn(relinking)).to_dict())


def _user_data(library: Library, song: Song) -> dict[str, Any] | None:
    data = library.user_data([song.id]).get(song.id)
    return data.to_dict() if data else None


def _removed(library: Library, song_id: int) -> Song:
    for one in library.removed():
        if one.song.id == song_id:
            return one.song
    raise HTTPException(404, "that song is no longer among the removed ones")
