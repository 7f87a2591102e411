"""A song as it goes into a library, and as it is listed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite.errors import InputError

if TYPE_CHECKING:
    from melodysuite.index.db.lines import Line, PackedChroma
    from melodysuite.index.db.values import Value
    from melodysuite.recording import Recording
    from melodysuite.symbolic import Tune

KINDS = ("audio", "symbolic", "pitch-track")
SORT_ORDERS = ("title", "artist", "duration", "added", "kind", "path")


@dataclass(frozen=True, slots=True)
class Song:
    """A song in a library: a file, a tune of a book, or a track of an album image.

    It keeps its id when its file moves or changes, and ids are never reused. The times that the library
    keeps for it count from its own start.

    Example:
        >>> from melodysuite.index import Library, analyse
        >>> with Library("one-song.db", create=True) as library:
        ...     song = library.song(*library.add_analyses([analyse("hum.wav")]))
        >>> song.kind, song.part, song.recording().has_audio
        ('audio', None, True)
    """

    id: int
    path: Path
    title: str
    artist: str
    kind: str
    """`audio`, `symbolic` (MIDI or a score) or `pitch-track`."""
    duration: float
    """In seconds."""
    fingerprint: str
    """The SHA-256 of the file; empty for an analysis that came without one."""
    revision: int
    """The library's revision when this song was last analysed."""
    part: str | None = None
    """The number of its tune or track; None for a whole file."""
    start: float = 0.0
    """Where a track starts in its file, in seconds."""
    end: float | None = None
    """Where a track ends; None at the end of the file."""
    absent: bool = False
    """It is no longer in its file, and stays for the sake of its confirmed hums or corrections."""
    corrected: bool = False
    """The user has saved corrections."""
    _digest: str = field(default="", repr=False)
    _encoding: str | None = field(default=None, repr=False)

    @property
    def location(self) -> str:
        """The path, and for a tune or a track `#` and its number. `Library.find` takes it."""
        return f"{self.path}#{self.part}" if self.part else str(self.path)

    def recording(self) -> Recording:
        """The song to play or analyse: its file, its track of the file, or its tune.

        Raises:
            InputError: The file is gone, or no longer holds the song.
        """
        from melodysuite.recording import Recording

        remedy = "run `melodysuite index add` on the folder that has it now"
        if not self.path.is_file():
            raise InputError(self.path, "is no longer there", remedy)
        if not self.absent:
            if self.part is None or self.kind == "audio":
                return Recording(self.path, start=self.start, end=self.end)
            if tune := _find_tune(self.path, self._digest, self.title, self._encoding):
                return Recording(tune.read())
        raise InputError(self.path, f"no longer holds {self.title!r}", remedy)

    def to_dict(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "path": str(self.path),
            "title": self.title,
            "artist": self.artist,
            "kind": self.kind,
            "duration": round(self.duration, 2),
            "part": self.part,
            "start": round(self.start, 3),
            "end": self.end and round(self.end, 3),
            "corrected": self.corrected,
            "absent": self.absent,
        }


def _find_tune(path: Path, digest: str, title: str, encoding: str | None) -> Tune | None:
    """The book may have been edited since it was added, so a tune's number says little."""
    from melodysuite.symbolic import list_tunes

    tunes = list_tunes(path, encoding=encoding)
    namesakes = [tune for tune in tunes if tune.title == title]
    return next(
        (tune for tune in tunes if tune.digest == digest), namesakes[0] if len(namesakes) == 1 else None
    )


@dataclass(frozen=True)
class FileState:
    """Enough of a file to tell that it is unchanged, or that it has moved."""

    size: int = 0
    modified_ns: int = 0
    fingerprint: str = ""


@dataclass(frozen=True)
class Layout:
    """How a file was split into songs."""

    part_count: int = 1
    """0 for a file of a format 1 library that has not been looked through since."""
    sheet: str = ""
    """The SHA-256 of the cue sheet beside it."""
    encoding: str | None = None
    """That of its titles, if the user named one."""


@dataclass(frozen=True)
class Part:
    """One song of a file, as the file describes it."""

    number: str
    """Empty for a whole file."""
    digest: str
    """The same digest means the same analysis."""
    title: str = ""
    artist: str = ""
    start: float = 0.0
    end: float | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that a library keeps of one song. `analyse` makes it; a ready-made one needs no file at `path`."""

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
