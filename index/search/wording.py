"""How the searches put their answers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from melodysuite.index.db.songs import Song

EMPTY_LIBRARY = "the library is empty; use `melodysuite index add`"
NO_MATCH = "no song in the library matches well enough"


def higher_or_lower(semitones: float, *, brief: bool = False) -> str:
    """An interval to the nearest semitone, in words: a sign would not say which side it is counted from."""
    count = abs(round(semitones))
    if not count:
        return "same key" if brief else "in the same key"
    unit = "" if brief else " semitones" if count > 1 else " semitone"
    return f"{count}{unit} {'higher' if semitones > 0 else 'lower'}"


def song_keys(song: Song) -> dict[str, Any]:
    """What names a song in JSON."""
    return {
        "id": song.id,
        "path": str(song.path),
        "part": song.part,
        "title": song.title,
        "artist": song.artist,
    }
