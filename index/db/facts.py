"""A song's key, tempo, range, words and genre: as they were heard, and as the user corrected them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from sqlite3 import Connection

import numpy as np

from melodysuite.index.db import line_rows
from melodysuite.index.db.columns import among, valid_text
from melodysuite.index.db.lines import Line
from melodysuite.index.db.songs import Facts, Song
from melodysuite.index.db.values import select_values
from melodysuite.index.db.words import folded, without_punctuation

# A pitch track's extremes are scoops and octave errors, so its range leaves out this much of each end.
_OUTLYING_PERCENT = 1.5
_MAX_WORDS_LENGTH = 20_000
_UNKNOWN_ODDS = "an older release guessed it, and did not say how surely"
_COLUMNS = "key, tempo, lowest, highest, words, genre"


@dataclass(frozen=True)
class SongGenre:
    """A song's genre, and who says so. As text, a doubtful one has a question mark.

    Example:
        >>> from melodysuite.index import SongGenre
        >>> str(SongGenre("jazz", "guess", 0.54, "blues is nearly as likely")), str(SongGenre("Fado", "user"))
        ('jazz?', 'Fado')
    """

    name: str
    source: str
    """`user`, `tag` (the file's) or `guess` (the classifier's)."""
    probability: float | None = None
    """That of a guess."""
    doubt: str | None = None
    """Why a guess should not be relied on."""

    def __str__(self) -> str:
        return f"{self.name}?" if self.doubt else self.name


def with_range(facts: Facts, line: Line | None) -> Facts:
    """With the range of this melody, unless they state one."""
    if line is None or facts.range:
        return facts
    notes = line.notes()
    pitches = line.midi() if notes is None else notes[:, 2]
    if not len(pitches := pitches[np.isfinite(pitches)]):
        return facts
    outlying = _OUTLYING_PERCENT if notes is None else 0
    lowest, highest = np.percentile(pitches, [outlying, 100 - outlying]).tolist()
    return replace(facts, lowest=round(lowest), highest=round(highest))


def store(connection: Connection, song_id: int, facts: Facts | None, *, corrected: bool = False) -> None:
    connection.execute("DELETE FROM facts WHERE song_id = ? AND corrected = ?", [song_id, corrected])
    if facts is not None:
        key, words, genre = (text and valid_text(str(text)) for text in (facts.key, facts.words, facts.genre))
        words = words and words[:_MAX_WORDS_LENGTH]
        searched = words and " ".join(without_punctuation(folded(words)).split())
        tempo = round(float(facts.tempo), 1) if facts.tempo else None
        lowest, highest = (None if note is None else int(note) for note in (facts.lowest, facts.highest))
        connection.execute(
            f"INSERT INTO facts (song_id, corrected, folded_words, {_COLUMNS}) VALUES ({', '.join('?' * 9)})",
            [song_id, corrected, searched, key, tempo, lowest, highest, words, genre],
        )


def stored(connection: Connection, song_id: int, *, corrected: bool) -> Facts | None:
    sql = f"SELECT {_COLUMNS} FROM facts WHERE song_id = ? AND corrected = ?"
    return next((Facts(*row) for row in connection.execute(sql, [song_id, corrected])), None)


def improved(connection: Connection, song: Song, facts: Facts, *, corrected: bool) -> Facts | None:
    """What `Library.keep_facts` should store; None if that would change nothing, or comes too late."""
    sql = """
        SELECT id IN (SELECT song_id FROM corrections WHERE document IS NOT NULL)
        FROM songs WHERE id = ? AND revision = ?
    """
    row = connection.execute(sql, [song.id, song.revision]).fetchone()
    before = stored(connection, song.id, corrected=corrected)
    if corrected:
        is_wanted = row and row[0] and before is None
        return with_range(facts, line_rows.corrected(connection, song.id)) if is_wanted else None
    # A song of an older release stays without any, which is what has it analysed again.
    better = before and laid_over(facts, before)
    return better if row and better != before else None


def laid_over(upper: Facts, lower: Facts) -> Facts:
    return replace(lower, **{name: value for name, value in vars(upper).items() if value is not None})


def select(connection: Connection, ids: Iterable[int] | None = None) -> dict[int, Facts]:
    condition, parameters = among("song_id", ids)
    sql = f"SELECT song_id, {_COLUMNS} FROM facts WHERE {condition} ORDER BY song_id, corrected"
    found: dict[int, Facts] = {}
    for song_id, *row in connection.execute(sql, parameters):
        found[song_id] = laid_over(Facts(*row), found[song_id]) if song_id in found else Facts(*row)
    return found


def lacking(connection: Connection) -> set[int]:
    """The songs that were analysed before a library kept facts."""
    sql = "SELECT id FROM songs WHERE analyser != '' EXCEPT SELECT song_id FROM facts WHERE NOT corrected"
    return {song_id for (song_id,) in connection.execute(sql)}


def uncorrected(connection: Connection) -> list[int]:
    """The songs whose corrections an older release saved, so that their facts do not follow them yet."""
    corrected = "SELECT song_id FROM corrections WHERE document IS NOT NULL"
    rows = connection.execute(f"{corrected} EXCEPT SELECT song_id FROM facts WHERE corrected")
    return [song_id for (song_id,) in rows]


def genres(connection: Connection, ids: Iterable[int] | None = None) -> dict[int, SongGenre]:
    ids = None if ids is None else list(ids)
    odds = select_values(connection, "genre-odds", ids=ids)
    found = {}
    for song_id, name in select_values(connection, "genre", ids=ids).items():
        if name and isinstance(name, str):
            known = odds.get(song_id) or {"doubt": _UNKNOWN_ODDS}
            found[song_id] = SongGenre(name, "guess", known.get("probability"), known.get("doubt"))
    for source, table, key, column in (
        ("tag", "facts", "song_id", "genre"),
        ("user", "songs", "id", "own_genre"),
    ):
        condition, parameters = among(key, ids)
        sql = f"SELECT {key}, {column} FROM {table} WHERE {column} != '' AND {condition}"
        found |= {song_id: SongGenre(name, source) for song_id, name in connection.execute(sql, parameters)}
    return found
