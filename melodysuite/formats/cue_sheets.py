"""Cue sheets, which divide the image of an album into tracks."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from melodysuite.errors import InputError
from melodysuite.formats.tags import tidy_tag
from melodysuite.formats.text import read_text

MAX_SHEET_BYTES = 2**20
_MAX_TRACKS = 999
_FRAMES_PER_SECOND = 75
_COMMAND = re.compile(r"([A-Za-z]+)\s*(.*)")
_FILE_TYPE = re.compile(r'(?<=[\s"])(WAVE?|MP3|AIFF|FLAC|APE|OGG|BINARY|MOTOROLA)$', re.IGNORECASE)
_TRACK = re.compile(r"(\d{1,4})(?:\s+(\S+).*)?", re.ASCII)
_INDEX = re.compile(r"(\d{1,2})\s+(\d{1,4}):(\d{1,2})(?::(\d{1,2})|(\.\d{1,6}))?", re.ASCII)
_REMEDY = "correct the cue sheet, or remove it"


@dataclass(frozen=True)
class Track:
    """One song of an album image. Times are seconds into the file; `end` is `None` at the file's end."""

    number: int
    title: str | None
    artist: str | None
    start: float
    end: float | None


@dataclass(frozen=True)
class SheetFile:
    """A FILE line: the name that it gives, without folders, and the audio tracks that start in it."""

    name: str
    tracks: tuple[Track, ...]


@dataclass
class _Entry:
    """A TRACK as the sheet lists it. Its indexes are places: which FILE, and seconds into it."""

    number: int = 0
    is_audio: bool = False
    line: int = 0
    texts: dict[str, str | None] = field(default_factory=dict)
    indexes: dict[int, tuple[int, float]] = field(default_factory=dict)

    @property
    def start(self) -> tuple[int, float]:
        """Index 1, as index 0 marks the pause before the song."""
        return self.indexes.get(1, min(self.indexes.values()))


def read_sheet(path: str | os.PathLike[str]) -> tuple[SheetFile, ...]:
    """The files of a cue sheet in any encoding, each with its tracks."""
    return parse_sheet(read_text(path, max_bytes=MAX_SHEET_BYTES), path)


def parse_sheet(text: str, path: str | os.PathLike[str]) -> tuple[SheetFile, ...]:
    """`read_sheet` for text in hand; `path` only names it in errors."""
    album = current = _Entry()
    names: list[str] = []
    entries: list[_Entry] = []
    for line, command, value in _commands(text):
        if command == "FILE":
            names.append(_file_name(value))
        elif command == "TRACK":
            if not (track := _TRACK.fullmatch(value)):
                raise InputError(path, f"line {line}: the track has no number", _REMEDY)
            current = _Entry(int(track[1]), (track[2] or "AUDIO").upper() in ("AUDIO", "CDG"), line)
            entries.append(current)
        elif command == "INDEX":
            if not (index := _INDEX.fullmatch(value)):
                raise InputError(path, f"line {line}: {value[:40]!r} is not like '01 03:25:00'", _REMEDY)
            number, minutes, seconds, frames, fraction = (float(part or 0) for part in index.groups())
            time = 60 * minutes + seconds + frames / _FRAMES_PER_SECOND + fraction
            current.indexes[int(number)] = (max(len(names) - 1, 0), time)
        elif command in ("TITLE", "PERFORMER"):
            current.texts.setdefault(command, tidy_tag(_unquoted(value)))
    _check(entries, path)
    tracks = _tracks(entries, album.texts.get("PERFORMER"))
    return tuple(SheetFile(name, tuple(tracks.get(i, ()))) for i, name in enumerate(names or [""]))


def file_names(text: str) -> list[str]:
    """The names on the FILE lines of a sheet, whatever may be wrong with the rest of it."""
    return [_file_name(value) for _, command, value in _commands(text) if command == "FILE"]


def _commands(text: str) -> Iterator[tuple[int, str, str]]:
    for line, content in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if command := _COMMAND.match(content.strip()):
            yield line, command[1].upper(), command[2]


def _unquoted(value: str) -> str:
    """There are no escapes: quotes inside a title are simply written."""
    value = value.strip()
    return value[1:].removesuffix('"') if value.startswith('"') else value.removeprefix("“").removesuffix("”")


def _file_name(value: str) -> str:
    return _unquoted(_FILE_TYPE.sub("", value)).replace("\\", "/").rpartition("/")[2]


def _check(entries: Sequence[_Entry], path: str | os.PathLike[str]) -> None:
    if not entries:
        raise InputError(path, "is not a cue sheet with tracks", _REMEDY)
    if len(entries) > _MAX_TRACKS:
        raise InputError(path, f"lists more than the limit of {_MAX_TRACKS} tracks", "split it")
    for entry in entries:
        if entry.is_audio and not entry.indexes:
            raise InputError(path, f"line {entry.line}: track {entry.number} has no INDEX", _REMEDY)
    for before, entry in pairwise(entry for entry in entries if entry.is_audio):
        if entry.start <= before.start:
            cause = f"line {entry.line}: track {entry.number} does not start after track {before.number}"
            raise InputError(path, cause, _REMEDY)


def _tracks(entries: Sequence[_Entry], album_artist: str | None) -> dict[int, list[Track]]:
    """By FILE. A song keeps the pause after it, as on a ripped disc, but ends where data begins."""
    by_file: dict[int, list[Track]] = {}
    placed = [entry for entry in entries if entry.indexes]
    for entry, following in zip_longest(placed, placed[1:]):
        if not entry.is_audio:
            continue
        file, start = entry.start
        end = None
        if following:
            limit = following.start if following.is_audio else min(following.indexes.values())
            end = limit[1] if limit[0] == file and limit[1] > start else None
        tracks = by_file.setdefault(file, [])
        # Sheets pasted together count from 1 again, and a number must name one track.
        number = max(entry.number, tracks[-1].number + 1) if tracks else entry.number
        artist = entry.texts.get("PERFORMER") or album_artist
        tracks.append(Track(number, entry.texts.get("TITLE"), artist, start, end))
    return by_file
