"""Correcting a library song's sheet."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from melodysuite.apps.web.http import answers, bodies
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.uploads import json_description, receive_json
from melodysuite.apps.web.jobs import sheets
from melodysuite.apps.web.routes.sheets import on_sheet, refuse_if_analysed_again
from melodysuite.apps.web.service import Service, Shared, SongId
from melodysuite.methods import LEADS

router = APIRouter()

_CHANGES_REMEMBERED = 1000


@router.post(
    "/songs/{song_id}/edits", response_model=answers.Sheet, openapi_extra=json_description(bodies.Edits)
)
async def edit_sheet(request: Request, service: Shared, song_id: SongId) -> Response:
    """Make and save corrections. The answer is 409 if the sheet has changed since `revision`."""
    return Json(await _edit(service, song_id, await receive_json(request, bodies.Edits)))


@router.put(
    "/songs/{song_id}/sheet",
    response_model=answers.Sheet,
    openapi_extra=json_description(bodies.EarlierSheet),
)
async def restore_sheet(request: Request, service: Shared, song_id: SongId) -> Response:
    """Go back to an earlier sheet. The answer is 409 if the sheet has changed since `revision`."""
    return Json(await _restore(service, song_id, await receive_json(request, bodies.EarlierSheet)))


@router.post("/songs/{song_id}/leftovers", include_in_schema=False)
async def save_leftovers(request: Request, service: Shared, song_id: SongId) -> Response:
    """The changes that a page had waiting when it was closed. Some or all may have been saved already."""
    asked = await receive_json(request, bodies.Leftovers)
    if str(service.song(song_id).path) != asked.path:
        raise HTTPException(404, "this library does not have that song")
    revision = asked.revision
    for change in asked.changes:
        if (saved := service.saved_changes.get((song_id, change.id))) is not None:
            revision = saved
        elif change.edits:
            edits = bodies.Edits(
                revision=revision, analysis=asked.analysis, change=change.id, edits=change.edits
            )
            revision = (await _edit(service, song_id, edits))["revision"]
        else:
            earlier = bodies.EarlierSheet(revision=revision, change=change.id, document=change.document)
            revision = (await _restore(service, song_id, earlier))["revision"]
    return Json({"revision": revision})


async def _edit(service: Service, song_id: int, asked: bodies.Edits) -> dict[str, Any]:
    refuse_if_analysed_again(service.song(song_id), asked.analysis)
    leads = [edit["lead"] for edit in asked.edits if edit.get("lead") in LEADS]
    leads += ["auto" for edit in asked.edits if edit.get("op") == "reset"]
    task = partial(sheets.edit, revision=asked.revision, edits=asked.edits, speech_model=service.speech_model)
    return await _once(service, song_id, asked.change, task, leads)


async def _restore(service: Service, song_id: int, asked: bodies.EarlierSheet) -> dict[str, Any]:
    task = partial(sheets.restore, revision=asked.revision, document=asked.document)
    return await _once(service, song_id, asked.change, task, [] if asked.document else ["auto"])


async def _once(
    service: Service, song_id: int, change: str | None, task: Callable[..., Any], leads: Iterable[str]
) -> dict[str, Any]:
    """A client that got no answer cannot know whether its change was saved, so it sends it again."""
    saved, warnings = service.saved_changes, list[str]()
    async with service.correcting(song_id):
        if change and (song_id, change) in saved:
            task = partial(sheets.read, revision=saved[song_id, change])
        sheet = await on_sheet(service, service.song(song_id), task, leads, warnings=warnings)
        if change:
            saved[song_id, change] = sheet["revision"]
            if len(saved) > _CHANGES_REMEMBERED:
                del saved[next(iter(saved))]
    return {**sheet, **({"warnings": warnings} if warnings else {})}
