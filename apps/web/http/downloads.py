"""Answers that are files."""

import json
from collections.abc import Sequence
from typing import Literal
from urllib.parse import quote

from starlette.responses import Response

from melodysuite.apps.web.http.uploads import safe_name

ListFormat = Literal["json", "csv", "m3u"]

_LIST_TYPES = {"csv": "text/csv", "m3u": "audio/x-mpegurl"}
_MOST_WARNINGS = 5


def download(content: bytes, name: str, media_type: str, warnings: Sequence[str] = ()) -> Response:
    name = safe_name(name.replace("/", "_").replace("\\", "_"))
    encoded = quote(name, safe="")
    named = f'filename="{name}"' if encoded == name else f"filename*=utf-8''{encoded}"
    headers = {"Content-Disposition": f"attachment; {named}"}
    if warnings:
        headers["Melodysuite-Warnings"] = json.dumps(warnings[:_MOST_WARNINGS])
    return Response(content, 200, headers, media_type)


def list_file(text: str, format: str, stem: str) -> Response:
    """A path that is not valid Unicode keeps its bytes, so that a player finds the file."""
    return download(text.encode(errors="surrogateescape"), f"{stem}.{format}", _LIST_TYPES[format])
