"""The tracks of an album image, from the cue sheet beside it or inside it."""

import os
import re
import struct
import warnings
from dataclasses import replace
from pathlib import Path

from melodysuite.audio.containers import open_sound
from melodysuite.audio.tags import stated_tags
from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.album_images import CueSheets
from melodysuite.formats.cue_sheets import Track, parse_sheet
from melodysuite.formats.encodings import assuming_encoding, repaired
from melodysuite.formats.tags import tidy_tag
from melodysuite.formats.text import as_text, read_bytes

_MICROSECONDS = 1e6
_SHORTEST_HIDDEN_TRACK = 10  # Seconds. An ordinary pause before the first song lasts two at most.
_FLAC_CUESHEET, _FLAC_LAST_BLOCK = 5, 128
_FLAC_TRACK_COUNT_AT = 395
_FLAC_TRACK = struct.Struct(">QB12xB13xB")  # First sample, number, flags, how many indexes follow.
_FLAC_INDEX = struct.Struct(">QB3x")  # Samples after the track's first, number.
_FLAC_DATA_TRACK = 128


def read_tracks(path: str | os.PathLike[str], *, encoding: str | None = None) -> tuple[Track, ...]:
    """The tracks of an album image, without decoding it.

    They come from the cue sheet beside the file, or else from the one in its tags or its FLAC header.
    A sheet that is broken, or is for a longer recording, is left aside with a warning.

    Args:
        encoding: The code page of a sheet that is not Unicode. By default it is detected.

    Returns:
        The tracks in order, with times in seconds; none for a file that is one song.

    Raises:
        InputError: The file is not audio.
        UsageError: There is no such encoding.

    Example:
        >>> from melodysuite.audio.cue_tracks import read_tracks
        >>> read_tracks("song.wav")
        ()
    """
    image = Path(path).absolute()
    tags = stated_tags(image)
    with assuming_encoding(encoding):
        for read in (CueSheets().tracks_of, lambda image: _from_tag(image, tags), _from_flac_header):
            try:
                if len(tracks := _with_hidden_track(read(image))) > 1:
                    return tuple(_named(track, tags) for track in _within_sound(tracks, image))
            except InputError as error:
                warnings.warn(str(error), MelodySuiteWarning, stacklevel=2)
    return ()


def find_track(path: str | os.PathLike[str], name: str) -> Track:
    """The track of an album image that has this number or title, or else an `InputError`."""
    tracks = read_tracks(path)
    numbered = (track for track in tracks if name.isdecimal() and track.number == int(name[:9]))
    titled = (track for track in tracks if (track.title or "").casefold() == name.casefold())
    if track := next(numbered, None) or next(titled, None):
        return track
    raise InputError(path, f"has no track {name!r}", "give the number or title of a track of its cue sheet")


def _with_hidden_track(tracks: tuple[Track, ...]) -> tuple[Track, ...]:
    """Some albums hide a song in the pause before track 1, which rippers call track 0."""
    if not tracks or tracks[0].number != 1 or tracks[0].start < _SHORTEST_HIDDEN_TRACK:
        return tracks
    return (Track(0, "Hidden track", tracks[0].artist, 0.0, tracks[0].start), *tracks)


def _from_tag(image: Path, tags: dict[str, str]) -> tuple[Track, ...]:
    text = as_text(tags.get("cuesheet", "").encode("utf-8", "surrogateescape"), image)
    if not text or not text.strip():
        return ()
    try:
        files = parse_sheet(repaired(text, image), image)
    except InputError as error:
        raise InputError(image, f"the cue sheet in its tags: {error.cause}", error.remedy) from error
    # Each song cut from an album may carry the sheet of the whole.
    return files[0].tracks if len(files) == 1 else ()


def _from_flac_header(image: Path) -> tuple[Track, ...]:
    """FFmpeg shows this block as chapters, but starts each at the pause before the song."""
    if not (block := _flac_block(image, _FLAC_CUESHEET)):
        return ()
    with open_sound(image) as (_, stream):
        rate = stream.codec_context.sample_rate
    listed, at = [], _FLAC_TRACK_COUNT_AT + 1
    try:
        for _ in range(block[_FLAC_TRACK_COUNT_AT]):
            first, number, flags, count = _FLAC_TRACK.unpack_from(block, at)
            at += _FLAC_TRACK.size + count * _FLAC_INDEX.size
            indexes = _FLAC_INDEX.iter_unpack(block[at - count * _FLAC_INDEX.size : at])
            start = (first + next((offset for offset, index in indexes if index == 1), 0)) / rate
            listed.append((number, start, not flags & _FLAC_DATA_TRACK))
    except (IndexError, struct.error, ZeroDivisionError) as error:
        raise InputError(
            image, "has a damaged cue sheet in its header", "put a .cue file beside it"
        ) from error
    # The last entry only marks the end of the disc.
    ends = [*(start for _, start, _ in listed[1:-1]), None]
    tracks = {
        number: Track(number, None, None, start, end)
        for (number, start, is_audio), end in zip(listed[:-1], ends, strict=False)
        if is_audio and (end is None or end > start)
    }
    return tuple(tracks.values())


def _flac_block(image: Path, wanted: int) -> bytes | None:
    if read_bytes(image, 4) != b"fLaC":
        return None
    with image.open("rb") as file:
        file.seek(4)
        while len(header := file.read(4)) == 4:
            size = int.from_bytes(header[1:], "big")
            if header[0] & ~_FLAC_LAST_BLOCK == wanted:
                return file.read(size)
            if header[0] & _FLAC_LAST_BLOCK:
                break
            file.seek(size, os.SEEK_CUR)
    return None


def _within_sound(tracks: tuple[Track, ...], image: Path) -> tuple[Track, ...]:
    """A sheet may list a last track that was not ripped. If more are missing, it is not this file's."""
    with open_sound(image) as (container, _):
        # An MP3 file without a length header gives only a guess.
        is_known = container.duration and (container.format.name != "mp3" or _has_length_header(image))
        duration = container.duration / _MICROSECONDS if container.duration and is_known else float("inf")
    heard = [track for track in tracks if track.start < duration]
    if len(heard) < max(2, len(tracks) - 1):
        cause = f"ends before track {tracks[len(heard)].number} of its cue sheet, so it is taken as one song"
        raise InputError(image, cause, "check that the sheet is this file's")
    if len(heard) < len(tracks):
        text = f"{image}: ends before track {tracks[-1].number} of its cue sheet, which is left out"
        warnings.warn(text, MelodySuiteWarning, stacklevel=3)
    return tuple(replace(track, end=None) if (track.end or 0) >= duration else track for track in heard)


def _has_length_header(mp3: Path) -> bool:
    return bool(re.search(rb"(Xing|Info|VBRI)\0", read_bytes(mp3, 2**21)))


def _named(track: Track, tags: dict[str, str]) -> Track:
    """foobar2000 keeps each track's names in tags of their own, and the album's artist is the default."""

    def first(*keys: str) -> str | None:
        values = (tags.get(key, "").encode("utf-8", "surrogateescape") for key in keys)
        return next(filter(None, (tidy_tag(as_text(value)) for value in values)), None)

    own = f"cue_track{track.number:02}"
    artist = first(f"{own}_artist") or track.artist or first("artist", "album_artist")
    return replace(track, title=track.title or first(f"{own}_title"), artist=artist)
