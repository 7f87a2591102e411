"""Listing, searching and choosing songs as a user names them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from melodysuite.errors import UsageError
from melodysuite.index.db import words
from melodysuite.index.db.columns import AMONG, SONG_COLUMNS, ids_to_sql, searched_text, song_from_row
from melodysuite.index.db.songs import KINDS, SORT_ORDERS, Song
from melodysuite.index.db.systems import spelling
from melodysuite.index.db.words import folded
from melodysuite.index.library import Library

MAX_SEARCH_LENGTH = 500

_SORT_KEYS: dict[str, Callable[[Song], Any]] = {
    "title": lambda song: folded(song.title),
    "artist": lambda song: (not song.artist, folded(song.artist), folded(song.title)),
    "duration": lambda song: song.duration,
    "added": lambda song: song.id,
    "kind": lambda song: (song.kind, folded(song.title)),
    "path": lambda song: (folded(str(song.path)), words.in_counting_order(song.part)),
}


@dataclass(frozen=True)
class ListedSong:
    """A song, and the labels that were asked for."""

    song: Song
    labels: Mapping[str, str | None]

    def to_dict(self) -> dict[str, Any]:
        return {**self.song.to_dict(), **self.labels}


def list_songs(
    library: Library,
    search: str = "",
    *,
    labels: Mapping[str, str | None] | None = None,
    kind: str | None = None,
    sort: str = "title",
    reverse: bool = False,
) -> list[ListedSong]:
    """List or search a library.

    Args:
        search: Words or pieces of words, all of which the title, artist or file name must hold, whatever
            their case and accents. If no song has them all, each word may have one typo.
        labels: Derived values that are text, such as `genre`. Each is listed, and must equal the text
            that is given for it, if any.
        kind: Only songs of this one of `KINDS`.
        sort: One of `SORT_ORDERS`.
        reverse: Last first.

    Returns:
        The songs with their labels.

    Raises:
        UsageError: There is no such kind or order, or the search is longer than 500 characters.

    Example:
        >>> from melodysuite.index import Library, analyse, list_songs
        >>> with Library("searched.db", create=True) as library:
        ...     (song_id,) = library.add_analyses([analyse("hum.wav")])
        ...     _ = library.rename(song_id, title="Frère Jacques")
        ...     [entry.song.title for entry in list_songs(library, "frere jaques")]
        ['Frère Jacques']
    """
    for name, value, choices in (("kind", kind or KINDS[0], KINDS), ("order", sort, SORT_ORDERS)):
        if value not in choices:
            raise UsageError(f"unknown {name} {value!r}; use one of {', '.join(choices)}")
    if len(search) > MAX_SEARCH_LENGTH:
        raise UsageError(f"a search may have {MAX_SEARCH_LENGTH} characters; give a few words")
    wanted = labels or {}
    with library.snapshot():
        songs = _search(library, folded(search), kind)
        values = {name: library.values(name, ids=(song.id for song in songs)) for name in wanted}
    listed = []
    for song in sorted(songs, key=_SORT_KEYS[sort], reverse=reverse):
        own = {name: values[name].get(song.id) for name in wanted}
        if all(not label or folded(label) == folded(own[name] or "") for name, label in wanted.items()):
            listed.append(ListedSong(song, own))
    return listed


def songs_named(library: Library, name: str | os.PathLike[str]) -> list[Song]:
    """The songs of a file or below a folder, which need not exist any more, or else what `find` gives.

    Raises:
        UsageError: The name is no file or folder of the library, and no single song goes by it.

    Example:
        >>> from melodysuite.index import Library, analyse, songs_named
        >>> with Library("emptied.db", create=True) as library:
        ...     _ = library.add_analyses([analyse("hum.wav")])
        ...     library.remove(song.id for song in songs_named(library, "."))
        1
    """
    if os.fspath(name):
        place = Path(os.path.realpath(name))
        if songs := library.songs_at(place):
            return songs
        songs = library.songs()
        # Another spelling counts only as a last resort, since some disks hold both.
        below = [song for song in songs if song.path.is_relative_to(place)]
        if below := below or [song for song in songs if spelling(song.path).is_relative_to(spelling(place))]:
            return below
    return [library.find(name)]


def _search(library: Library, search: str, kind: str | None) -> list[Song]:
    def text(song: Song) -> str:
        return folded(searched_text(song.title, song.artist, song.path))

    terms = search.split()
    songs = _candidates(library, [words.exact_query(term) for term in terms if term.isprintable()], kind)
    found = [song for song in songs if all(term in text(song) for term in terms)]
    if found or not (terms := words.without_punctuation(search).split()):
        return found
    patterns = [words.forgiving_pattern(term) for term in terms]
    songs = _candidates(library, [words.forgiving_query(term) for term in terms], kind)
    return [song for song in songs if all(pattern.search(text(song)) for pattern in patterns)]


def _candidates(library: Library, queries: Sequence[str], kind: str | None) -> list[Song]:
    """The songs of a kind that the full-text index does not rule out."""
    import sqlite_utils  # It imports pandas where that is installed, which a hum cannot wait for.

    conditions, parameters = (["kind = ?"], [kind]) if kind else ([], [])
    with library._database.transaction(write=False) as connection:
        table = sqlite_utils.Database(connection, recursive_triggers=False, execute_plugins=False).table(
            "songs"
        )
        if queries and not library._database.unmigrated:
            matches = table.search(" AND ".join(queries), columns=["id"], order_by="id")
            conditions.append(f"id {AMONG}")
            parameters += ids_to_sql(match["id"] for match in matches)
        rows = table.rows_where(" AND ".join(conditions) or None, parameters, "id", select=SONG_COLUMNS)
        return [song_from_row(row.values()) for row in rows]
