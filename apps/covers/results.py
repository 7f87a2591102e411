"""What cover detection answers. Times are in seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from melodysuite.index import Song
from melodysuite.index.search.wording import song_keys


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
            "same_recording": self.same_recording,
            "evidence": round(self.evidence, 2),
            **self.passage.to_dict(),
            "contributions": {part: round(value, 2) for part, value in self.contributions.items()},
            "trust": {part: round(value, 2) for part, value in self.trust.items()},
        }


@dataclass(frozen=True)
class Comparison(Verdict):
    """Two files, with `a` as the query and `b` as the song. `compare` has an example."""

    a: Path | None
    b: Path | None
    passages: tuple[Passage, ...] = ()
    """All that match, in the order of `a`. There are none unless the two are one work."""

    def to_dict(self) -> dict[str, Any]:
        files = {"a": _text(self.a), "b": _text(self.b)}
        passages = [passage.to_dict() for passage in self.passages]
        return {**files, "same_work": self.same_work, **super().to_dict(), "passages": passages}


@dataclass(frozen=True)
class CoverMatch(Verdict):
    """How a query relates to one song of a library. `find_covers` has an example."""

    song: Song

    def to_dict(self) -> dict[str, Any]:
        return {**song_keys(self.song), **super().to_dict()}


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Work:
    """The songs of a library that are one piece of music. `group_works` has an example."""

    recordings: tuple[tuple[Song, ...], ...]
    """Each performance, as the files that hold it. More than one performance makes a cover."""
    probability: float
    """That of the weakest link that holds the group together."""

    @property
    def title(self) -> str:
        return self.recordings[0][0].title

    def to_dict(self) -> dict[str, Any]:
        songs = [
            {**song_keys(song), "recording": number}
            for number, copies in enumerate(self.recordings, 1)
            for song in copies
        ]
        probability = round(self.probability, 6)
        return {
            "title": self.title,
            "probability": probability,
            "recordings": len(self.recordings),
            "songs": songs,
        }


def _text(path: Path | None) -> str | None:
    return None if path is None else str(path)
