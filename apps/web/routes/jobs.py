"""Starting, watching and cancelling long work."""

from __future__ import annotations

from typing import Any

import anyio
from fastapi import APIRouter, Response

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.jobs import results
from melodysuite.apps.web.jobs.channel import Channel
from melodysuite.apps.web.service import Shared, SongId, working_on

router = APIRouter()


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
            service.jobs.give_way()
        job = service.jobs.start(f"song {song.id}", work, song=song.id, had_sheet=has_sheet)
    return Json(job.to_dict())


@router.get("/jobs/{job_id}", response_model=answers.Job)
async def watch_job(service: Shared, job_id: str) -> Response:
    """How far a job has come."""
    return Json(service.jobs.called(job_id).to_dict())


@router.delete("/jobs/{job_id}", response_model=answers.Job)
async def cancel_job(service: Shared, job_id: str) -> Response:
    """Cancel a job. What it has finished is kept. One that is storing songs ends when it can say which."""
    job = service.jobs.called(job_id)
    job.cancel()
    return Json(job.to_dict())
