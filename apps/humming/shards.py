"""A shard is the searchable form of some of a library's lines. It never changes once made."""

from __future__ import annotations

import json
import mmap
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melodysuite.apps.humming.tunes import Tunes
from melodysuite.apps.humming.windows import Windows
from melodysuite.formats.outputs import atomic_output

_ALIGNMENT_BYTES = 64


@dataclass(frozen=True, eq=False)
class Shard:
    line_ids: np.ndarray
    tunes: Tunes
    windows: Windows

    @staticmethod
    def of(line_ids: Sequence[int] | np.ndarray, tunes: Tunes, shapes: np.ndarray) -> Shard:
        return Shard(np.array(line_ids, dtype=np.int64), tunes, Windows.of(tunes, shapes))

    @property
    def note_count(self) -> int:
        return len(self.tunes.tick)


def write_shard(path: Path, shard: Shard, *, recipe: str, stamp: str) -> None:
    """A checksum, a line of JSON, and the arrays, each aligned so that it can be mapped."""
    arrays = [shard.line_ids, *shard.tunes, *shard.windows]
    header = {"recipe": recipe, "stamp": stamp, "arrays": [(a.dtype.str, a.shape) for a in arrays]}
    body = bytearray(json.dumps(header).encode() + b"\n")
    for array in arrays:
        body += bytes(-(4 + len(body)) % _ALIGNMENT_BYTES) + array.tobytes()
    with atomic_output(path) as scratch:
        scratch.write_bytes(zlib.crc32(body).to_bytes(4) + body)


def read_shard(path: Path, *, recipe: str) -> tuple[Shard, str] | None:
    """The shard and the stamp of the library it was made from; None if damaged or of another recipe."""
    try:
        with path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        # Kernels do not check their indices, so nothing damaged may reach them.
        if zlib.crc32(memoryview(content)[4:]) != int.from_bytes(content[:4]):
            return None
        at = content.find(b"\n", 4) + 1
        header = json.loads(content[4:at])
        if header["recipe"] != recipe:
            return None
        arrays = []
        for dtype, shape in header["arrays"]:
            at += -at % _ALIGNMENT_BYTES
            arrays.append(np.frombuffer(content, dtype, int(np.prod(shape)), at).reshape(shape))
            at += arrays[-1].nbytes
        split = 1 + len(Tunes._fields)
        return Shard(arrays[0], Tunes(*arrays[1:split]), Windows(*arrays[split:])), header["stamp"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
