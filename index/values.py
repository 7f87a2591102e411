"""What applications derive from a song, in a form that SQLite holds: JSON text or a plain array."""

import json
from typing import Any, TypeAlias

import numpy as np

from melodysuite.errors import MelodySuiteError, UsageError

Value: TypeAlias = Any
"""A numeric array, or anything that JSON can hold."""

_JSON = "json"


def encode_value(value: Value) -> tuple[str, str | bytes]:
    """The layout (`json`, or an array's type and shape such as `<f4 3 12`) and the data."""
    if not isinstance(value, np.ndarray):
        return _JSON, json.dumps(value)
    if value.dtype.kind not in "biuf":
        raise UsageError(f"a library cannot keep an array of {value.dtype}; use numbers")
    return " ".join([value.dtype.str, *map(str, value.shape)]), value.tobytes()


def decode_value(layout: str, data: Any) -> Value:
    try:
        if layout == _JSON:
            return json.loads(data)
        dtype, *shape = layout.split()
        return np.frombuffer(data, dtype).reshape([int(length) for length in shape]).copy()
    except (ValueError, TypeError, AttributeError, SyntaxError) as error:
        raise MelodySuiteError("a song's stored value is damaged; run `melodysuite index check`") from error
