"""What cover detection answers. Times are in seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite import notebook
from melodysuite.index import Song
from melodysuite.index.search.wording import song_keys
from melodysuite.units import clock

if TYPE_CHECKING:
    from pandas import DataFrame

VERDICTS = {
    "same recording": "the same recording",
    "version": "the same work",
    "shared passage": "not the same work, but they share a passage",
    "unrelated": "not the same work",
}
"""Each `Verdict.relation` in words."""


@dataclass(frozen=True)
class Passage:
    """A stretch of the query, and the stretch of the song that it matches in one key.

    Example:
        >>> from melodysuite.apps.covers import Passage
        >>> Passage.between((0, 10), (30, 50), 7).swapped()
        Passage(start=0, end=10, query_start=30, query_end=50, transpose=5, tempo_ratio=2.0)
    """

    start: float
    end: float
    query_start: float
    query_end: float
    transpose: int
    """How many semitones higher the song is than the query, from -6 to 5."""
    tempo_ratio: float
    """The song's tempo over the query's."""

    @staticmethod
    def between(query: tuple[float, float], song: tuple[float, float], transpose: int) -> Passage:
        tempo_ratio = max(query[1] - query[0], 0.01) / max(song[1] - song[0], 0.01)
        return Passage(*song, *query, (transpose + 6) % 12 - 6, tempo_ratio)

    def swapped(self) -> Passage:
        """With the song as the query."""
        return Passage.between((self.start, self.end), (self.query_start, self.query_end), -self.transpose)

    def delayed(self, *, query: float = 0.0, song: float = 0.0) -> Passage:
        """With so many seconds added to the times of either side."""
        spans = (self.query_start + query, self.query_end + query), (self.start + song, self.end + song)
        return Passage.between(*spans, self.transpose)

    def to_dict(self) -> dict[str, Any]:
        return {name: round(value, 2) for name, value in vars(self).items()}


@dataclass(frozen=True)
class Verdict:
    """How a query (or the first of two files) relates to a song (or the second)."""

    probability: float
    """That they are the same work."""
    evidence: float
    """The log likelihood ratio behind `probability`. It does not depend on the size of the library."""
    same_recording: bool
    """One is a copy or a cut of the other, not another performance."""
    start: float
    """With `end`, the matching span in the song."""
    end: float
    query_start: float
    query_end: float
    transpose: int
    """How many semitones higher the song is than the query, from -6 to 5."""
    tempo_ratio: float
    """The song's tempo over the query's."""
    contributions: Mapping[str, float]
    """The evidence that `melody`, `bass` and `harmony` each brought."""
    trust: Mapping[str, float]
    """From 0 to 1, how clearly each of them is there in both recordings."""
    shares_music: bool = field(default=False, kw_only=True)
    """They have music in common, though it may be only a passage."""

    @property
    def relation(self) -> str:
        """One of "same recording", "version", "shared passage" and "unrelated"."""
        if self.same_work:
            return "same recording" if self.same_recording else "version"
        return "shared passage" if self.shares_music else "unrelated"

    @property
    def same_work(self) -> bool:
        return self.probability >= 0.5

    @property
    def passage(self) -> Passage:
        """The best one."""
        return Passage(**{field.name: getattr(self, field.name) for field in fields(Passage)})

    def to_dict(self) -> dict[str, Any]:
        return {
            "probability": round(self.probability, 6),
            "relation": self.relation,
            "same_recording": self.same_recording,
            "evidence": round(self.evidence, 2),
            **self.passage.to_dict(),
            "contributions": {part: round(value, 2) for part, value in self.contributions.items()},
            "trust": {part: round(value, 2) for part, value in self.trust.items()},
        }


@dataclass(frozen=True, repr=False)
class Comparison(Verdict):
    """Two files, with `a` as the query and `b` as the song. `compare` has an example."""

    a: Path | None
    b: Path | None
    passages: tuple[Passage, ...] = ()
    """All that match, in the order of `a`. There are none if the two are unrelated."""

    def to_dict(self) -> dict[str, Any]:
        files = {"a": _text(self.a), "b": _text(self.b)}
        passages = [passage.to_dict() for passage in self.passages]
        return {**files, "same_work": self.same_work, **super().to_dict(), "passages": passages}

    def to_dataframe(self) -> DataFrame:
        """The passages as a pandas table."""
        return notebook.dataframe(map(vars, self.passages), [one.name for one in fields(Passage)])

    def __repr__(self) -> str:
        return f"<Comparison: {self.relation}, one work at {self.probability:.0%}>"

    def _repr_html_(self) -> str:
        rows = [
            (_span(one.query_start, one.query_end), _span(one.start, one.end), one.transpose)
            for one in self.passages
        ]
        return notebook.shown(repr(self)[1:-1], notebook.table(("in A", "in B", "B is higher by"), rows))


@dataclass(frozen=True, repr=False)
class CoverMatch(Verdict):
    """How a query relates to one song of a library. `find_covers` has an example."""

    song: Song

    def to_dict(self) -> dict[str, Any]:
        return {**song_keys(self.song), **super().to_dict()}

    def __repr__(self) -> str:
        return f"<CoverMatch {self.song.title[:80]!r}: {self.relation}, one work at {self.probability:.0%}>"


@dataclass(frozen=True, repr=False)
class CoverResult:
    """The songs that may be versions of a query. `find_covers` has an example."""

    query: Path | None
    matches: tuple[CoverMatch, ...]
    """Best first, whether or not any is likely."""

    @property
    def found(self) -> bool:
        return bool(self.matches) and self.matches[0].same_work

    def to_dict(self) -> dict[str, Any]:
        matches = [match.to_dict() for match in self.matches]
        return {"query": _text(self.query), "found": self.found, "matches": matches}

    def rows(self) -> list[dict[str, Any]]:
        """One for each match, with the evidence and the trust of each part in columns of their own."""
        rows = [{"query": _text(self.query), **match.to_dict()} for match in self.matches]
        for row in rows:
            for name in ("contributions", "trust"):
                row |= {f"{part}_{name}": value for part, value in row.pop(name).items()}
        return rows

    def to_dataframe(self) -> DataFrame:
        """`rows` as a pandas table."""
        return notebook.dataframe(self.rows())

    def __repr__(self) -> str:
        return f"<CoverResult: {repr(self.matches[0].song.title[:80]) if self.found else 'no version found'}>"

    def _repr_html_(self) -> str:
        rows = [
            (f"{one.probability:.0%}", one.song.title, one.relation, _span(one.start, one.end))
            for one in self.matches
        ]
        return notebook.shown(
            repr(self)[1:-1], notebook.table(("probability", "title", "relation", "in song"), rows)
        )


def _span(start: float, end: float) -> str:
    return f"{clock(start)}-{clock(end)}"


def _text(path: Path | None) -> str | None:
    return None if path is None else str(path)
