"""Giving a song that has lost its file the file that holds the same music now.

A file is always stored as a song of its own first. If that turns out to be a song that the library had, the
old one takes over the new one's file and analysis, and so keeps its id and what the user made of it.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from melodysuite.index.db import catalogue, corrections, storage, user_data
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.songs import Song
from melodysuite.index.ingest.candidates import LIKE_A_COPY, Candidates
from melodysuite.index.ingest.merging import Merged
from melodysuite.index.ingest.recognition import Likeness, compare
from melodysuite.index.library import Library

_MOST_COMPARISONS = 3  # For one song. Each takes some 20 ms, and the true copy is nearly always the first.


class Reunions:
    """Finds the songs that have lost their files, and their new files, in the course of one add.

    Looking for every song's file would be slow on a network share, so only likely ones are looked for.
    """

    def __init__(self, library: Library) -> None:
        self._library = library
        self._candidates: Candidates | None = None

    def prepare(self) -> None:
        """Before `welcome`, and outside its transaction."""
        if self._candidates is None:
            made = self._library.user_data()
            self._candidates = Candidates(self._library, lambda song: song.id in made or song.missing)

    def welcome(
        self, connection: Connection, merged: Merged, earlier_uploads: Sequence[Path]
    ) -> tuple[dict[int, int], dict[int, int]]:
        """The old id of each newcomer that has one: of those from the same place, and from elsewhere."""
        assert self._candidates is not None
        replaced = {
            new: old for old, new in merged.successors if _try_to_join(connection, old, new, in_place=True)
        }
        for path in earlier_uploads if len(merged.parts) == len(merged.new) == 1 else ():
            # The earlier copy will be deleted, so a recording must be there in full. A tune may be mended.
            match storage.songs_of_file(connection, path):
                case [only] if _try_to_join(
                    connection, only.id, merged.new[0], in_place=only.kind == "symbolic"
                ):
                    replaced[merged.new[0]] = only.id
        followed = {}
        for new in (song_id for song_id in merged.new if song_id not in replaced):
            pairs = ((old, new, cosine) for old, cosine in self._candidates.nearest(connection, new))
            for old, _ in _worth_comparing(connection, pairs):
                if _try_to_join(connection, old, new):
                    followed[new] = old
                    break
        return replaced, followed

    def lost_songs(self, seen: Iterable[int], folders: Sequence[Path]) -> list[int]:
        """Among the songs that an add did not see: those with the user's data, then those of its folders."""
        made, skipped, tops = self._library.user_data(), set(seen), set(folders)

        def is_deleted(song: Song) -> bool:  # If its whole folder is gone, its drive may come back.
            return not tops.isdisjoint(song.path.parents) and os.path.isdir(song.path.parent)  # noqa: PTH112

        unseen = (song for song in self._library.songs() if song.id not in skipped)
        lost = [
            s.id for s in unseen if s.absent or ((s.id in made or (tops and is_deleted(s))) and s.missing)
        ]
        return sorted(lost, key=lambda song_id: song_id not in made)

    def settle(self, lost: Sequence[int]) -> dict[int, int]:
        """Look among all songs for copies of these. Returns the surviving id by the one that went."""
        survivors: dict[int, int] = {}
        if not lost:
            return survivors
        with suppress(LibraryError):  # A read-only library stays as it is.
            candidates = Candidates(self._library, lambda song: True)
            for old in lost:
                with self._library.snapshot() as connection:
                    near = candidates.nearest(connection, old)
                    pairs = ((old, survivors.get(new, new), cosine) for new, cosine in near)
                    found = [
                        new
                        for _, new in _worth_comparing(connection, pairs)
                        if _is_news(connection, old, new)
                    ]
                for new in found:
                    with self._library.writing(checked=True) as connection:
                        kept = _try_to_join(connection, old, new, has_own_past=True)
                    if kept:
                        survivors[new if kept == old else old] = kept
                        break
        return survivors

    def forget_absent(self) -> list[Song]:
        """Delete the songs that have left their files, and return those that the user's data keeps."""

        def unwanted(connection: Connection) -> list[int]:
            absent = [song.id for song in catalogue.select(connection, "absent")]
            return sorted(set(absent) - user_data.of_songs(connection, absent).keys())

        with self._library.snapshot() as connection:
            any_unwanted = unwanted(connection)
        if any_unwanted:
            with self._library.writing(checked=True) as connection:
                connection.next_revision()
                storage.delete_songs(connection, unwanted(connection))
        with self._library.snapshot() as connection:
            return catalogue.select(connection, "absent")


