"""Finding songs by words of their titles, artists and file names, and of their lyrics."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import chain, pairwise

from melodysuite.index.db import catalogue, facts, words
from melodysuite.index.db.columns import AMONG, ids_to_sql, searched_text
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.songs import Song
from melodysuite.index.db.words import folded, without_punctuation

# Corrected words stand in for those of the file, as in `facts.select`.
_WORDS = """
    SELECT song_id, folded_words FROM facts WHERE folded_words != '' AND (corrected OR song_id NOT IN
        (SELECT song_id FROM facts WHERE corrected AND words IS NOT NULL))
"""


def search_text(connection: Connection, search: str) -> dict[Song, str | None]:
    """The songs that hold every word, each with the line of its lyrics that matched, if its names did not.

    A typo is forgiven only if no song holds the words as they were typed.
    """
    search = folded(search)
    terms, plain = search.split(), without_punctuation(search).split()
    queries = [words.exact_query(term) for term in terms if term.isprintable()]
    named = [song for song in _indexed(connection, queries) if all(term in _names(song) for term in terms)]
    found = _sung(connection, plain, words.sung_pattern, lambda term: [term]) | dict.fromkeys(named)
    if found or not plain:
        return found
    patterns = [words.forgiving_pattern(term) for term in plain]
    candidates = _indexed(connection, [words.forgiving_query(term) for term in plain])
    named = [song for song in candidates if all(pattern.search(_names(song)) for pattern in patterns)]
    return dict.fromkeys(named) or _sung(
        connection, plain, words.forgiving_sung_pattern, words.unspoilt_pieces
    )


def _names(song: Song) -> str:
    return folded(searched_text(song.title, song.artist, song.path))


def _indexed(connection: Connection, queries: Sequence[str]) -> list[Song]:
    """The songs that the full-text index of names does not rule out."""
    if not queries or connection.unmigrated:
        return catalogue.songs(connection)
    import sqlite_utils  # It imports pandas where that is installed, which a hum cannot wait for.

    table = sqlite_utils.Database(connection, recursive_triggers=False, execute_plugins=False).table("songs")
    matches = table.search(" AND ".join(queries), columns=["id"], order_by="id")
    return catalogue.select(connection, f"id {AMONG}", ids_to_sql(match["id"] for match in matches))


def _sung(
    connection: Connection,
    terms: Sequence[str],
    pattern_of: Callable[[str], re.Pattern[str]],
    pieces_of: Callable[[str], Sequence[str]],
) -> dict[Song, str | None]:
    """Songs whose lyrics hold the terms, or those of them that the names lack, within two lines.

    Over a whole song, a few common words would be found in nearly any. `pieces_of` gives texts of which a
    match must hold one, by which SQLite rules out most songs quickly.
    """
    if not terms:
        return {}
    pieces = [piece for term in terms for piece in pieces_of(term)]
    holds_a_piece = " OR ".join(["instr(folded_words, ?)"] * len(pieces))
    lyrics = dict(connection.execute(f"{_WORDS} AND ({holds_a_piece})", pieces).fetchall())
    patterns = [(pieces_of(term), pattern_of(term)) for term in terms]
    found: dict[Song, str | None] = {}
    for song in catalogue.songs(connection, lyrics):
        names, text = _names(song), lyrics[song.id]
        if not all(any(piece in text or piece in names for piece in own) for own, _ in patterns):
            continue
        wanted = [pattern for _, pattern in patterns if not pattern.search(names)]
        if wanted and all(pattern.search(text) for pattern in wanted):
            lines = (facts.select(connection, [song.id])[song.id].words or "").splitlines()
            for passage in chain(lines, map(" / ".join, pairwise(lines))):
                sung = without_punctuation(folded(passage))
                if all(pattern.search(sung) for pattern in wanted):
                    found[song] = passage
                    break
    return found
