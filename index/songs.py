"""A song as it goes into a library, and as it is listed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from melodysuite.index.lines import Line, PackedChroma
    from melodysuite.index.values import Value
    from melodysuite.recording import Recording


@dataclass(frozen=True, slots=True)
class Song:
    """A song in a library. It keeps its id when its file moves or changes, and ids are never reused."""

    id: int
    path: Path
    title: str
    artist: str
    kind: str
    """`audio`, `symbolic` (MIDI or a score) or `pitch-track`."""
    duration: float
    fingerprint: str
    """The SHA-256 of the file; empty for an analysis that came without one."""
    revision: int
    """The library's revision when this song was last analysed."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "path": str(self.path),
            "title": self.title,
            "artist": self.artist,
            "kind": self.kind,
            "duration": round(self.duration, 2),
        }


@dataclass(frozen=True)
class FileState:
    """Enough of a file to tell that it is unchanged, or that it has moved."""

    size: int = 0
    modified_ns: int = 0
    fingerprint: str = ""


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that a library keeps of one file. `analyse` makes it; a ready-made one needs no file at `path`."""

    path: Path
    lines: Sequence[Line]
    """Melody lines, likeliest first."""
    duration: float
    title: str = ""
    """Empty when the file has none: the song then goes by its file's name."""
    artist: str = ""
    kind: str = "symbolic"
    bass: Line | None = None
    chroma: PackedChroma | None = None
    values: Mapping[tuple[str, int], Value] = field(default_factory=dict)
    """What applications derived, by name and version."""
    analyser: str = ""
    """The method and analyser version that made it."""
    file: FileState = field(default_factory=FileState)


@dataclass(frozen=True)
class Deriver:
    """A value that an application wants kept with each song.

    `derive` runs in the worker that analyses the file, so it must be a module-level function. It may
    return None. Raise `version` whenever it would answer differently.
    """

    name: str
    version: int
    derive: Callable[[Recording, Analysis], Value]
