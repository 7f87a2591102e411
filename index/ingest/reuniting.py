"""Giving a song that has lost its file the file that holds the same music now.

A file is always stored as a song of its own first. If that turns out to be a song that the library had, the
old one takes over the new one's file and analysis, and so keeps its id and what the user made of it.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from melodysuite.index.db import catalogue, corrections, signatures, storage, user_data
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.songs import Song
from melodysuite.index.ingest.merging import Merged
from melodysuite.index.ingest.recognition import compare
from melodysuite.index.library import Library

# How alike two signatures must be for a full comparison. A conversion scores 0.95 or more.
# The looser bound, which lets in excerpts and edits, is worth its cost only for the user's data.
_LIKE_A_COPY, LIKE_AN_EDIT = 0.9, 0.7
_CANDIDATES = 3
_BATCH = 500


class Reunions:
    """The songs that have lost their files, in the course of one add."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._lost: _Signatures | None = None

    def prepare(self) -> None:
        """Look for the library's files, once. This may take long, so it is not for inside a transaction."""
        if self._lost is None:
            self._lost = _Signatures(self._library, [song.id for song in _lost_songs(self._library)])

    def welcome(
        self, connection: Connection, merged: Merged, earlier_uploads: Sequence[Path]
    ) -> tuple[dict[int, int], dict[int, int]]:
        """The old id of each newcomer that has one: of those from the same place, and from elsewhere."""
        assert self._lost is not None
        replaced = {
            new: old for old, new in merged.successors if try_to_join(connection, old, new, in_place=True)
        }
        if len(merged.parts) == 1 and merged.new and not replaced:
            for earlier in earlier_uploads:
                songs = storage.songs_of_file(connection, earlier)
                if len(songs) == 1 and try_to_join(connection, songs[0].id, merged.new[0], in_place=True):
                    return {merged.new[0]: songs[0].id}, {}
        followed = {}
        for new in merged.new:
            for old, likeness in () if new in replaced else self._lost.nearest(connection, new):
                if _may_follow(connection, old, likeness) and try_to_join(connection, old, new):
                    followed[new] = old
                    break
        if merged.was_known:
            self._lost.extend(connection, [song.id for song in catalogue.select(connection, "absent")])
        return replaced, followed

    def settle(self, only: Sequence[int] | None = None) -> dict[int, int]:
        """Look among all songs for copies of the lost ones. Returns the surviving id by the one that went."""
        lost = _lost_songs(self._library)
        made = self._library.user_data(song.id for song in lost)
        # Without the user's data there is no hurry: if the whole folder is gone, its drive may come back.
        wanted = [song.id for song in lost if song.id in made or song.absent or _has_folder(song)]
        wanted = wanted if only is None else [song_id for song_id in wanted if song_id in only]
        survivors: dict[int, int] = {}
        if not wanted:
            return survivors
        with suppress(LibraryError):  # A read-only library stays as it is.
            others = {song.id for song in self._library.songs()} - {song.id for song in lost}
            present = _Signatures(self._library, sorted(others))
            for first in range(0, len(wanted), _BATCH):
                with self._library.writing(checked=True) as connection:
                    for old in sorted(
                        wanted[first : first + _BATCH], key=lambda song_id: song_id not in made
                    ):
                        for new, likeness in present.nearest(connection, old):
                            new = survivors.get(new, new)
                            if _may_follow(connection, old, likeness) and (
                                kept := try_to_join(connection, old, new, has_own_past=True)
                            ):
                                survivors[old + new - kept] = kept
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


def try_to_join(
    connection: Connection, old_id: int, new_id: int, *, in_place: bool = False, has_own_past: bool = False
) -> int | None:
    """Make two songs one if they are the same music, and return its id. A doubt is noted for the user.

    Args:
        in_place: The new one has taken the old one's place in its file.
        has_own_past: The new one is no newcomer, so it keeps its id unless the old one has the user's data.
    """
    songs = {song.id: song for song in catalogue.songs(connection, [old_id, new_id])}
    sql = "SELECT 1 FROM lookalikes WHERE song_id = ? AND other_id = ? AND apart"
    if len(songs) < 2 or songs[new_id].absent or connection.execute(sql, [old_id, new_id]).fetchone():
        return None
    old, new = songs[old_id], songs[new_id]
    likeness = compare(connection, old, new, in_place=in_place)
    has_data = bool(user_data.of_songs(connection, [old_id]))
    if likeness.verdict == "same" and not user_data.contradict(connection, old_id, new_id):
        keeps_new = new.corrected or (has_own_past and not has_data)
        return join(connection, old, new, likeness.offset, keeps_new=keeps_new)
    if likeness.verdict != "different" and has_data:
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


def _lost_songs(library: Library) -> list[Song]:
    return [song for song in library.songs() if song.missing]


def _has_folder(song: Song) -> bool:
    return os.path.isdir(song.path.parent)  # noqa: PTH112 - Path.is_dir can raise.


def _may_follow(connection: Connection, song_id: int, likeness: float) -> bool:
    """Whether a song is still lost, and a candidate is like enough to be worth comparing with it."""
    if not any(song.missing for song in catalogue.songs(connection, [song_id])):
        return False
    return likeness >= _LIKE_A_COPY or bool(user_data.of_songs(connection, [song_id]))


class _Signatures:
    """Some songs' signatures, to search among."""

    def __init__(self, library: Library, ids: Sequence[int]) -> None:
        self._ids = list(ids)
        blocks = []
        for first in range(0, max(len(ids), 1), _BATCH):  # Those of a migrated library are made here.
            with library.writing(checked=True) as connection:
                blocks.append(signatures.of_songs(connection, ids[first : first + _BATCH]))
        self._rows = np.concatenate(blocks)

    def extend(self, connection: Connection, ids: Sequence[int]) -> None:
        if new := sorted(set(ids).difference(self._ids)):
            self._ids += new
            self._rows = np.concatenate([self._rows, signatures.of_songs(connection, new)])

    def nearest(self, connection: Connection, song_id: int) -> Iterator[tuple[int, float]]:
        """The few most like a song, best first, with the cosine of each."""
        if self._ids:
            likeness = self._rows @ signatures.of_songs(connection, [song_id])[0]
            close = np.flatnonzero(likeness >= LIKE_AN_EDIT)
            for place in close[np.argsort(-likeness[close], kind="stable")].tolist()[:_CANDIDATES]:
                yield self._ids[place], float(likeness[place])
