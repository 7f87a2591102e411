"""The keys that routes promise. Answers may hold more."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict
from starlette.responses import JSONResponse


class Json(JSONResponse):
    """ASCII, as on the command line, so that a file name that is not valid Unicode can be sent."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class Error(_Open):
    error: str


class Match(_Open):
    id: int
    path: str
    title: str
    probability: float
    start: float
    end: float
    transpose: float


class Search(_Open):
    query: str
    found: bool
    matches: list[Match]


class Phrase(_Open):
    found: bool
    message: str
    matches: list[dict[str, Any]]


class Comparison(_Open):
    same_work: bool
    probability: float


class PitchTrack(_Open):
    file: str
    duration: float
    hop: float
    hz: list[float]


class Note(_Open):
    onset: float
    offset: float
    hz: float
    midi: int


class Transcription(_Open):
    file: str
    tempo: float
    meter: str
    key: str
    notes: list[Note]


class VocalContour(_Open):
    start: float
    end: float
    hz: float
    vocal_probability: float


class Vocals(_Open):
    file: str
    segments: list[tuple[float, float]]
    contours: list[VocalContour]


class Tonic(_Open):
    file: str
    tonic_hz: float | None
    note: str | None
    cents: float | None
    confidence: float
    candidates: list[dict[str, Any]]


class Genre(_Open):
    file: str
    genre: str | None
    probabilities: dict[str, float]


class Evaluation(_Open):
    reference: str
    estimate: str
    kind: str


class Song(_Open):
    id: int
    path: str
    title: str
    artist: str
    kind: str
    duration: float


class Listing(_Open):
    total: int
    songs: list[Song]
    genres: list[str]


class Info(_Open):
    path: str
    songs: int
    upload_limits: dict[str, dict[str, int]]


class Added(_Open):
    id: int
    path: str
    status: str
    warnings: list[str]


class Job(_Open):
    id: str
    state: str
    stage: str
    share: float | None


class Batch(_Open):
    id: str
    wanted: list[int]
    passed_over: dict[str, list[str]]


class Works(_Open):
    works: list[dict[str, Any]] | None
    current: bool
    waiting: int
    shared: list[dict[str, Any]]


class Sheet(_Open):
    revision: int
    analysis: int
    lead: str
    document: dict[str, Any] | None
    tempo: float
    meter: str
    key: str
    notes: list[dict[str, Any]]
    bars: list[dict[str, Any]]
    chords: list[dict[str, Any]]
    words: list[dict[str, Any]]
    sections: list[dict[str, Any]]
