"""The library's songs grouped into works, and what the user decides about them."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import anyio
from fastapi import APIRouter, Request, Response

from melodysuite.apps.web.http import answers, bodies
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.uploads import json_description, receive_json
from melodysuite.apps.web.jobs import tasks
from melodysuite.apps.web.jobs.channel import Channel
from melodysuite.apps.web.service import Shared

router = APIRouter()

_GROUPING_SECONDS = 24 * 3600


@router.get("/works", response_model=answers.Works)
async def list_works(service: Shared) -> Response:
    """The works that are known so far, how many songs are `waiting`, and the job that compares them."""
    job = service.jobs.on("works")
    found, _ = await service.chores.run(tasks.known_works, service.library.path)
    return Json({**found, "job": job and job.to_dict()})


@router.post("/jobs/works", response_model=answers.Job)
async def find_works(service: Shared) -> Response:
    """Compare the songs that are waiting. A job that is cancelled keeps what it has found."""

    async def work(channel: Channel) -> dict[str, Any]:
        index = service.library.path
        await service.surveys.run(channel.run, tasks.group_works, index, time_limit=_GROUPING_SECONDS)
        return {}

    return Json(service.jobs.start("works", work).to_dict())


@router.post("/works/decisions", openapi_extra=json_description(bodies.Decision))
async def decide(request: Request, service: Shared) -> Response:
    """Confirm or dismiss a work, for good. The answer has its pairs as they were `before`."""
    asked, library = await receive_json(request, bodies.Decision), service.library
    ids = sorted({service.song(song).id for song in (*asked.songs, *filter(None, [asked.only]))})
    pairs = [pair for pair in combinations(ids, 2) if asked.only in (None, *pair)]

    def save() -> list[list[Any]]:
        with library.writing():
            before = library.decisions()
            library.decide(pairs, asked.same_work)
        return [[*pair, before.get(pair)] for pair in pairs]

    return Json({"before": await anyio.to_thread.run_sync(save)})


@router.put("/works/decisions", openapi_extra=json_description(bodies.Pairs))
async def restore_decisions(request: Request, service: Shared) -> Response:
    """Undo a decision, by setting its pairs as they were `before`."""
    asked, library = await receive_json(request, bodies.Pairs), service.library

    def save() -> None:
        with library.writing():
            for first, second, same_work in asked.pairs:
                library.decide([(first, second)], same_work)

    await anyio.to_thread.run_sync(save)
    return Json({"pairs": asked.pairs})
