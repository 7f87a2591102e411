"""What applications derive from a song, in a form that SQLite holds: JSON text, bytes or a plain array."""

import json
import zlib
from collections.abc import Iterable, Mapping
from sqlite3 import Connection
from typing import Any

import numpy as np

from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.index.db.columns import among
from melodysuite.index.db.songs import Value

_JSON, _BYTES = "json", "bytes"


def encode_value(value: Value) -> tuple[str, str | bytes]:
    """The layout (`json`, `bytes`, or an array's type and shape such as `<f4 3 12`) and the data."""
    if isinstance(value, bytes):
        return _BYTES, zlib.compress(value)
    if not isinstance(value, np.ndarray):
        return _JSON, json.dumps(value)
    if value.dtype.kind not in "biuf":
        raise UsageError(f"a library cannot keep an array of {value.dtype}; use numbers")
    return " ".join([value.dtype.str, *map(str, value.shape)]), value.tobytes()


def decode_value(layout: str, data: Any) -> Value:
    try:
        if layout == _JSON:
            return json.loads(data)
        if layout == _BYTES:
            return zlib.decompress(data)
        dtype, *shape = layout.split()
        return np.frombuffer(data, dtype).reshape([int(length) for length in shape]).copy()
    except (ValueError, TypeError, AttributeError, SyntaxError, zlib.error) as error:
        raise MelodySuiteError("a song's stored value is damaged; run `melodysuite index check`") from error


def store_values(connection: Connection, name: str, version: int, values: Mapping[int, Value]) -> None:
    """Songs that have been removed meanwhile are passed over."""
    connection.executemany(
        "INSERT OR REPLACE INTO derived SELECT id, ?, ?, ?, ? FROM songs WHERE id = ?",
        ((name, version, *encode_value(value), int(song_id)) for song_id, value in values.items()),
    )


def select_values(
    connection: Connection, name: str, version: int | None = None, ids: Iterable[int] | None = None
) -> dict[int, Value]:
    songs, parameters = among("song_id", ids)
    sql = "SELECT song_id, layout, data FROM derived WHERE name = ? AND version = coalesce(?, version)"
    rows = connection.execute(f"{sql} AND {songs} ORDER BY song_id", [name, version, *parameters])
    return {song_id: decode_value(layout, data) for song_id, layout, data in rows}
