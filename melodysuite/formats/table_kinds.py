"""Telling pitch tracks and note tables from each other, and from other text."""

import os
from typing import Literal

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats import columns
from melodysuite.formats.frame_tables import rows_of_table
from melodysuite.formats.jams import is_json, jams_kind
from melodysuite.formats.layouts import note_layout, parse_music_table
from melodysuite.formats.plausibility import is_in_range
from melodysuite.formats.praat import praat_class
from melodysuite.formats.sonic_visualiser import is_svl
from melodysuite.formats.text import as_text, read_bytes, read_text

_HEAD_BYTES = 16384
_SLOWEST_UNNAMED_HOP = 0.5


def text_kind(path: str | os.PathLike[str]) -> Literal["pitch track", "notes"] | None:
    """What a text file holds, mostly by its start; None if it is neither."""
    head = read_bytes(path, _HEAD_BYTES)
    text = as_text(head) or ""
    if kind := praat_class(text):
        return "pitch track" if kind in ("Pitch", "PitchTier") else None
    if is_svl(text):
        return "pitch track" if 'units="Hz"' in text and "subtype" not in text else None
    try:
        if is_json(text):
            is_jams = '"annotations"' in text or '"file_metadata"' in text
            return jams_kind(read_text(path)) if is_jams else None
        whole_lines = text[: text.rfind("\n") + 1] if len(head) == _HEAD_BYTES else text
        table = parse_music_table(whole_lines or text, path)
        if note_layout(table):
            return "notes"
        if columns.pitch_column(table) is not None and table.column(*columns.TIME) is not None:
            return "pitch track" if table.column("note") != columns.pitch_column(table) else None
        times, hz, _ = rows_of_table(table, []).T
    except InputError:
        return None
    if not len(times) or ((hz > 0).any() and not is_in_range(hz)):
        return None
    is_named = columns.pitch_column(table) is not None
    is_dense = np.median(np.abs(np.diff(times, prepend=0))) < _SLOWEST_UNNAMED_HOP
    return "pitch track" if is_named or is_dense else None
