"""Pitch tracks and notes in JAMS, the JSON annotation format."""

import json
import os
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from melodysuite import __version__
from melodysuite.errors import InputError
from melodysuite.formats.tables import HUGE
from melodysuite.formats.tags import Tags
from melodysuite.melody import Melody
from melodysuite.units import midi_to_hz

_FRAMES = ("pitch_contour", "pitch_hz", "pitch_midi")
_NOTES = ("note_hz", "note_midi")
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_MOST_OVERLAP = 0.25
_LONGEST_FRAME = 0.1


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


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def jams_kind(text: str) -> Literal["pitch track", "notes"] | None:
    """Frames are preferred to notes. A damaged file counts as a pitch track, so that it is reported."""
    try:
        annotations = json.loads(text)["annotations"]
        frames, notes = _annotations(annotations, _FRAMES), _annotations(annotations, _NOTES)
    except _DAMAGE:
        return "pitch track"
    if any(map(len, notes)) and not any(map(len, frames)):
        return "notes"
    return "pitch track" if frames else None


def rows_from_jams(text: str, path: str | os.PathLike[str], doubts: list[str]) -> np.ndarray:
    """Time, signed Hz and confidence, shape (rows, 3). A choice among annotations is added to `doubts`."""
    annotations = _read(text, path, _FRAMES)
    for rows in annotations:
        rows[:, 1] = min(np.median(np.abs(np.diff(rows[:, 0]))), _LONGEST_FRAME) if len(rows) > 1 else 0
    return _one_line(annotations, doubts)[:, [0, 2, 3]]


def notes_from_jams(text: str, path: str | os.PathLike[str], doubts: list[str]) -> np.ndarray:
    """Onset, duration, Hz and confidence, shape (notes, 4)."""
    return _one_line(_read(text, path, _NOTES), doubts)


def _read(text: str, path: str | os.PathLike[str], namespaces: tuple[str, ...]) -> list[np.ndarray]:
    with suppress(*_DAMAGE):
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            cause = f"is not JAMS: its JSON breaks off at line {error.lineno}"
            raise InputError(path, cause, "correct it, or export it again") from None
        if annotations := _annotations(document["annotations"], namespaces):
            return annotations
    wanted = "a pitch track" if namespaces == _FRAMES else "notes"
    remedy = f"give JAMS with a {namespaces[0]} annotation, or CSV"
    raise InputError(path, f"is not JAMS with {wanted} in it", remedy)


def _annotations(annotations: Any, namespaces: tuple[str, ...]) -> list[np.ndarray]:
    """For each: time, duration, signed Hz and confidence, shape (rows, 4)."""
    found = []
    for annotation in annotations:
        if annotation["namespace"] not in namespaces:
            continue
        data = annotation["data"]
        if isinstance(data, dict):  # Dense annotations are stored by column.
            data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
        values = [
            (row["time"], row.get("duration"), _signed(row["value"]), row.get("confidence")) for row in data
        ]
        rows = np.clip(np.array(values, float).reshape(len(values), 4), -HUGE, HUGE)
        if annotation["namespace"].endswith("_midi"):
            rows[:, 2] = np.where(rows[:, 2] > 0, midi_to_hz(np.clip(rows[:, 2], 0, 200)), 0)
        found.append(rows)
    return found


def _one_line(annotations: list[np.ndarray], doubts: list[str]) -> np.ndarray:
    """Annotations that take turns, as the strings of a guitar do, are joined. Of rival ones, the first."""
    sounding = [rows for rows in annotations if (rows[:, 2] > 0).any()]
    if len(sounding) < 2:
        return sounding[0] if sounding else max(annotations, key=len)
    joined, *others = (rows[rows[:, 2] > 0] for rows in sounding)
    total = len(joined) + sum(map(len, others))
    for rows in others:
        joined = joined[np.argsort(joined[:, 0])]
        joined = np.vstack([joined, rows[~_sounds_at(joined, rows[:, 0] + rows[:, 1] / 2)]])
    if total - len(joined) > _MOST_OVERLAP * sum(map(len, others)):
        doubts.append(f"has {len(sounding)} annotations that sound at once; using the first")
        return sounding[0]
    doubts.append(f"has {len(sounding)} annotations that take turns; joining them into one line")
    return joined


def _sounds_at(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    last_begun = np.searchsorted(rows[:, 0], times, side="right") - 1
    return (last_begun >= 0) & (times < np.maximum.accumulate(rows[:, 0] + rows[:, 1])[last_begun])


def _signed(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    hz = abs(value["frequency"] or 0)
    return hz if value.get("voiced", True) else -hz
