"""What a search answers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np

    from melodysuite.index import Song


@dataclass(frozen=True, eq=False)
class Curves:
    """The hum laid over the passage, in the song's time and key. Pitches are MIDI numbers, NaN in silence."""

    times: np.ndarray
    hum: np.ndarray
    song: np.ndarray

    def to_dict(self) -> dict[str, list[float | None]]:
        return {
            name: [None if math.isnan(value) else round(value, 3) for value in values.tolist()]
            for name, values in vars(self).items()
        }


@dataclass(frozen=True, eq=False)
class HumMatch:
    song: Song
    probability: float
    """That this is the song that was hummed."""
    start: float
    end: float
    """The matched passage, in seconds of the song."""
    transpose: float
    """The hum less the song, in semitones, octaves included."""
    curves: Curves = field(repr=False)

    def to_dict(self, *, curves: bool = False) -> dict[str, Any]:
        return {
            "id": self.song.id,
            "path": str(self.song.path),
            "part": self.song.part,
            "title": self.song.title,
            "artist": self.song.artist,
            "probability": round(self.probability, 4),
            "start": round(self.start, 2),
            "end": round(self.end, 2),
            "transpose": round(self.transpose, 1),
            **({"curves": self.curves.to_dict()} if curves else {}),
        }


@dataclass(frozen=True, eq=False)
class HumResult:
    query: Path | None
    found: bool
    """Whether the first match can be trusted."""
    matches: tuple[HumMatch, ...]
    """One per song, best first, even when `found` is false."""
    message: str = ""
    """Why nothing was found."""

    def to_dict(self, *, curves: bool = False) -> dict[str, Any]:
        return {
            "query": str(self.query) if self.query else None,
            "found": self.found,
            "message": self.message,
            "matches": [match.to_dict(curves=curves) for match in self.matches],
        }
