"""A song as it goes into a library, and as it is listed."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from melodysuite.errors import InputError
from melodysuite.formats.playlists import PlaylistEntry
from melodysuite.units import NOTE_NAMES, clock

if TYPE_CHECKING:
    from melodysuite.index.db.lines import Line, PackedChroma
    from melodysuite.recording import Recording
    from melodysuite.symbolic import Tune

Value: TypeAlias = Any
"""A numeric array, bytes, or anything that JSON can hold."""

KINDS = ("audio", "symbolic", "pitch-track")
SORT_ORDERS = ("title", "artist", "duration", "added", "kind", "path", "key", "tempo", "range")


@dataclass(frozen=True, slots=True, repr=False)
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
    """It is no longer in its file, and stays for the sake of what the user made of it."""
    corrected: bool = False
    """The user has saved corrections."""
    _digest: str = field(default="", repr=False)
    _encoding: str | None = field(default=None, repr=False)
    uploaded: bool = False
    """Its file is the library's own copy, in `Library.uploads_folder`."""
    audio_track: int | None = None
    """Which of its file's audio tracks is heard, counted from 1, if the user chose one."""

    def __repr__(self) -> str:
        return f"<Song {self.id}: {self.title[:60]!r}, {self.kind}, {clock(self.duration)}>"

    @property
    def missing(self) -> bool:
        """Whether it cannot be played: its file is not there now, or no longer holds it."""
        return self.absent or not os.path.isfile(self.path)  # noqa: PTH113 - Path.is_file can raise.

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
                return Recording(self.path, start=self.start, end=self.end, track=self.audio_track)
            if tune := _find_tune(self.path, self._digest, self.title, self._encoding):
                return Recording(tune.read())
        raise InputError(self.path, f"no longer holds {self.title!r}", remedy)

    def playlist_entry(self, start: float | None = None) -> PlaylistEntry:
        """For `m3u_text`. Playing begins `start` seconds into the song."""
        first = self.start + (start or 0)
        return PlaylistEntry(self.path, self.title, self.artist, self.duration, first, self.end)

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
            "uploaded": self.uploaded,
            "audio_track": self.audio_track,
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
class Facts:
    """What a song can be found, narrowed and sorted by. None where it is not known.

    Example:
        >>> from melodysuite.index import Facts
        >>> Facts(key="E minor", lowest=52, highest=67).range
        'E3-G4'
    """

    key: str | None = None
    """Such as "F# minor"."""
    tempo: float | None = None
    """In beats a minute."""
    lowest: int | None = None
    """The MIDI number of the melody's lowest note."""
    highest: int | None = None
    words: str | None = field(default=None, repr=False)
    """Plain text, with line breaks."""
    genre: str | None = None
    """As the file's tag states it."""

    @property
    def range(self) -> str | None:
        if self.lowest is None or self.highest is None:
            return None
        return "-".join(f"{NOTE_NAMES[midi % 12]}{midi // 12 - 1}" for midi in (self.lowest, self.highest))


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
    audio_track: int | None = None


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
    facts: Facts = field(default_factory=Facts)


@dataclass(frozen=True)
class Deriver:
    """A value that an application wants kept with each song.

    `derive` runs in the worker that analyses the file, so it must be a module-level function. It may
    return None. The analysis that it is given has the `values` of the derivers before it. Raise `version`
    whenever it would answer differently.
    """

    name: str
    version: int
    derive: Callable[[Recording, Analysis], Value]
