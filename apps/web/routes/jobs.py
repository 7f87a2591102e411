"""Starting, watching and cancelling long work."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import anyio
from fastapi import APIRouter, HTTPException, Request, Response

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import SONG_LIMIT
from melodysuite.apps.web.http.uploads import upload_description
from melodysuite.apps.web.jobs import kept_files, results, tasks, works
from melodysuite.apps.web.jobs.channel import Channel
from melodysuite.apps.web.service import Service, Shared, SongId, working_on
from melodysuite.errors import InputError

router = APIRouter()

_WORKS_SECONDS = 24 * 3600


@router.post("/jobs/add", response_model=answers.Job, openapi_extra=upload_description(SONG_LIMIT))
async def add_song(
    request: Request, service: Shared, solo: bool = False, transcribe: bool = True
) -> Response:
    """Add a song and transcribe it. The job has the `song`'s id as soon as it is in the library."""
    library = service.library
    async with service.files(request) as (upload,):
        await service.check_length(upload, SONG_LIMIT)
        known = await anyio.to_thread.run_sync(kept_files.already_there, library, upload)
        kept = known.path if known else await anyio.to_thread.run_sync(kept_files.keep, library, upload)

    async def work(channel: Channel) -> dict[str, Any]:
        if known:
            return {"song": known.song_id, "songs": len(known.song_ids), "known": True}
        if transcribe:
            _give_way(service)
        return await _add(service, kept, channel, solo=solo, transcribe=transcribe)

    try:
        return Json(service.jobs.start(f"add {kept}", work, name=upload.name).to_dict())
    except HTTPException:
        kept_files.discard_if_unused(library, kept)
        raise


@router.post("/songs/{song_id}/jobs", response_model=answers.Job)
async def work_out_song(service: Shared, song_id: SongId, tonic: bool = False) -> Response:
    """Work out whatever is not yet kept of a song: its sheets, its spectrogram, its genre and so on."""
    song = service.song_with_file(song_id)
    names = await anyio.to_thread.run_sync(lambda: results.missing(service.library, song, tonic=tonic))

    async def work(channel: Channel) -> dict[str, Any]:
        if names:
            with working_on(song.path):
                await service.analyses.run(
                    channel.run, results.complete, service.library.path, song, names, channel
                )
        return {}

    if (job := service.jobs.on_song(song.id)) is None:
        has_sheet = "sheet-auto" not in names
        if not has_sheet:
            _give_way(service)
        job = service.jobs.start(f"song {song.id}", work, song=song.id, had_sheet=has_sheet)
    return Json(job.to_dict())


@router.get("/works", response_model=answers.Works)
async def list_works(service: Shared) -> Response:
    """The works that have several versions, as they were last found, and the job that is finding them."""
    job = service.jobs.on("works")
    found = await anyio.to_thread.run_sync(works.last_found, service.library)
    return Json({**found, "job": job and job.to_dict()})


@router.post("/jobs/works", response_model=answers.Job)
async def find_works(service: Shared) -> Response:
    """Group the library into works."""

    async def work(channel: Channel) -> dict[str, Any]:
        await service.surveys.run(channel.run, works.find, service.library.path, time_limit=_WORKS_SECONDS)
        return {}

    return Json(service.jobs.start("works", work).to_dict())


@router.get("/jobs/{job_id}", response_model=answers.Job)
async def watch_job(service: Shared, job_id: str) -> Response:
    """How far a job has come."""
    return Json(service.jobs.called(job_id).to_dict())


@router.delete("/jobs/{job_id}", response_model=answers.Job)
async def cancel_job(service: Shared, job_id: str) -> Response:
    """Cancel a job. What it has finished is kept."""
    job = service.jobs.called(job_id)
    job.cancel()
    return Json(job.to_dict())


async def _add(service: Service, kept: Path, channel: Channel, **choices: bool) -> dict[str, Any]:
    library = service.library
    options = {"index": library.path, "channel": channel, **choices}
    try:
        # A song whose file is lost takes this copy in its place, with its corrections.
        if not await anyio.to_thread.run_sync(library.recognise, kept):
            with working_on(kept):
                taken, warnings = await service.analyses.run(
                    channel.run, tasks.perform, results.take_in, [kept], SONG_LIMIT, options
                )
            if taken:
                return {"songs": 1, "warnings": [text.replace(str(kept), kept.name) for text in warnings]}
        report = await service.adds.in_turn(lambda: kept_files.add(library, kept, service.adds.pool))
        return {"song": report.song_id, "songs": len(report.song_ids), "warnings": list(report.warnings)}
    except InputError as error:
        raise InputError(kept.name, error.cause, error.remedy) from error
    finally:
        latest = service.jobs.on(f"add {kept}")  # The file may have been dropped again after a cancel.
        if latest is None or latest.channel is channel:
            kept_files.discard_if_unused(library, kept)


def _give_way(service: Service) -> None:
    """Someone is waiting for a score, so songs that have theirs can be finished when next opened."""
    for job in service.jobs.running():
        facts = job.to_dict()
        if facts.get("had_sheet") or "sheet-auto" in facts.get("done", ()):
            job.cancel()
