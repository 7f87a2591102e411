"""One route for each application. Each takes an upload, or the id of a library song."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from melodysuite.apps.web.http import answers
from melodysuite.apps.web.http.answers import Json
from melodysuite.apps.web.http.limits import HUM_LIMIT, SONG_LIMIT
from melodysuite.apps.web.http.uploads import upload_description
from melodysuite.apps.web.jobs import exports, sheets, tasks
from melodysuite.apps.web.jobs.overview import overview as make_overview
from melodysuite.apps.web.routes.exports import NOTE_FILES, Format, Tonic, note_file
from melodysuite.apps.web.routes.sheets import on_sheet
from melodysuite.apps.web.service import Shared
from melodysuite.methods import DEFAULT_METHOD, LEADS, METHODS

router = APIRouter()

LibrarySong = Annotated[
    int | None, Query(ge=0, lt=2**63, description="A library song's id, in place of an upload.")
]
Top = Annotated[int, Query(ge=1, le=1000, description="How many matches to list.")]
Method = Annotated[str, Query(json_schema_extra={"enum": list(METHODS)})]
Lead = Annotated[str, Query(json_schema_extra={"enum": list(LEADS)})]

_SONG = upload_description(SONG_LIMIT)


@router.post("/hum", response_model=answers.Search, openapi_extra=upload_description(HUM_LIMIT))
async def hum(request: Request, service: Shared, top: Top = 10, curves: bool = False) -> Response:
    """Find the song that is hummed. With `curves`, each match has the hum laid over the passage."""
    options: dict[str, Any] = {"index": service.library.path, "top": top, "curves": curves}
    return Json(await service.answer(request, tasks.hum, lane=service.hums, limit=HUM_LIMIT, **options))


@router.post("/extract", response_model=answers.PitchTrack, openapi_extra=_SONG)
async def extract(
    request: Request,
    service: Shared,
    song: LibrarySong = None,
    method: Method = DEFAULT_METHOD,
    lead: Lead = "auto",
    solo: bool = False,
) -> Response:
    """The melody: `hz[i]` is its pitch at `i * hop` seconds, or 0."""
    return Json(await service.answer(request, tasks.extract, song, method=method, lead=lead, solo=solo))


@router.post("/transcribe", response_model=answers.Transcription, responses=NOTE_FILES, openapi_extra=_SONG)
async def transcribe(
    request: Request,
    service: Shared,
    song: LibrarySong = None,
    format: Format = "json",
    method: Method = DEFAULT_METHOD,
    lead: Lead = "auto",
    solo: bool = False,
    tempo: float | None = None,
    meter: str | None = None,
    key: str | None = None,
    tonic: Tonic = None,
) -> Response:
    """The melody as notes. `tempo`, `meter` and `key` replace the guesses.

    A library song comes as it is kept, with its corrections, unless `method`, `lead` or `solo` asks to
    hear it anew.
    """
    hearing: dict[str, Any] = {"method": method, "lead": lead, "solo": solo}
    writing: dict[str, Any] = {"tempo": tempo, "meter": meter, "key": key, "tonic_hz": tonic}
    heard_as_usual = (method, lead, solo) == (DEFAULT_METHOD, "auto", False)
    if song is not None and heard_as_usual:
        edits = sheets.edits_for(**writing)
        if not service.song(song).corrected:  # It is kept with chords, which an upload does not get.
            edits.append({"op": "chords", "show": format in ("chordpro", "chords")})
        task = partial(exports.notes, format=format, selection=exports.Selection(), edits=edits)
        result = await on_sheet(service, service.song(song), task)
    else:
        result = await service.answer(request, tasks.transcribe, song, format=format, **hearing, **writing)
    return note_file(result, format, "melody")


@router.post("/covers", response_model=answers.Search, openapi_extra=_SONG)
async def covers(request: Request, service: Shared, song: LibrarySong = None, top: Top = 10) -> Response:
    """The library's other versions of a song."""
    index = service.library.path
    if song is None:
        return Json(await service.answer(request, tasks.covers, index=index, top=top))
    answer, _ = await service.analyses.run(partial(tasks.covers, service.song(song), index=index, top=top))
    return Json(answer)


@router.post(
    "/compare", response_model=answers.Comparison, openapi_extra=upload_description(SONG_LIMIT, ("a", "b"))
)
async def compare(request: Request, service: Shared) -> Response:
    """Whether two files are the same work."""
    return Json(await service.answer(request, tasks.compare, fields=("a", "b")))


@router.post("/vocals", response_model=answers.Vocals, openapi_extra=_SONG)
async def vocals(request: Request, service: Shared, song: LibrarySong = None) -> Response:
    """Where the voice sings."""
    return Json(await service.answer(request, tasks.vocals, song))


@router.post("/tonic", response_model=answers.Tonic, openapi_extra=_SONG)
async def tonic(
    request: Request,
    service: Shared,
    song: LibrarySong = None,
    voice: Literal["male", "female", "instrument"] | None = None,
) -> Response:
    """The tonic (Sa) of Indian art music."""
    return Json(await service.answer(request, tasks.tonic, song, voice=voice))


@router.post("/genre", response_model=answers.Genre, openapi_extra=_SONG)
async def genre(request: Request, service: Shared, song: LibrarySong = None) -> Response:
    """The genre, with a probability for each that the model knows."""
    return Json(await service.answer(request, tasks.genre, song))


@router.post(
    "/evaluate",
    response_model=answers.Evaluation,
    openapi_extra=upload_description(SONG_LIMIT, ("reference", "estimate")),
)
async def evaluate(request: Request, service: Shared) -> Response:
    """Melody or note measures of an estimate against its reference."""
    return Json(await service.answer(request, tasks.evaluate, fields=("reference", "estimate")))


@router.post("/overview", include_in_schema=False)
async def overview(request: Request, service: Shared, song: LibrarySong = None) -> Response:
    """Every result at once, for a file that is not to be kept."""
    return Json(await service.answer(request, make_overview, song, index=service.library.path))
