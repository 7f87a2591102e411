"""Praat's PitchTier and Pitch objects, saved as long, short or spreadsheet text."""

import os
import re

import numpy as np

from melodysuite.errors import InputError
from melodysuite.units import MAX_HOURS

_HEADER = re.compile(r'\s*(?:File type = )?"ooTextFile[^"\n]*"\s*(?:Object class = )?"(\w{1,40})[^"\n]*"')
_NUMBER = re.compile(r"(?<!\S)[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?(?!\S)|--undefined--", re.ASCII | re.IGNORECASE)
_SLOWEST_HOP = 0.05
_DRAWN_HOP = 0.01


def praat_class(text: str) -> str | None:
    """Such as "PitchTier" or "TextGrid"; None if Praat did not write this."""
    return header[1] if (header := _HEADER.match(text)) else None


def rows_from_praat(text: str, path: str | os.PathLike[str]) -> np.ndarray:
    """Time, Hz and confidence, shape (rows, 3)."""
    if (kind := praat_class(text)) not in ("PitchTier", "Pitch"):
        raise InputError(path, f"is a Praat {kind}", "save a Pitch or a PitchTier as a text file")
    # The labels of the long form, and whatever follows a "!", are only comments.
    words = _NUMBER.findall(re.sub("!.*", "", text))
    numbers = np.array([word.replace("--undefined--", "nan") for word in words], float)
    try:
        return _points(numbers) if kind == "PitchTier" else _frames(numbers)
    except (ValueError, IndexError, OverflowError):
        raise InputError(path, f"is a damaged or incomplete {kind}", "save it from Praat again") from None


def _points(numbers: np.ndarray) -> np.ndarray:
    """After the start, the end and the count, a time and a pitch for each point."""
    times, hz = numbers[3:].reshape(int(numbers[2]), 2).T
    # A tier from an analysis has gaps where there is no voice. A drawn or stylised one is a line.
    steps = np.diff(times)
    is_drawn = len(steps) and np.median(steps) > _SLOWEST_HOP and steps.min() > 0
    if is_drawn and np.ptp(times) < 3600 * MAX_HOURS:
        frames = np.arange(round(times[0] / _DRAWN_HOP), round(times[-1] / _DRAWN_HOP) + 1) * _DRAWN_HOP
        times, hz = frames, np.interp(frames, times, hz)
    return np.column_stack([times, hz, np.full(len(hz), np.nan)])


def _frames(numbers: np.ndarray) -> np.ndarray:
    """Each frame is its intensity, a count, and that many candidates, of which the first was chosen."""
    _, _, count, hop, first_time, ceiling, _ = numbers[:7].tolist()
    rows, at = [], 7
    for frame in range(int(count)):
        _, candidates, hz, strength = numbers[at : at + 4].tolist()
        if candidates < 1:
            raise ValueError("a frame has no candidate")
        rows.append((first_time + frame * hop, hz if hz < ceiling else 0, min(max(strength, 0), 1)))
        at += 2 + 2 * int(candidates)
    return np.array(rows, float).reshape(-1, 3)
