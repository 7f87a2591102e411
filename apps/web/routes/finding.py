"""Finding a phrase in the library."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.downloads import ListFormat, list_file
from melodysuite.apps.web.http.limits import SONG_LIMIT
from melodysuite.apps.web.http.uploads import upload_description
from melodysuite.apps.web.jobs import phrases
from melodysuite.apps.web.routes.analysis import LibrarySong, Top
from melodysuite.apps.web.routes.sheets import Seconds, on_sheet
from melodysuite.apps.web.service import Shared
from melodysuite.errors import UsageError

router = APIRouter()


@router.post("/find", response_model=answers.Phrase, openapi_extra=upload_description(SONG_LIMIT))
async def find(
    request: Request,
    service: Shared,
    phrase: str | None = None,
    contour: str | None = None,
    notation: Literal["letters", "abc", "solfege", "sargam"] | None = None,
    song: LibrarySong = None,
    start: Seconds = None,
    end: Seconds = None,
    top: Top = 10,
    format: ListFormat = "json",
) -> Response:
    """Every place that holds typed notes, Parsons code, or a passage of a song's sheet or of an upload.

    For a song, `start` and `end` count from its own start, as the matches' times do.
    """
    options: dict[str, Any] = {"index": service.library.path, "top": top, "format": format}
    if sum(given is not None for given in (phrase, contour, song)) > 1:
        raise UsageError("give only one of phrase, contour and song")
    if song is not None:
        own = service.song(song)
        span: dict[str, Any] = {"start": start or 0, "end": own.duration if end is None else end}
        notes = await on_sheet(service, own, partial(phrases.notes_between, **span))
        found, _ = await service.hums.run(partial(phrases.find, notes, **options))
        if isinstance(found, dict):
            found["passage"] = {"id": own.id, "title": own.title, **span}
    elif phrase is not None or contour is not None:
        typed = partial(phrases.find, phrase, contour=contour, notation=notation, **options)
        found, _ = await service.hums.run(typed)
    else:
        found = await service.answer(request, phrases.find, start=start, end=end, **options)
    return Json(found) if format == "json" else list_file(found, format, "phrase")
