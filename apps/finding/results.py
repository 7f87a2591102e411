"""What a search for a phrase answers. Times are in seconds of the song."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite import notebook
from melodysuite.index.search.wording import song_keys
from melodysuite.units import NOTE_NAMES, clock

if TYPE_CHECKING:
    from pandas import DataFrame

    from melodysuite.index import Song

COLUMNS = (
    "query",
    "id",
    "path",
    "part",
    "title",
    "artist",
    "probability",
    "start",
    "end",
    "transpose",
    "differences",
)


@dataclass(frozen=True)
class Occurrence:
    """One place in a song that holds the phrase. `find_phrase` has an example."""

    start: float
    end: float
    transpose: float | None
    """How many semitones higher than the song the phrase was given; None for a contour."""
    differences: int | None
    """How many notes are wrong, missing or extra; None for a passage that was performed and not written."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "start": round(self.start, 2),
            "end": round(self.end, 2),
            "transpose": None if self.transpose is None else round(self.transpose, 1),
            "differences": self.differences,
        }


@dataclass(frozen=True, repr=False)
class PhraseMatch(Occurrence):
    """A song, with its best occurrence and all the others. `find_phrase` has an example."""

    song: Song
    probability: float
    """That the song holds the phrase by more than chance. A common figure scores low, even if exact."""
    occurrences: tuple[Occurrence, ...]
    """In order of time, the best among them."""

    def to_dict(self) -> dict[str, Any]:
        return {
            **song_keys(self.song),
            "probability": round(self.probability, 4),
            **super().to_dict(),
            "occurrences": [occurrence.to_dict() for occurrence in self.occurrences],
        }

    def __repr__(self) -> str:
        times = len(self.occurrences)
        return f"<PhraseMatch {self.song.title[:80]!r}: {self.probability:.0%}, occurrences: {times}>"


@dataclass(frozen=True, eq=False, repr=False)
class PhraseResult:
    """The songs that hold a phrase. `find_phrase` has an example."""

    query: str | Path | None
    """The text that was typed, or the file."""
    notation: str
    """One of `NOTATIONS`, "parsons" or "passage"."""
    midi: tuple[int, ...]
    """The notes as they were read. A contour has none."""
    found: bool = False
    """Whether the first match is more than chance would give."""
    matches: tuple[PhraseMatch, ...] = ()
    """One per song, best first."""
    message: str = ""
    """Why nothing was found, or how common the phrase is."""
    songs_with_it: int = 0
    """How many songs hold the phrase as well as the first does, listed or not."""

    @property
    def notes(self) -> str:
        """`midi` by name."""
        return " ".join(f"{NOTE_NAMES[midi % 12]}{midi // 12 - 1}" for midi in self.midi)

    def to_dict(self) -> dict[str, Any]:
        return {
            "query": None if self.query is None else str(self.query),
            "found": self.found,
            "message": self.message,
            "notation": self.notation,
            "notes": self.notes,
            "midi": list(self.midi),
            "songs_with_it": self.songs_with_it,
            "matches": [match.to_dict() for match in self.matches],
        }

    def rows(self) -> list[dict[str, Any]]:
        """One for each occurrence, with its song."""
        query = None if self.query is None else str(self.query)
        return [
            {
                "query": query,
                **song_keys(match.song),
                "probability": round(match.probability, 4),
                **occurrence.to_dict(),
            }
            for match in self.matches
            for occurrence in match.occurrences
        ]

    def to_dataframe(self) -> DataFrame:
        """`rows` as a pandas table."""
        return notebook.dataframe(self.rows(), COLUMNS)

    def __repr__(self) -> str:
        verdict = f"found in {self.matches[0].song.title[:80]!r}" if self.found else self.message
        return f"<PhraseResult: {verdict}>"

    def _repr_html_(self) -> str:
        rows = [
            (f"{one.probability:.0%}", one.song.title, " ".join(clock(at.start) for at in one.occurrences))
            for one in self.matches
        ]
        table = notebook.table(("probability", "title", "at"), rows)
        return notebook.shown(self.notes or str(self.query), notebook.paragraph(self.message), table)
