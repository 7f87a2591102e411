"""Text and songs as SQLite holds them."""

import json
import os
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from melodysuite.index.db.paths import StoredPaths, is_stored_upload
from melodysuite.index.db.songs import Song

AMONG = "IN (SELECT value FROM json_each(?))"
SONG_FIELDS = (
    *("id", "path", "title", "artist", "own_title", "own_artist", "part", "absent", "kind", "duration"),
    *("fingerprint", "revision", "starts", "ends", "digest", "encoding", "audio_track"),
)
SONG_COLUMNS = f"{', '.join(SONG_FIELDS)}, id IN (SELECT song_id FROM corrections WHERE document IS NOT NULL)"


def song_from_row(paths: StoredPaths, row: Iterable[Any]) -> Song:
    song_id, stored, title, artist, own_title, own_artist, part, absent, *rest = row
    kind, duration, fingerprint, revision, start, end, digest, encoding, audio_track, corrected = rest
    path = paths.read(stored)
    if not (title := own_title or title):
        title = unicodedata.normalize("NFC", valid_text(path.stem)) + (f", no. {part}" if part else "")
    return Song(
        id=song_id,
        path=path,
        title=title,
        artist=own_artist or artist,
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
        uploaded=is_stored_upload(stored),
        audio_track=audio_track,
    )


def searched_text(title: str, artist: str, path: str | bytes | Path) -> str:
    return f"{title} {artist} {Path(os.fsdecode(path)).name}"


def ids_to_sql(ids: Iterable[int]) -> Sequence[str]:
    """The parameters of `AMONG`."""
    return [json.dumps([int(one) for one in ids])]


def among(column: str, ids: Iterable[int] | None) -> tuple[str, Sequence[str]]:
    """The condition that a column holds one of these ids, or any with None, and its parameters."""
    return ("1", ()) if ids is None else (f"{column} {AMONG}", ids_to_sql(ids))


def valid_text(text: str) -> str:
    """Without the lone surrogates that undecodable names and tags leave."""
    return text.encode(errors="replace").decode()
