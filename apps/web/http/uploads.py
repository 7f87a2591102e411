"""Uploads go to disk as they arrive, and stop as soon as they pass a limit."""

from __future__ import annotations

import os
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, TypeVar

from pydantic import BaseModel, ValidationError
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.requests import Request

from melodysuite.apps.web.http.limits import JSON_LIMIT, Limit
from melodysuite.errors import UsageError

_FIRST_LENGTH_CHECK = 2**21
_MAX_HEADER_BYTES = 8192
_MAX_NAME_BYTES = 100 if os.name == "nt" else 200  # On Windows a whole path may have 260 characters.
# Windows takes these for devices, whatever follows the dot. A library may move there from any system.
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?=\.|$)")

Body = TypeVar("Body", bound=BaseModel)


def upload_description(limit: Limit, fields: Sequence[str] = ("file",)) -> dict[str, Any]:
    """The OpenAPI request body of a route that calls `receive_files`."""
    binary = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": dict.fromkeys(fields, binary), "required": list(fields)}
    content: dict[str, Any] = {"multipart/form-data": {"schema": form}}
    if len(fields) == 1:
        content["application/octet-stream"] = {"schema": binary}
    description = f"Audio, MIDI, a score or a pitch track, of at most {limit}."
    return {"requestBody": {"description": description, "content": content}}


def json_description(model: type[BaseModel]) -> dict[str, Any]:
    """The OpenAPI request body of a route that calls `receive_json`."""
    return {"requestBody": {"content": {"application/json": {"schema": model.model_json_schema()}}}}


async def receive_json(request: Request, model: type[Body]) -> Body:
    """FastAPI would read a body of any size into memory."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        JSON_LIMIT.check_size("the request", len(body))
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:80] or "the request"
        raise UsageError(f"{place}: {first['msg']}") from None


@asynccontextmanager
async def receive_files(
    request: Request,
    scratch: Path,
    limit: Limit,
    check_length: Callable[[Path], Awaitable[object]],
    fields: Sequence[str],
) -> AsyncIterator[list[Path]]:
    """A form's files in the order of `fields`, or the bare body as one. They are deleted after the block."""
    count = len(fields)
    declared = request.headers.get("content-length", "")
    if declared.isdecimal():
        limit.check_size("the upload", int(declared[:20]) // count)
    with TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        with ExitStack() as open_files:
            sink = _Sink(Path(folder), count, open_files)
            write = sink.writer_for(request.headers.get("content-type", ""))
            size, next_check = 0, _FIRST_LENGTH_CHECK
            async for chunk in request.stream():
                size += len(chunk)
                limit.check_size("the upload", size // count)
                try:
                    write(chunk)
                except FormParserError as error:
                    raise UsageError("the form is malformed; send it as multipart/form-data") from error
                if size >= next_check and sink.paths:
                    next_check = size * 3 // 2
                    await check_length(sink.paths[-1])
        if len(sink.paths) != count or not size or sink.unfinished:
            raise UsageError(f"this needs {count} whole file(s); send them as multipart/form-data")
        named = dict(zip(sink.fields, sink.paths, strict=False))
        yield [named[field] for field in fields] if set(named) == set(fields) else sink.paths


def safe_name(name: str) -> str:
    """The last part of a name that a client sent, fit for any file system."""
    last = re.split(r"[/\\]", name)[-1]
    plain = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", last).rstrip(". ")
    short = plain.encode(errors="replace")[-_MAX_NAME_BYTES:].decode(errors="ignore").lstrip(" ")
    return _DEVICE.sub(r"\1_", short) or "upload"


class _Sink:
    """Writes each file to a folder of its own, so that it can keep its name."""

    def __init__(self, folder: Path, count: int, open_files: ExitStack) -> None:
        self.paths: list[Path] = []
        self.fields: list[str] = []
        self.unfinished = False
        self._folder, self._count, self._open_files = folder, count, open_files
        self._file: BinaryIO | None = None
        self._headers = b""

    def writer_for(self, content_type: str) -> Callable[[bytes], object]:
        kind, options = parse_options_header(content_type)
        if kind.lower() != b"multipart/form-data":
            return self._open("upload").write
        if not 0 < len(options.get(b"boundary", b"")) <= 200:
            raise UsageError("the form has no boundary; let your HTTP client set the Content-Type")
        self.unfinished = True
        callbacks: Any = {
            "on_header_value": self._add_to_headers,
            "on_header_end": lambda: self._add_to_headers(b"\n", 0, 1),
            "on_headers_finished": self._begin_part,
            "on_part_data": lambda data, start, end: self._file and self._file.write(data[start:end]),
            "on_end": lambda: setattr(self, "unfinished", False),
        }
        return MultipartParser(options[b"boundary"], callbacks).write

    def _add_to_headers(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]
        if len(self._headers) > _MAX_HEADER_BYTES:
            raise UsageError("the form's headers are too long; give the file a shorter name")

    def _begin_part(self) -> None:
        headers = (parse_options_header(value)[1] for value in self._headers.split(b"\n"))
        part = next((options for options in headers if b"filename" in options), None)
        self._headers = b""
        if part is None:
            raise UsageError("the form may hold only files; put options in the address, as in ?top=5")
        self._file = self._open(part[b"filename"].decode(errors="replace"))
        self.fields.append(part.get(b"name", b"").decode(errors="replace"))

    def _open(self, name: str) -> BinaryIO:
        if len(self.paths) == self._count:
            raise UsageError(f"this takes {self._count} file(s); send the others in requests of their own")
        path = self._folder / str(len(self.paths)) / safe_name(name)
        path.parent.mkdir()
        self.paths.append(path)
        return self._open_files.enter_context(path.open("wb"))
