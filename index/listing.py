"""Choosing songs as a user names them."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from melodysuite.index.library import Library
from melodysuite.index.songs import Song


@dataclass(frozen=True)
class ListedSong:
    song: Song
    labels: Mapping[str, str | None]

    def to_dict(self) -> dict[str, Any]:
        return {**self.song.to_dict(), **self.labels}


def list_songs(
    library: Library, search: str = "", *, labels: Mapping[str, str | None] | None = None
) -> list[ListedSong]:
    """Songs by title, whose title, artist and file name hold every word of `search`, whatever its accents.

    `labels` names derived values that are text, such as `genre`. Each is listed, and must equal the text
    that is given for it, if any.
    """
    wanted = labels or {}
    words = _folded(search).split()
    with library.snapshot():
        songs = library.songs()
        values = {name: library.values(name) for name in wanted}
    listed = []
    for song in songs:
        own = {name: values[name].get(song.id) for name in wanted}
        text = _folded(f"{song.title} {song.artist} {song.path.name}") if words else ""
        labelled = all(
            not label or _folded(label) == _folded(own[name] or "") for name, label in wanted.items()
        )
        if labelled and all(word in text for word in words):
            listed.append(ListedSong(song, own))
    return sorted(listed, key=lambda entry: _folded(entry.song.title))


def songs_named(library: Library, name: str | os.PathLike[str]) -> list[Song]:
    """The songs below a folder, which need not exist any more, or else the one that `Library.find` gives."""
    if os.fspath(name) and library.song_at(name) is None:
        folder = Path(os.path.realpath(name))
        if below := [song for song in library.songs() if song.path.is_relative_to(folder)]:
            return below
    return [library.find(name)]


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(
        char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char)
    )
