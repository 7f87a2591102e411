"""Pitch tracks as layers of Sonic Visualiser and Tony (.svl), which count time in the recording's samples."""

import os
import re

import numpy as np

from melodysuite.errors import InputError
from melodysuite.melody import Melody

USUAL_SAMPLE_RATE = 44100
# A layer is one flat list of tags, so no XML parser need be trusted with it.
_OPENING = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!DOCTYPE sonic-visualiser>|<sv>)")
_MODEL, _POINT = re.compile(r"<model\s([^<>]*)>"), re.compile(r"<point\s([^<>]*)>")
_ATTRIBUTE = re.compile(r'\b(\w{1,20})="([^"]*)"')


def melody_to_svl(melody: Melody, sample_rate: int) -> str:
    """A point for each voiced frame. The programs take `sample_rate` to be that of the recording."""
    frames = np.rint(melody.times[melody.voiced] * sample_rate).astype(int).tolist()
    points = "".join(
        f'      <point frame="{frame}" value="{hz:.3f}" label=""/>\n'
        for frame, hz in zip(frames, melody.hz[melody.voiced].tolist(), strict=True)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n<sv>\n  <data>\n'
        f'    <model id="1" name="Melody" sampleRate="{sample_rate}" start="0"'
        f' end="{round(melody.duration * sample_rate)}" type="sparse" dimensions="2"'
        f' resolution="{max(round(melody.hop * sample_rate), 1)}" notifyOnAdd="true"'
        ' dataset="0" units="Hz"/>\n'
        f'    <dataset id="0" dimensions="2">\n{points}    </dataset>\n  </data>\n  <display>\n'
        '    <layer id="2" type="timevalues" name="Melody" model="1" plotStyle="0"/>\n  </display>\n</sv>\n'
    )


def is_svl(text: str) -> bool:
    return bool(_OPENING.match(text))


def rows_from_svl(text: str, path: str | os.PathLike[str]) -> np.ndarray:
    """Time, Hz and confidence, shape (rows, 3)."""
    models = [dict(_ATTRIBUTE.findall(tag)) for tag in _MODEL.findall(text)]
    is_curve = len(models) == 1 and models[0].get("dimensions") == "2" and "subtype" not in models[0]
    if not is_curve or models[0].get("units", "").lower() not in ("hz", ""):
        raise InputError(path, "is not one layer of pitch in Hz", "export the pitch track's layer alone")
    try:
        points = [dict(_ATTRIBUTE.findall(tag)) for tag in _POINT.findall(text[: text.rindex("</sv>")])]
        rate = float(models[0]["sampleRate"])
        rows = [(float(point["frame"]) / rate, float(point["value"]), np.nan) for point in points]
    except (KeyError, ValueError, ZeroDivisionError):
        raise InputError(path, "is a damaged or incomplete layer", "export it again") from None
    return np.array(rows).reshape(-1, 3)
