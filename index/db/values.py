"""What applications derive from a song, in a form that SQLite holds: JSON text, bytes or a plain array."""

import json
import zlib
from typing import Any, TypeAlias

import numpy as np

from melodysuite.errors import MelodySuiteError, UsageError

Value: TypeAlias = Any
"""A numeric array, bytes, or anything that JSON can hold."""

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
