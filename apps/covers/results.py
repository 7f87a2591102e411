"""What cover detection answers. Times are in seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from melodysuite.index import Song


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
    """Semitones from the query up to the song, from -6 to 5."""
    tempo_ratio: float
    """The song's tempo over the query's."""
    contributions: Mapping[str, float]
    """The evidence that `melody`, `bass` and `harmony` each brought."""
    trust: Mapping[str, float]
    """From 0 to 1, how clearly each of them is there in both recordings."""

    @property
    def same_work(self) -> bool:
        return self.probability >= 0.5

    def to_dict(self) -> dict[str, Any]:
        figures = ("evidence", "start", "end", "query_start", "query_end", "tempo_ratio")
        return {
            "probability": round(self.probability, 6),
            "same_recording": self.same_recording,
            "transpose": self.transpose,
            **{name: round(getattr(self, name), 2) for name in figures},
            "contributions": {part: round(value, 2) for part, value in self.contributions.items()},
            "trust": {part: round(value, 2) for part, value in self.trust.items()},
        }


@dataclass(frozen=True)
class Comparison(Verdict):
    """Two files, with `a` as the query and `b` as the song."""

    a: Path | None
    b: Path | None

    def to_dict(self) -> dict[str, Any]:
        return {"a": _text(self.a), "b": _text(self.b), "same_work": self.same_work, **super().to_dict()}


@dataclass(frozen=True)
class CoverMatch(Verdict):
    song: Song

    def to_dict(self) -> dict[str, Any]:
        return {**_names(self.song), **super().to_dict()}


@dataclass(frozen=True)
class CoverResult:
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
    """The songs of a library that are one piece of music."""

    recordings: tuple[tuple[Song, ...], ...]
    """Each performance, as the files that hold it. More than one performance makes a cover."""
    probability: float
    """That of the weakest link that holds the group together."""

    @property
    def title(self) -> str:
        return self.recordings[0][0].title

    def to_dict(self) -> dict[str, Any]:
        songs = [
            {**_names(song), "recording": number}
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


def _names(song: Song) -> dict[str, Any]:
    return {
        "id": song.id,
        "path": str(song.path),
        "part": song.part,
        "title": song.title,
        "artist": song.artist,
    }


def _text(path: Path | None) -> str | None:
    return None if path is None else str(path)
