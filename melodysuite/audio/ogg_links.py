"""Chained Ogg: whole streams one after another in a file, as radio recorders and `cat` make them.

FFmpeg follows a chain only while its links are alike, and cannot seek past the first, so each is opened as
a file of its own.
"""

import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from melodysuite.formats.text import read_bytes

# A page that begins a stream has only that flag, no sound before it, and the number 0 (RFC 3533, 6).
_FIRST_PAGE = re.compile(rb"OggS\x00\x02\x00{8}.{4}\x00{4}", re.DOTALL)
_HEADER_BYTES = 27
_CHUNK_BYTES = 2**20


def ogg_links(path: str | os.PathLike[str]) -> list[range]:
    """The bytes of each link. Empty for a file that is not a chain."""
    if read_bytes(path, 4) != b"OggS":
        return []
    starts, following = [], None
    with Path(path).open("rb") as file:
        for offset in list(_first_pages(file)):
            if offset != following:  # The streams of one link, such as sound and picture, begin together.
                starts.append(offset)
            file.seek(offset + _HEADER_BYTES - 1)
            segments = file.read(int.from_bytes(file.read(1)))
            following = offset + _HEADER_BYTES + len(segments) + sum(segments)
        size = file.seek(0, os.SEEK_END)
    return list(map(range, starts, [*starts[1:], size])) if len(starts) > 1 else []


def _first_pages(file: BinaryIO) -> Iterator[int]:
    offset = 0
    while chunk := file.read(_CHUNK_BYTES + _HEADER_BYTES):
        yield from (
            offset + page.start() for page in _FIRST_PAGE.finditer(chunk) if page.start() < _CHUNK_BYTES
        )
        offset = file.seek(offset + _CHUNK_BYTES)


class Link(io.RawIOBase):
    """A range of a file's bytes, as a file."""

    def __init__(self, file: BinaryIO, part: range) -> None:
        self._file, self._part, self._position = file, part, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, len(self._part))[whence])
        return self._position

    def readinto(self, target: Any) -> int:
        self._file.seek(self._part.start + self._position)
        content = self._file.read(max(0, min(len(target), len(self._part) - self._position)))
        target[: len(content)] = content
        self._position += len(content)
        return len(content)
