"""Adding songs: one file, a batch of files, or whatever is new in the library's folders."""

from __future__ import annotations

import secrets
import shutil
from functools import partial
from pathlib import Path
from typing import Any

import anyio
from fastapi import APIRouter, HTTPException, Request, Response

from melodysuite.apps.web.http import answers, bodies
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import SONG_LIMIT
from melodysuite.apps.web.http.uploads import json_description, receive_json, upload_description
from melodysuite.apps.web.jobs import adding, results, tasks
from melodysuite.apps.web.jobs.channel import Channel
from melodysuite.apps.web.service import Service, Shared, working_on
from melodysuite.errors import InputError

router = APIRouter()


@router.post("/index/add", response_model=answers.Added, openapi_extra=upload_description(SONG_LIMIT))
async def index_add(request: Request, service: Shared) -> Response:
    """Add one file. It is kept in a folder beside the library, unless the library has it already."""
    async with service.files(request) as (upload,):
        with working_on(upload):
            await service.adds.run(tasks.check_song_length, upload, SONG_LIMIT)
        report = await service.adds.in_turn(
            partial(adding.add_one, service.library, upload, service.adds.pool)
        )
    return Json(service.as_uploaded(report.to_dict()))


@router.post("/jobs/add", response_model=answers.Job, openapi_extra=upload_description(SONG_LIMIT))
async def add_song(
    request: Request, service: Shared, solo: bool = False, transcribe: bool = True
) -> Response:
    """Add a song and transcribe it. The job has the `song`'s id as soon as it is in the library."""
    folder = service.scratch / secrets.token_hex(8)
    async with service.files(request) as (received,):
        await service.check_length(received, SONG_LIMIT)
        folder.mkdir()
        upload = received.parent.rename(folder / "0") / received.name

    async def work(channel: Channel) -> dict[str, Any]:
        try:
            return dict(
                service.as_uploaded(await _add(service, upload, channel, solo=solo, transcribe=transcribe))
            )
        except InputError as error:
            raise InputError(upload.name, error.cause, error.remedy) from error
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    try:
        return Json(service.jobs.start(f"add {upload}", work, name=upload.name).to_dict())
    except HTTPException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


async def _add(service: Service, upload: Path, channel: Channel, **choices: bool) -> dict[str, Any]:
    library = service.library
    is_familiar = await anyio.to_thread.run_sync(adding.may_be_known, library, upload)
    with working_on(upload):
        if is_familiar:
            await service.adds.run(tasks.check_song_length, upload, SONG_LIMIT)
        else:
            if choices["transcribe"]:
                service.jobs.give_way()
            take_in = partial(results.take_in, upload, index=library.path, channel=channel, **choices)
            taken, warnings = await service.analyses.run(channel.run, take_in)
            if taken:
                return {"songs": 1, "warnings": warnings}
    report = await service.adds.in_turn(partial(adding.add_one, library, upload, service.adds.pool, channel))
    outcome = {"known": True} if report.status == "unchanged" else {"warnings": list(report.warnings)}
    added = {"song": report.song_id, "songs": len(report.song_ids), **outcome}
    songs = library.songs(report.song_ids)
    if choices["transcribe"] and report.status != "unchanged" and [song.kind for song in songs] == ["audio"]:
        channel.tell(**added)
        names = await anyio.to_thread.run_sync(results.missing, library, songs[0])
        complete = partial(results.complete, library.path, songs[0], names, channel, solo=choices["solo"])
        with working_on(upload):
            await service.analyses.run(channel.run, complete)
    return added


@router.post("/batches", response_model=answers.Batch, openapi_extra=json_description(bodies.Files))
async def start_batch(request: Request, service: Shared) -> Response:
    """Name the files of a batch. The answer says which are `wanted`, and why the others are `passed_over`."""
    return Json(service.batches.start((await receive_json(request, bodies.Files)).files).to_dict())


@router.get("/batches/{batch_id}", response_model=answers.Batch)
async def describe_batch(service: Shared, batch_id: str) -> Response:
    """Which files of a batch are still to be sent."""
    return Json(service.batches.called(batch_id).to_dict())


@router.put("/batches/{batch_id}/files/{number}", openapi_extra=upload_description(SONG_LIMIT))
async def send_file(request: Request, service: Shared, batch_id: str, number: int) -> Response:
    """Send the file that has this place in the batch, counted from 0."""
    limit = service.batches.called(batch_id).limit_of(number)
    async with service.files(request, limit=limit) as (upload,):
        await service.check_length(upload, limit)
        batch = service.batches.called(batch_id)  # It may have been cancelled or started meanwhile.
        batch.limit_of(number)
        await anyio.to_thread.run_sync(batch.take, number, upload)
    return Json({"number": number})


@router.post("/batches/{batch_id}/jobs", response_model=answers.Job)
async def add_batch(service: Shared, batch_id: str) -> Response:
    """Add the files that have been sent, as `index add` would. The job ends with a `report`."""
    batch = service.batches.called(batch_id)

    async def work(channel: Channel) -> dict[str, Any]:
        lane = service.imports
        try:
            await lane.in_turn(
                partial(adding.add_batch, service.library, batch, channel, lane.pool, service.cores)
            )
        finally:
            await anyio.to_thread.run_sync(batch.discard)
        return {}

    batch.job = batch.job or service.jobs.start(f"batch {batch.id}", work)
    return Json(batch.job.to_dict())


@router.delete("/batches/{batch_id}")
async def drop_batch(service: Shared, batch_id: str) -> Response:
    """Give up a batch whose job has not been started."""
    batch = service.batches.called(batch_id)
    if batch.job:
        raise HTTPException(409, "these files are being added already; cancel their job")
    await anyio.to_thread.run_sync(service.batches.forget, batch)
    return Json({"added": 0, "cancelled": len(batch.places)})


@router.post("/jobs/sync", response_model=answers.Job)
async def sync_folders(service: Shared) -> Response:
    """Scan the library's folders again, as `index sync` does. The job ends with a `report`."""

    async def work(channel: Channel) -> dict[str, Any]:
        await service.imports.in_turn(partial(adding.sync, service.library, channel, service.cores))
        return {}

    return Json(service.jobs.start("sync", work).to_dict())
