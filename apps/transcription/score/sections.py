"""The sections of a song, and the bars in which they are written."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.measures import Measure
from melodysuite.apps.transcription.score.meter import Pulse


@dataclass(frozen=True)
class Section:
    """A stretch of a song, in seconds of the file. Sections with equal labels are the same music."""

    label: str
    start: float
    end: float
    edited: bool = False
    """A user has named or placed it, so new words do not replace it."""


class WrittenSection(NamedTuple):
    label: str
    start: int
    stop: int
    index: int  # type: ignore[assignment]
    """Among the sheet's sections."""


def write_sections(
    sections: Sequence[Section], pulse: Pulse, bars: Sequence[Measure]
) -> tuple[WrittenSection, ...]:
    """Between the nearest bar lines. A section that gets no bar is not written."""
    lines = np.array([*(bar.downbeat for bar in bars), bars[-1].stop])
    written = []
    for index, section in enumerate(sections):
        ticks = pulse.ticks_at([section.start, section.end])
        start, stop = lines[np.abs(lines - ticks[:, None]).argmin(axis=1)].tolist()
        if start < stop:
            written.append(WrittenSection(section.label, start, stop, index))
    return tuple(written)
