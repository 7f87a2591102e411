"""The title, artist, genre and lyrics that a recording states."""

import os
import re
import warnings
from bisect import bisect
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from melodysuite.audio.containers import open_sound
from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.album_images import AUDIO_SUFFIXES, CueSheets
from melodysuite.formats.encodings import assuming_encoding, decode_names, repaired, western_bytes
from melodysuite.formats.tags import Tags, tidy_tag
from melodysuite.formats.text import as_text, read_bytes

_ARTIST_KEYS = ("artist", "author", "album_artist", "performer")
# FFmpeg names an ID3 frame of lyrics by its description and language, as in "lyrics-eng".
_LYRICS_KEY = re.compile(r"(wm/|(un)?synced ?)?lyrics([-:].*)?|uslt")
_NEIGHBOURS_EACH_SIDE = 4
_MAX_ID3_BYTES = 2**24
# In ID3v2.3 and 2.4, or in 2.2: a frame's name, its size and flags, and the 0 that stands for Latin-1.
_LATIN_1_FRAME = {
    key: re.compile(rb"%b\0\0.{4}\0|%b\0..\0" % names, re.DOTALL)
    for key, names in {
        "title": (b"TIT2", b"TT2"),
        "artist": (b"TPE1", b"TP1"),
        "album_artist": (b"TPE2", b"TP2"),
        "performer": (b"TPE3", b"TP3"),
        "album": (b"TALB", b"TAL"),
    }.items()
}


def read_tags(path: str | os.PathLike[str], *, encoding: str | None = None) -> Tags:
    """The title, artist, genre and lyrics of an audio or video file, without decoding it.

    Args:
        encoding: The code page of tags that are not Unicode, such as "cp1251". By default it is detected.

    Returns:
        `None` for what the file does not say, or says in a code page that cannot be told. What the tags
        lack is taken from a cue sheet that lists the file as one track.

    Raises:
        InputError: The file is not audio.
        UsageError: There is no such encoding.

    Example:
        >>> from melodysuite.audio.tags import read_tags
        >>> read_tags("hum.wav", encoding="cp1251")
        Tags(title=None, artist=None)
    """
    with assuming_encoding(encoding):
        stated = stated_tags(path)
        texts, legacy = _names(path, stated)
        texts = {key: repaired(text, path) for key, text in texts.items()}
        decoded = decode_names(list(legacy.values()), path, lambda: _legacy_names_beside(Path(path)))
        found = {**texts, **dict(zip(legacy, decoded, strict=True))}
        title = _legible(found.get("title"))
        artist = next(filter(None, (_legible(found.get(key)) for key in _ARTIST_KEYS)), None)
        genre, lyrics = _legible(_text(stated.get("genre", ""), path)), _lyrics(stated, path)
        listed = Tags() if title and artist else _as_listed(Path(path).absolute())
    if found.get("title", "") is None and not listed.title:
        text = f"{path}: its title is in an unknown code page, so the file's name is used; state the encoding"
        warnings.warn(text, MelodySuiteWarning, stacklevel=2)
    return Tags(title or listed.title, artist or listed.artist, genre, lyrics)


def stated_tags(path: str | os.PathLike[str]) -> dict[str, str]:
    """Every tag, by its name in lower case. Bytes that are not UTF-8 come as surrogates."""
    with open_sound(path) as (container, stream):
        # Ogg keeps its tags on the stream; elsewhere a stream's title is a track label such as "Stereo".
        own = stream.metadata if container.format.name == "ogg" else {}
        return {key.lower(): value for key, value in {**own, **container.metadata}.items()}


def _lyrics(stated: Mapping[str, str], path: str | os.PathLike[str]) -> str | None:
    """The longest, as a file may have a note or a translation under the same name."""
    found = max((value for key, value in stated.items() if _LYRICS_KEY.fullmatch(key)), key=len, default="")
    return "\n".join(_text(found, path).splitlines()).strip() or None


def _text(value: str, path: str | os.PathLike[str]) -> str:
    if re.search("[\udc80-\udcff]", value):
        return as_text(value.encode("utf-8", "surrogateescape"), path) or ""
    return repaired(value, path)


def _names(
    path: str | os.PathLike[str], stated: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, bytes]]:
    """The title, artists and album: those in Unicode, and those in the code page of whoever wrote them."""
    texts, legacy = {}, {}
    for key, value in stated.items():
        if key not in ("title", "album", *_ARTIST_KEYS):
            continue
        if re.search("[\udc80-\udcff]", value):  # ID3v1, WAV and AIFF
            legacy[key] = value.encode("utf-8", "surrogateescape")
        elif not value.isascii() and (raw := western_bytes(value)) and _claims_latin_1(path, key):
            legacy[key] = raw
        else:
            texts[key] = value
    return texts, legacy


def _claims_latin_1(path: str | os.PathLike[str], key: str) -> bool:
    """Taggers wrote their own code page into such ID3v2 frames, and FFmpeg takes them at their word."""
    head = read_bytes(path, 10)
    if not head.startswith(b"ID3") or key not in _LATIN_1_FRAME:
        return False
    size = sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(head[6:])))
    return bool(_LATIN_1_FRAME[key].search(read_bytes(path, min(size + 10, _MAX_ID3_BYTES))))


def _legacy_names_beside(path: Path) -> list[bytes]:
    try:
        files = sorted(file for file in path.parent.iterdir() if file.suffix.lower() in AUDIO_SUFFIXES)
    except OSError:
        return []
    after = bisect(files, path)
    names: list[bytes] = []
    for file in files[max(0, after - 1 - _NEIGHBOURS_EACH_SIDE) : after + _NEIGHBOURS_EACH_SIDE]:
        if file != path:
            with suppress(InputError):
                names += _names(file, stated_tags(file))[1].values()
    return names


def _legible(tag: str | None) -> str | None:
    """A program that could not save a title's letters has left "?????" in their place."""
    is_lost = tag and re.search("[?\ufffd]{4}", tag) and not any(map(str.isalpha, tag))
    return None if is_lost else tidy_tag(tag)


def _as_listed(path: Path) -> Tags:
    with suppress(InputError):
        if len(tracks := CueSheets().tracks_of(path)) == 1:
            return Tags(tracks[0].title, tracks[0].artist)
    return Tags()
