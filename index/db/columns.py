"""Paths, text and songs as SQLite holds them."""

import json
import os
import sqlite3
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from melodysuite.index.db.songs import Song

AMONG = "IN (SELECT value FROM json_each(?))"
SONG_COLUMNS = """
    id, path, coalesce(own_title, title), coalesce(own_artist, artist), part, absent,
    id IN (SELECT song_id FROM corrections WHERE document IS NOT NULL),
    kind, duration, fingerprint, revision, starts, ends, digest, encoding
"""


def song_from_row(row: Iterable[Any]) -> Song:
    song_id, stored, title, artist, part, absent, corrected, *rest = row
    kind, duration, fingerprint, revision, start, end, digest, encoding = rest
    path = path_from_sql(stored)
    if not title:
        title = unicodedata.normalize("NFC", valid_text(path.stem)) + (f", no. {part}" if part else "")
    return Song(
        id=song_id,
        path=path,
        title=title,
        artist=artist,
        kind=kind,
        duration=duration,
        fingerprint=fingerprint,
        revision=revision,
        part=part or None,
        start=start,
        end=end,
        absent=bool(absent),
        corrected=bool(corrected),
        _digest=digest,
        _encoding=encoding,
    )


def searched_text(title: str, artist: str, path: str | bytes | Path) -> str:
    return f"{title} {artist} {Path(os.fsdecode(path)).name}"


def ids_to_sql(ids: Iterable[int]) -> Sequence[str]:
    """The parameters of `AMONG`."""
    return [json.dumps([int(one) for one in ids])]


def path_to_sql(path: str | os.PathLike[str]) -> str | bytes:
    text = os.fspath(path)
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text


def path_from_sql(stored: object) -> Path:
    if not isinstance(stored, str | bytes):
        raise sqlite3.DataError("a song has no path")
    return Path(os.fsdecode(stored))


def valid_text(text: str) -> str:
    """Without the lone surrogates that undecodable names and tags leave."""
    return text.encode(errors="replace").decode()
