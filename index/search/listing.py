"""Listing, searching and choosing songs as a user names them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite import notebook
from melodysuite.errors import UsageError
from melodysuite.formats.playlists import csv_text
from melodysuite.index.db.errors import again_if_overtaken
from melodysuite.index.db.facts import SongGenre
from melodysuite.index.db.songs import KINDS, SORT_ORDERS, Facts, Song
from melodysuite.index.db.systems import spelling
from melodysuite.index.db.words import folded, in_counting_order
from melodysuite.index.library import Library
from melodysuite.index.search import narrowing
from melodysuite.index.search.text import search_text
from melodysuite.units import clock

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_SEARCH_LENGTH = 500

_COLUMNS = (
    *("id", "title", "artist", "genre", "genre_source", "genre_probability", "key", "tempo", "range"),
    *("duration", "kind", "corrected", "missing", "path", "part", "start", "end"),
)


@dataclass(frozen=True)
class ListedSong:
    """A song, what is known of it, and the labels that were asked for."""

    song: Song
    labels: Mapping[str, str | None]
    facts: Facts = field(default_factory=Facts, repr=False)
    genre: SongGenre | None = field(default=None, repr=False)
    found_words: str | None = field(default=None, repr=False)
    """The line of its lyrics by which the search found it."""

    @cached_property
    def missing(self) -> bool:
        """As `Song.missing`, but the disk is asked only once."""
        return self.song.missing

    def to_dict(self) -> dict[str, Any]:
        facts = {name: getattr(self.facts, name) for name in ("key", "tempo", "lowest", "highest", "range")}
        genre = {
            f"genre_{name}": getattr(self.genre, name, None) for name in ("source", "probability", "doubt")
        }
        marks = {"missing": self.missing, "found_words": self.found_words}
        return {**self.song.to_dict(), **facts, **marks, **genre, **self.labels}


class SongList(list[ListedSong]):
    """A list that shows itself as a table in a notebook."""

    def __repr__(self) -> str:
        return super().__repr__() if len(self) < 2 else f"[{self[0]!r}, and {len(self) - 1} more]"

    def _repr_html_(self) -> str:
        header = ("Id", "Title", "Artist", "Genre", "Key", "Tempo", "Range", "Length")
        rows = (
            (
                song.id,
                song.title,
                song.artist,
                genre,
                facts.key,
                facts.tempo,
                facts.range,
                clock(song.duration),
            )
            for song, genre, facts in ((entry.song, entry.genre, entry.facts) for entry in self)
        )
        return notebook.shown(f"Songs: {len(self)}", notebook.table(header, rows))

    def to_dataframe(self) -> DataFrame:
        """A row for each song, with the columns of `songs_csv`."""
        return notebook.dataframe(map(_row, self), _COLUMNS)


def _place(song: Song) -> tuple[str, list[int]]:
    """The folder that an upload lies in means nothing to the user."""
    return folded(song.path.name if song.uploaded else str(song.path)), in_counting_order(song.part)


def _width(facts: Facts) -> tuple[int, int] | None:
    return (
        None
        if facts.lowest is None or facts.highest is None
        else (facts.highest - facts.lowest, facts.lowest)
    )


# Songs for which one gives None come last, in either direction.
_SORT_KEYS: dict[str, Callable[[ListedSong], Any]] = {
    "title": lambda entry: folded(entry.song.title),
    "artist": lambda entry: (not entry.song.artist, folded(entry.song.artist), folded(entry.song.title)),
    "duration": lambda entry: entry.song.duration,
    "added": lambda entry: entry.song.id,
    "kind": lambda entry: (entry.song.kind, folded(entry.song.title)),
    "path": lambda entry: _place(entry.song),
    "key": lambda entry: narrowing.key_index(entry.facts.key),
    "tempo": lambda entry: entry.facts.tempo,
    "range": lambda entry: _width(entry.facts),
}


@again_if_overtaken
def list_songs(
    library: Library,
    search: str = "",
    *,
    labels: Mapping[str, str | None] | None = None,
    kind: str | None = None,
    sort: str = "title",
    reverse: bool = False,
    key: str | None = None,
    tempo: str | None = None,
    pitch_range: str | None = None,
    missing: bool | None = None,
    corrected: bool | None = None,
) -> SongList:
    """List or search a library.

    Args:
        search: Words or pieces of words, all of which the title, artist or file name must hold, whatever
            their case and accents. Words of a line or two of the lyrics count too. If no song has them all,
            each word may have one typo.
        labels: Derived values that are text, such as `genre`. Each is listed, and must equal the text
            that is given for it, if any. The genre is the user's, or else the tag, or else the guess.
        kind: Only songs of this one of `KINDS`.
        sort: One of `SORT_ORDERS`.
        reverse: Last first.
        key: Only songs in this key, such as "G" or "F#m", or in any "major" or "minor" one.
        tempo: Only songs at "100-130", "-90", "140-" or about "120" beats a minute.
        pitch_range: Only melodies that lie within "A2-E4", or that span at most "12" semitones.
        missing: Only songs that have lost their files, or with False only the others.
        corrected: Only songs with corrections, or with False only the others.

    Returns:
        A list of the songs, which also has `to_dataframe()`.

    Raises:
        UsageError: There is no such kind, order, key, tempo or range, or the search is over 500 characters.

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
    asked = ((narrowing.in_key, key), (narrowing.at_tempo, tempo), (narrowing.within_range, pitch_range))
    tests = [test(str(text)) for test, text in asked if text]
    wanted = labels or {}
    with library.snapshot() as connection:
        found = search_text(connection, search)
        ids = [song.id for song in found]
        facts, genres = library.facts(ids), library.genres(ids)
        values = {name: library.values(name, ids=ids) for name in wanted if name != "genre"}
    values["genre"] = {song_id: genre.name for song_id, genre in genres.items()}
    listed = []
    for song in sorted(found, key=lambda song: song.id):
        own = {name: values[name].get(song.id) for name in wanted}
        entry = ListedSong(song, own, facts.get(song.id, Facts()), genres.get(song.id), found[song])
        if (
            (not kind or kind == song.kind)
            and corrected in (None, song.corrected)
            and all(not label or folded(label) == folded(own[name] or "") for name, label in wanted.items())
            and all(test(entry.facts) for test in tests)
            and (missing is None or missing == entry.missing)
        ):
            listed.append((_SORT_KEYS[sort](entry), entry))
    known = sorted((one for one in listed if one[0] is not None), key=lambda one: one[0], reverse=reverse)
    return SongList(entry for _, entry in known + [one for one in listed if one[0] is None])


def songs_csv(listed: Iterable[ListedSong]) -> str:
    """What `list_songs` gave, as a table for a spreadsheet. A doubtful genre has a question mark.

    Example:
        >>> from melodysuite.index import songs_csv
        >>> songs_csv([])[:22]
        'id,title,artist,genre,'
    """
    return csv_text(map(_row, listed), _COLUMNS)


def _row(entry: ListedSong) -> dict[str, Any]:
    return {**entry.to_dict(), "genre": entry.genre and str(entry.genre)}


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
