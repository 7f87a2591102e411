"""Pitch tracks in JAMS, the JSON annotation format."""

import json
import os
from typing import Any

import numpy as np

from melodysuite import __version__
from melodysuite.errors import InputError
from melodysuite.formats.tags import Tags
from melodysuite.melody import Melody


def melody_to_jams(melody: Melody, *, tags: Tags, guess: bool, tonic_hz: float | None) -> dict[str, Any]:
    """One `pitch_contour` annotation. Each unbroken stretch of melody has its own index."""
    voiced = melody.voiced
    index = np.maximum(np.cumsum(np.diff(voiced.astype(int), prepend=0) > 0) - 1, 0)
    hz = np.round((melody.guess_hz if guess else melody.hz).astype(np.float64), 3)
    annotation = {
        "namespace": "pitch_contour",
        "time": 0,
        "duration": melody.duration,
        "annotation_metadata": {"annotation_tools": f"melodysuite {__version__}", "data_source": "program"},
        "sandbox": {"tonic_hz": tonic_hz} if tonic_hz else {},
        "data": {
            "time": np.round(melody.times, 6).tolist(),
            "duration": [0.0] * len(hz),
            "value": [
                {"index": i, "frequency": f, "voiced": v}
                for i, f, v in zip(index.tolist(), hz.tolist(), voiced.tolist(), strict=True)
            ],
            "confidence": np.round(melody.confidence.astype(np.float64), 3).tolist(),
        },
    }
    about = {"title": tags.title or "", "artist": tags.artist or "", "duration": melody.duration}
    return {"file_metadata": {**about, "jams_version": "0.3.4"}, "annotations": [annotation], "sandbox": {}}


def rows_from_jams(text: str, path: str | os.PathLike[str]) -> np.ndarray:
    """Time, signed Hz and confidence of the first pitch annotation, shape (rows, 3)."""
    try:
        annotations = json.loads(text)["annotations"]
        data = next(a["data"] for a in annotations if a["namespace"] in ("pitch_contour", "pitch_hz"))
        if isinstance(data, dict):
            rows = list(zip(data["time"], data["value"], data["confidence"], strict=True))
        else:
            rows = [(row["time"], row["value"], row.get("confidence")) for row in data]
        return np.array([(time, _signed(value), sure) for time, value, sure in rows], float).reshape(-1, 3)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, StopIteration):
        remedy = "give JAMS with a pitch_contour annotation, or CSV"
        raise InputError(path, "is not JAMS with a pitch track in it", remedy) from None


def _signed(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    hz = abs(value["frequency"] or 0)
    return hz if value.get("voiced", True) else -hz
