"""Named arrays in one file that is mapped, not read: a checksum, a line of JSON, then the arrays.

Opening a file reads its header and its offsets, which compiled loops follow without checking. The rest is
verified only if the file's size or time has changed since it was written.
"""

from __future__ import annotations

import json
import mmap
import os
import time
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.formats.outputs import atomic_output

OFFSETS_PREFIX = "first_"
"""An array whose name starts so holds positions in other arrays."""

_CHECKSUM_BYTES = 4
_ALIGNMENT_BYTES = 64
_TIME_STEP_SECONDS = 2  # The coarsest that a file system keeps.

Arrays = dict[str, np.ndarray]


class ShardFile(NamedTuple):
    arrays: Arrays
    stamp: str
    """That of the library when the shard was made."""


def write_shard(path: Path, shard: ShardFile, *, version: str) -> None:
    arrays = {name: np.ascontiguousarray(array) for name, array in shard.arrays.items()}
    # In the past, so that any later write gives the file another time.
    sealed_at = (int(time.time()) // _TIME_STEP_SECONDS - 1) * _TIME_STEP_SECONDS
    header = {
        "version": version,
        "stamp": shard.stamp,
        "sealed_at": sealed_at,
        "offsets_checksum": _checksum(_offsets(arrays)),
        "checksum": _checksum(arrays.values()),
        "arrays": {name: (array.dtype.str, array.shape) for name, array in arrays.items()},
    }
    line = json.dumps(header).encode() + b"\n"
    with atomic_output(path) as scratch, scratch.open("wb") as file:
        file.write(zlib.crc32(line).to_bytes(_CHECKSUM_BYTES) + line)
        for array in arrays.values():
            file.write(bytes(-file.tell() % _ALIGNMENT_BYTES))
            file.write(array.data)
        file.flush()
        os.fsync(file.fileno())  # Or a power cut could leave a sealed file with holes in it.
    _seal(path, sealed_at)


def read_shard(path: Path, *, version: str) -> ShardFile | None:
    """None if the file is damaged or of another version."""
    try:
        with path.open("rb") as file:
            checksum, line = int.from_bytes(file.read(_CHECKSUM_BYTES)), file.readline()
            if zlib.crc32(line) != checksum or (header := json.loads(line))["version"] != version:
                return None
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
            untouched = os.fstat(file.fileno()).st_mtime == header["sealed_at"]
        arrays, at = {}, _CHECKSUM_BYTES + len(line)
        for name, (dtype, shape) in header["arrays"].items():
            at += -at % _ALIGNMENT_BYTES
            arrays[name] = np.frombuffer(content, dtype, int(np.prod(shape)), at).reshape(shape)
            at += arrays[name].nbytes
    except (OSError, ValueError):
        return None
    if _checksum(_offsets(arrays)) != header["offsets_checksum"]:
        return None
    if not untouched:
        if _checksum(arrays.values()) != header["checksum"]:
            return None
        _seal(path, header["sealed_at"])
    return ShardFile(arrays, header["stamp"])


def _seal(path: Path, seconds: int) -> None:
    with suppress(OSError):  # A file that keeps another time is merely verified again.
        os.utime(path, (seconds, seconds))


def _offsets(arrays: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    return [array for name, array in arrays.items() if name.startswith(OFFSETS_PREFIX)]


def _checksum(arrays: Iterable[np.ndarray]) -> int:
    checksum = 0
    for array in arrays:
        checksum = zlib.crc32(array.data, checksum)
    return checksum
