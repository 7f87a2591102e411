"""How a sheet is to be written. Each format takes what concerns it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from melodysuite.melody import Melody


@dataclass(frozen=True)
class Options:
    repeats: bool | None = None
    """Whether a section that comes again is written once. By default it is, in PDF and SVG alone."""
    instrument: str | int = 0
    """A General MIDI name or number."""
    quantised: bool = False
    """MIDI notes are as written, not as performed."""
    bends: Melody | None = None
    """The pitch curve that MIDI pitch bends follow."""
    trim: bool = False
    """MIDI starts at its first bar, not at the start of the recording."""
    paper: str = "a4"
    width: int | None = None
    """In pixels, for an SVG on a screen."""
    audio: str | None = None
    """The recording that a karaoke chart plays, as a path from the chart's folder."""
