"""What a search answers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite import notebook
from melodysuite.index.search.wording import song_keys
from melodysuite.units import clock

if TYPE_CHECKING:
    import numpy as np
    from pandas import DataFrame

    from melodysuite.index import Song

COLUMNS = (
    "query",
    "found",
    "id",
    "path",
    "part",
    "title",
    "artist",
    "probability",
    "start",
    "end",
    "transpose",
)


@dataclass(frozen=True, eq=False, repr=False)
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

    def __repr__(self) -> str:
        return f"<Curves of {len(self.times)} points>"


@dataclass(frozen=True, eq=False, repr=False)
class HumMatch:
    """A song, and the passage of it that is most like the hum.

    Example:
        >>> from melodysuite.apps.humming import hum
        >>> from melodysuite.index import Library, add_files
        >>> with Library("hum-match.db", create=True) as library:
        ...     report = add_files(library, "hum.wav", jobs=1)
        ...     match = hum("hum.wav", library=library).matches[0]
        >>> round(match.transpose), match.start < match.end, len(match.curves.times) > 0
        (0, True, True)
    """

    song: Song
    probability: float
    """That this is the song that was hummed."""
    start: float
    end: float
    """The matched passage, in seconds of the song."""
    transpose: float
    """How many semitones higher than the song it was hummed, octaves included; negative if lower."""
    curves: Curves

    def to_dict(self, *, curves: bool = False) -> dict[str, Any]:
        return {
            **song_keys(self.song),
            "probability": round(self.probability, 4),
            "start": round(self.start, 2),
            "end": round(self.end, 2),
            "transpose": round(self.transpose, 1),
            **({"curves": self.curves.to_dict()} if curves else {}),
        }

    def __repr__(self) -> str:
        return f"<HumMatch {self.song.title[:80]!r} at {clock(self.start)}: {self.probability:.0%}>"


@dataclass(frozen=True, eq=False, repr=False)
class HumResult:
    """The songs that a hum may be of. `hum` has an example."""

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

    def rows(self) -> list[dict[str, Any]]:
        """One for each match. Only the first can be `found`."""
        query = str(self.query) if self.query else None
        return [
            {"query": query, "found": self.found and not rank, **match.to_dict()}
            for rank, match in enumerate(self.matches)
        ]

    def to_dataframe(self) -> DataFrame:
        """`rows` as a pandas table."""
        return notebook.dataframe(self.rows(), COLUMNS)

    def __repr__(self) -> str:
        return f"<HumResult: {repr(self.matches[0].song.title[:80]) if self.found else self.message}>"

    def _repr_html_(self) -> str:
        rows = [
            (f"{one.probability:.0%}", one.song.title, one.song.artist, clock(one.start))
            for one in self.matches
        ]
        return notebook.shown(
            repr(self)[1:-1], notebook.table(("probability", "title", "artist", "at"), rows)
        )
