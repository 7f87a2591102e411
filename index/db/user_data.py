"""Which songs have data that only the user could make again, and their names and decisions on versions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from melodysuite.errors import UsageError
from melodysuite.index.db import catalogue, line_rows, storage
from melodysuite.index.db.columns import among, valid_text
from melodysuite.index.db.connections import Connection

MAX_NAME_LENGTH = 500

_OWN_NAMES = ("own_title", "own_artist", "own_genre")
# One expression for each field of `UserData`.
_AMOUNTS = (
    "EXISTS (SELECT 1 FROM corrections WHERE song_id = songs.id AND document IS NOT NULL)",
    "(SELECT count(*) FROM lines WHERE song_id = songs.id AND confirmed)",
    "coalesce(own_title, own_artist) IS NOT NULL",
    "own_genre IS NOT NULL",
    "(SELECT count(*) FROM decisions WHERE first_id = songs.id OR second_id = songs.id)",
)


@dataclass(frozen=True)
class UserData:
    """What the user has made of a song. As text, it says so in words.

    Example:
        >>> from melodysuite.index import UserData
        >>> str(UserData(corrections=True, hums=2))
        'its corrections and 2 confirmed hums'
    """

    corrections: bool = False
    hums: int = 0
    names: bool = False
    """A title or an artist."""
    genre: bool = False
    decisions: int = 0
    """Other songs that are confirmed or dismissed as its versions."""

    def __str__(self) -> str:
        *others, last = [
            words
            for amount, words in (
                (self.corrections, "its corrections"),
                (self.hums, f"{self.hums} confirmed hum{'s' * (self.hums > 1)}"),
                (self.names, "the name that you gave it"),
                (self.genre, "the genre that you gave it"),
                (self.decisions, "your decisions on its versions"),
            )
            if amount
        ] or ["nothing of yours"]
        return f"{', '.join(others)} and {last}" if others else last

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def of_songs(connection: Connection, ids: Iterable[int] | None = None) -> dict[int, UserData]:
    """Songs that have none are left out."""
    condition, parameters = among("id", ids)
    rows = connection.execute(f"SELECT id, {', '.join(_AMOUNTS)} FROM songs WHERE {condition}", parameters)
    return {
        song_id: UserData(bool(corrections), hums, bool(names), bool(genre), decisions)
        for song_id, corrections, hums, names, genre, decisions in rows
        if corrections or hums or names or genre or decisions
    }


def set_names(connection: Connection, song_id: int, given: Mapping[str, str | None]) -> None:
    """By column. None leaves a name as it is, and an empty one takes the user's own back."""
    names = {key: " ".join(valid_text(name).split()) for key, name in given.items() if name is not None}
    if any(len(name) > MAX_NAME_LENGTH for name in names.values()):
        raise UsageError(f"a title, an artist or a genre may have {MAX_NAME_LENGTH} characters; shorten it")
    song = catalogue.require(connection, song_id)
    if names:
        connection.next_revision(searched=set(names) != {"own_genre"})
        storage.update_song(connection, song.id, {key: name or None for key, name in names.items()})


def decisions(connection: Connection) -> dict[tuple[int, int], bool]:
    present = "first_id IN (SELECT id FROM songs) AND second_id IN (SELECT id FROM songs)"
    rows = connection.execute(f"SELECT first_id, second_id, same_work FROM decisions WHERE {present}")
    return {(first, second): bool(same_work) for first, second, same_work in rows}


def decide(connection: Connection, pairs: Iterable[tuple[int, int]], same_work: bool | None) -> None:
    ordered = {(int(min(pair)), int(max(pair))) for pair in pairs if pair[0] != pair[1]}
    for song_id in {song_id for pair in ordered for song_id in pair}:
        catalogue.require(connection, song_id)
    connection.next_revision(searched=False)
    connection.executemany("DELETE FROM decisions WHERE first_id = ? AND second_id = ?", ordered)
    if same_work is not None:
        connection.executemany(f"INSERT INTO decisions VALUES (?, ?, {int(same_work)})", ordered)


def contradict(connection: Connection, song_id: int, other_id: int) -> bool:
    """Whether two songs cannot become one without losing something: both are corrected, or named apart."""
    names = zip(_own_names(connection, song_id), _own_names(connection, other_id), strict=True)
    both_corrected = all(song.corrected for song in catalogue.songs(connection, [song_id, other_id]))
    return both_corrected or any(one and other and one != other for one, other in names)


def hand_over(connection: Connection, giver_id: int, heir_id: int) -> None:
    """Move a song's hums and decisions to another, and give that one the names that it lacks."""
    for hum in line_rows.hums(connection, giver_id):
        line_rows.move_hum(connection, hum, heir_id)
    names = zip(_OWN_NAMES, _own_names(connection, heir_id), _own_names(connection, giver_id), strict=True)
    storage.update_song(connection, heir_id, {column: own or given for column, own, given in names})
    givers = "FROM decisions WHERE first_id = :giver OR second_id = :giver"
    connection.execute(
        f"""
        INSERT OR IGNORE INTO decisions SELECT min(:heir, other), max(:heir, other), same_work
        FROM (SELECT first_id + second_id - :giver AS other, same_work {givers}) WHERE other != :heir
        """,
        {"giver": giver_id, "heir": heir_id},
    )
    connection.execute(f"DELETE {givers}", {"giver": giver_id})


def _own_names(connection: Connection, song_id: int) -> tuple[str | None, ...]:
    return connection.execute(f"SELECT {', '.join(_OWN_NAMES)} FROM songs WHERE id = ?", [song_id]).fetchone()