def _worth_comparing(
    connection: Connection, pairs: Iterable[tuple[int, int, float]]
) -> Iterator[tuple[int, int]]:
    """The first few in which only the new song has a file. Edits are looked for only for the user's data."""

    def is_worth_it(old_id: int, new_id: int, cosine: float) -> bool:
        if cosine < LIKE_A_COPY and not user_data.of_songs(connection, [old_id]):
            return False
        songs = {song.id: song for song in catalogue.songs(connection, [old_id, new_id])}
        return len(songs) == 2 and songs[old_id].missing and not songs[new_id].missing

    return islice(
        ((old, new) for old, new, cosine in pairs if is_worth_it(old, new, cosine)), _MOST_COMPARISONS
    )


def _judge(connection: Connection, old: Song, new: Song, *, in_place: bool = False) -> Likeness:
    """As `compare`, but the user's word counts, and songs whose data clash are for the user to join."""
    sql = "SELECT 1 FROM lookalikes WHERE song_id = ? AND other_id = ? AND apart"
    if new.absent or connection.execute(sql, [old.id, new.id]).fetchone():
        return Likeness("different")
    likeness = compare(connection, old, new, in_place=in_place)
    if likeness.verdict == "same":
        return Likeness("unsure") if user_data.contradict(connection, old.id, new.id) else likeness
    return likeness if user_data.of_songs(connection, [old.id]) else Likeness("different")


def _is_news(connection: Connection, old_id: int, new_id: int) -> bool:
    """Whether `_try_to_join` would change anything. Most adds need not write for the songs that stay lost."""
    verdict = _judge(connection, *(catalogue.require(connection, one) for one in (old_id, new_id))).verdict
    sql = "SELECT 1 FROM lookalikes WHERE song_id = ? AND other_id = ?"
    return verdict == "same" or (
        verdict == "unsure" and not connection.execute(sql, [old_id, new_id]).fetchone()
    )


def _try_to_join(
    connection: Connection, old_id: int, new_id: int, *, in_place: bool = False, has_own_past: bool = False
) -> int | None:
    """Make two songs one if they are the same music, and return its id. A doubt is noted for the user.

    Args:
        in_place: The new one has taken the old one's place in its file.
        has_own_past: The new one is no newcomer, so it keeps its id unless the old one has the user's data.
    """
    songs = {song.id: song for song in catalogue.songs(connection, [old_id, new_id])}
    if len(songs) < 2:
        return None
    old, new = songs[old_id], songs[new_id]
    verdict, offset = _judge(connection, old, new, in_place=in_place)
    if verdict == "same":
        keeps_new = new.corrected or (has_own_past and not user_data.of_songs(connection, [old_id]))
        return join(connection, old, new, offset, keeps_new=keeps_new)
    if verdict == "unsure":
        connection.execute("INSERT OR IGNORE INTO lookalikes VALUES (?, ?, FALSE)", [old_id, new_id])
    return None


def join(connection: Connection, old: Song, new: Song, offset: float, *, keeps_new: bool = False) -> int:
    """Make two songs one, in the new one's file, where the music comes `offset` seconds later in the song."""
    connection.next_revision()
    if keeps_new:
        user_data.hand_over(connection, old.id, new.id)
        storage.delete_songs(connection, [old.id])
        return new.id
    user_data.hand_over(connection, new.id, old.id)
    storage.take_over(connection, old.id, new.id)
    corrections.follow_sound(connection, old.id, in_song=offset, in_file=offset + new.start - old.start)
    connection.execute("DELETE FROM lookalikes WHERE song_id = ? AND NOT apart", [old.id])
    return old.id
