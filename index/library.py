"""The song library: one SQLite file that holds the analysis of each song.

`Library` is its public face. It owns a `Database`, and hands each job to the module of `index.db` that has
the tables for it.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from melodysuite.index.db import catalogue, line_rows, removal, storage, user_data
from melodysuite.index.db import corrections as correction_rows
from melodysuite.index.db import facts as fact_rows
from melodysuite.index.db import folders as folder_rows
from melodysuite.index.db.columns import AMONG, ids_to_sql
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.corrections import Corrections
from melodysuite.index.db.database import Database
from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.facts import SongGenre
from melodysuite.index.db.lines import Line, PackedChroma, StoredLine
from melodysuite.index.db.paths import uploads_beside
from melodysuite.index.db.removal import RemovedSong
from melodysuite.index.db.songs import Analysis, Facts, Song, Value
from melodysuite.index.db.user_data import UserData
from melodysuite.index.db.values import decode_value, encode_value, select_values, store_values

if TYPE_CHECKING:
    from melodysuite.melody import Melody
    from melodysuite.notes import Note
    from melodysuite.spectrum.chroma import Chroma

_BATCH = 500


class Library:
    """A library of songs. Threads may share it; processes each open their own.

    A library of an older format is migrated as it is opened, or read as it is if it cannot be written.

    Args:
        path: Its file. By default, the user's own library.
        create: Make an empty one if there is none.

    Raises:
        LibraryError: There is no library at `path`, or it is damaged or of a newer format.

    Example:
        >>> from melodysuite.index import Library, analyse
        >>> with Library("renamed.db", create=True) as library:
        ...     ids = library.add_analyses([analyse("hum.wav")])
        ...     library.rename(library.find("hum.wav").id, title="First idea").title
        'First idea'
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, *, create: bool = False) -> None:
        self.path = Path(os.path.realpath(catalogue.default_library_path() if path is None else path))
        self._database = Database(self.path, create=create)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return int(self._database.rows("SELECT count(*) FROM songs")[0][0])

    def __repr__(self) -> str:
        return f"<Library {self.path}>"

    def snapshot(self) -> AbstractContextManager[Connection]:
        """Within this block, the thread reads one state of the library whatever others write."""
        return self._database.reading()

    def writing(self, *, checked: bool = False) -> AbstractContextManager[Connection]:
        """What the thread changes within this block is kept all at once, or not at all.

        With `checked`, a damaged library is refused first, which takes reading the whole file once. What this
        block and `snapshot` yield is for the library's own modules.
        """
        return self._database.writing(checked=checked)

    # Songs

    def songs(self, ids: Iterable[int] | None = None) -> list[Song]:
        """All songs, or those of `ids` that are still there, in order of id."""
        return self._database.read(catalogue.songs, _listed(ids))

    def song(self, song_id: int) -> Song | None:
        """The song with this id, if it is still there."""
        return next(iter(self.songs([song_id])), None)

    def songs_at(self, path: str | os.PathLike[str]) -> list[Song]:
        """The songs of one file, in order of id."""
        return self._database.read(catalogue.songs_at, path)

    def song_at(self, path: str | os.PathLike[str]) -> Song | None:
        """The song of a file, or the first of its songs."""
        return next((song for song in self.songs_at(path) if not song.absent), None)

    def recognise(self, path: str | os.PathLike[str]) -> list[Song]:
        """The songs that were analysed from just this content, so that it need not be analysed again.

        Returns:
            The songs of the file if it is unchanged, or else those of a file that it is a copy of. None
            for a file that is new, changed or unreadable.
        """
        return self._database.read(catalogue.recognise, path)

    def find(self, name: str | int | os.PathLike[str]) -> Song:
        """The one song that the user means by a path, `path#number`, an id, a title or a file name.

        Raises:
            UsageError: No song goes by that name, or several do.
        """
        return self._database.read(catalogue.find, str(name))

    def add_analyses(self, analyses: Iterable[Analysis]) -> list[int]:
        """Store ready-made analyses, many to a transaction. One with the path of a song replaces it.

        Returns:
            The ids of their songs, in the same order.

        Raises:
            LibraryError: The library is damaged or cannot be written.
        """
        ids: list[int] = []
        remaining = iter(analyses)
        while batch := list(islice(remaining, _BATCH)):
            with self.writing() as connection:
                revision = connection.next_revision()
                ids += [storage.store_whole_file(connection, analysis, revision) for analysis in batch]
        return ids

    def remove(self, song_ids: Iterable[int], *, keep: bool = False, discard_uploads: bool = False) -> int:
        """Take songs out of the library. Those that have the user's data can be restored (see `removed`).

        Args:
            keep: Let the others be restored too.
            discard_uploads: Also delete the library's own copies of those that cannot be restored. No other
                file is ever touched.

        Returns:
            How many there were. An id that no song has does nothing.

        Raises:
            LibraryError: The library is damaged or cannot be written.
        """
        ids = list(song_ids)
        with self.writing(checked=True) as connection:
            connection.next_revision()
            files = [song.path for song in self.songs(ids) if song.uploaded and discard_uploads]
            count = removal.remove(connection, ids, keep=keep)
        self._database.read(removal.discard_unused_uploads, files)
        return count

    def removed(self) -> list[RemovedSong]:
        """The songs that `restore_songs` can bring back, the last removed first."""
        return self._database.read(removal.removed_songs)

    def forget_removed(self, song_ids: Iterable[int]) -> int:
        """Delete removed songs for good, with the library's copies of their files. Returns how many."""
        ids = list(song_ids)
        with self.writing(checked=True) as connection:
            connection.next_revision(searched=False)
            files = removal.forget(connection, ids)
        self._database.read(removal.discard_unused_uploads, files)
        return len(files)

    def unsure(self) -> list[tuple[Song, Song]]:
        """Each song that has the user's data and has lost its file, with a song that may be the same one."""
        with self.snapshot():
            pairs = self._database.rows(
                "SELECT song_id, other_id FROM lookalikes WHERE NOT apart ORDER BY 1, 2"
            )
            songs = {song.id: song for song in self.songs(song_id for pair in pairs for song_id in pair)}
        return [(songs[a], songs[b]) for a, b in pairs if songs[a].missing and not songs[b].missing]

    def keep_apart(self, song_id: int, other_id: int) -> None:
        """Say for good that the second song is not the first. `relink_song` says that it is."""
        with self.writing() as connection:
            ids = [catalogue.require(connection, one).id for one in (song_id, other_id)]
            connection.next_revision(searched=False)
            connection.execute("INSERT OR REPLACE INTO lookalikes VALUES (?, ?, TRUE)", ids)

    def folders(self) -> list[Path]:
        """The folders that have been added, which `sync_library` scans again."""
        return list(self._database.read(folder_rows.remembered))

    def forget_folder(self, path: str | os.PathLike[str]) -> list[Path]:
        """Stop scanning a folder and those below it, and return them. Their songs stay."""
        with self.writing() as connection:
            return folder_rows.forget(connection, Path(os.path.realpath(path)))

    # What was heard

    def line_ids(self) -> tuple[np.ndarray, np.ndarray]:
        """The id of every melody line, ascending, and the id of each one's song."""
        return self._database.read(line_rows.ids)

    def lines(self, ids: Iterable[int] | None = None) -> Iterator[StoredLine]:
        """All melody lines, or those of `ids` that are still there, in order of id and a batch at a time."""
        wanted = sorted(self.line_ids()[0] if ids is None else set(ids))
        for start in range(0, len(wanted), _BATCH):
            yield from self._lines(f"id {AMONG} ORDER BY id", *ids_to_sql(wanted[start : start + _BATCH]))

    def lines_of(self, song_id: int) -> list[StoredLine]:
        """A song's melody lines, likeliest first, or its corrected one; and then its confirmed hums."""
        return self._lines("song_id = ? ORDER BY confirmed, rank, id", int(song_id))

    def heard_lines(self, song_id: int) -> list[Line]:
        """A song's melody lines as they were analysed, likeliest first, whatever has been corrected."""
        return self._database.read(line_rows.heard, int(song_id))

    def bass(self, song_id: int) -> Line | None:
        """A song's bass line. A pitch track has none."""
        rows = self._database.rows(
            "SELECT hop, has_notes, data FROM basses WHERE song_id = ?", [int(song_id)]
        )
        return next((Line(hop, bool(has_notes), data) for hop, has_notes, data in rows), None)

    def chroma(self, song_id: int) -> Chroma | None:
        """The strength of a song's twelve pitch classes over time. A pitch track has none."""
        sql = "SELECT hop, tuning_cents, peak, data FROM chromas WHERE song_id = ?"
        return next((PackedChroma(*row).unpack() for row in self._database.rows(sql, [int(song_id)])), None)

    def facts(self, ids: Iterable[int] | None = None) -> dict[int, Facts]:
        """Each song's key, tempo, range and words by its id: as corrected, or else as heard."""
        return self._database.read(fact_rows.select, _listed(ids))

    def keep_facts(self, song: Song, facts: Facts, *, corrected: bool = False) -> bool:
        """Improve on what an add found out, as a song's transcription can, until it is analysed again.

        Args:
            song: As it was read before the work began.
            corrected: They are those of corrections that an older release saved without any.

        Returns:
            False if nothing was kept: there was no need, the song has changed, or the library is read-only.
        """
        with suppress(LibraryError):
            if self._database.read(fact_rows.improved, song, facts, corrected=corrected):
                with self.writing() as connection:
                    if better := fact_rows.improved(connection, song, facts, corrected=corrected):
                        fact_rows.store(connection, song.id, better, corrected=corrected)
                        return True
        return False

    def genres(self, ids: Iterable[int] | None = None) -> dict[int, SongGenre]:
        """Each song's genre by its id: the user's, or else its tag, or else the guess. Some have none."""
        return self._database.read(fact_rows.genres, _listed(ids))

    # What the user made

    def user_data(self, ids: Iterable[int] | None = None) -> dict[int, UserData]:
        """What the user has made of each song, by its id. Songs that have nothing are left out."""
        return self._database.read(user_data.of_songs, _listed(ids))

    def add_hum(self, song_id: int, melody: Melody | Line) -> int:
        """Keep a confirmed hum as one more line of a song, through moves and new analyses.

        Returns:
            The hum's id, which `remove_hums` takes.

        Raises:
            UsageError: There is no such song.
            LibraryError: The library cannot be written.
        """
        with self.writing() as connection:
            song = catalogue.require(connection, song_id)
            connection.next_revision()
            return line_rows.insert(connection, song.id, Line.of(melody), confirmed=True, added=time.time())

    def hums(self, song_id: int | None = None) -> list[StoredLine]:
        """The confirmed hums of one song or of all, oldest first."""
        if song_id is None:
            return self._lines("confirmed ORDER BY id")
        return self._database.read(line_rows.hums, int(song_id))

    def remove_hums(self, hum_ids: Iterable[int]) -> int:
        """Forget confirmed hums, and return how many there were. The id of any other line does nothing."""
        with self.writing(checked=True) as connection:
            connection.next_revision()
            sql = f"DELETE FROM lines WHERE confirmed AND id {AMONG}"
            return connection.execute(sql, ids_to_sql(hum_ids)).rowcount

    def rename(self, song_id: int, *, title: str | None = None, artist: str | None = None) -> Song:
        """Give a song a title or an artist that later adds leave alone. An empty one restores the file's.

        Returns:
            The song as it is now called.

        Raises:
            UsageError: There is no such song, or a name is longer than 500 characters.
        """
        with self.writing() as connection:
            user_data.set_names(connection, song_id, {"own_title": title, "own_artist": artist})
            return catalogue.require(connection, song_id)

    def set_genre(self, song_id: int, name: str) -> None:
        """Give a song a genre, which counts before its tag and the guess. An empty one takes it back."""
        with self.writing() as connection:
            user_data.set_names(connection, song_id, {"own_genre": name})

    def decisions(self) -> dict[tuple[int, int], bool]:
        """For each pair of songs that the user has ruled on, lower id first, whether they are one work."""
        return self._database.read(user_data.decisions)

    def decide(self, pairs: Iterable[tuple[int, int]], same_work: bool | None) -> None:
        """Confirm or dismiss pairs of songs as versions of one work. None takes a decision back.

        Raises:
            UsageError: There is no such song.
        """
        with self.writing() as connection:
            user_data.decide(connection, pairs, same_work)

    def corrections(self, song_id: int) -> Corrections:
        """What was last saved for a song: revision 0 and no document if nothing ever was."""
        return self._database.read(correction_rows.current, song_id)

    def earlier_corrections(self, song_id: int) -> list[Corrections]:
        """The last 20 documents that a save replaced and the last 5 that one cleared, newest first."""
        return self._database.read(correction_rows.earlier, song_id)

    def save_corrections(
        self,
        song_id: int,
        document: Mapping[str, Any] | None,
        notes: Sequence[Note] | Melody | None,
        *,
        revision: int,
        facts: Facts | None = None,
    ) -> Corrections:
        """Keep a song's corrections. They are on disk when this returns, and outlast any new analysis.

        Args:
            document: A JSON object that states its own version, such as `Transcription.to_state()` gives.
                None clears the corrections.
            notes: The corrected notes or pitch track, in seconds of the file. Searches use it in place of
                the lines that were heard. None leaves those to be searched.
            revision: That of the corrections which were edited.
            facts: The corrected key, tempo and words, for lists. The range is taken from `notes`.

        Returns:
            The corrections with their new revision.

        Raises:
            CorrectionConflict: Another writer has saved since `revision`. Nothing was changed.
            UsageError: There is no such song, or the document is not JSON.
        """
        line = None if notes is None else Line.of(notes)
        with self.writing() as connection:
            song = catalogue.require(connection, song_id)
            return correction_rows.save(connection, song, document, line, facts or Facts(), revision)

    # What applications keep

    def values(
        self, name: str, version: int | None = None, ids: Iterable[int] | None = None
    ) -> dict[int, Value]:
        """What an application derived, by song id. With no `version`, whichever each song has."""
        return self._database.read(select_values, name, version, _listed(ids))

    def songs_without(self, name: str, version: int) -> list[int]:
        """The ids of songs that lack this version of a value. A new analysis drops a song's values."""
        sql = "SELECT id FROM songs EXCEPT SELECT song_id FROM derived WHERE name = ? AND version = ?"
        return [song_id for (song_id,) in self._database.rows(sql, [name, version])]

    def set_values(self, name: str, version: int, values: Mapping[int, Value]) -> None:
        """Keep a numeric array or a JSON value per song id, in place of any other version."""
        with self.writing() as connection:
            store_values(connection, name, version, values)

    def keep_result(self, song: Song, name: str, value: Value, *, version: str = "") -> bool:
        """Keep bytes, a numeric array or JSON that was worked out from a song, until it is analysed again.

        Args:
            song: As it was read before the work began.
            name: A song has one result of each name.
            version: Names everything else that the result depends on.

        Returns:
            False if it was not kept: the song has changed meanwhile, or the library cannot be written.
        """
        sql = "INSERT OR REPLACE INTO results SELECT id, ?, ?, ?, ? FROM songs WHERE id = ? AND revision = ?"
        row = [name, version, *encode_value(value), song.id, song.revision]
        try:
            with self.writing() as connection:
                return connection.execute(sql, row).rowcount > 0
        except LibraryError:
            return False

    def kept_result(self, song_id: int, name: str, *, version: str = "") -> Value:
        """What `keep_result` kept under this name and version, or None."""
        sql = "SELECT layout, data FROM results WHERE song_id = ? AND name = ? AND version = ?"
        return next(
            (decode_value(*row) for row in self._database.rows(sql, [int(song_id), name, version])), None
        )

    @property
    def stamp(self) -> str:
        """Names this library in its present state. It changes when songs or lines are added or removed."""
        sql = "SELECT revision || '-' || token FROM changes WHERE searched ORDER BY revision DESC LIMIT 1"
        return str(self._database.rows(sql)[0][0])

    def descends_from(self, stamp: str) -> bool:
        """Whether this library once had that stamp, so that the ids of that time still mean the same."""
        revision, _, token = stamp.partition("-")
        return bool(
            self._database.rows("SELECT 1 FROM changes WHERE revision = ? AND token = ?", [revision, token])
        )

    @property
    def search_folder(self) -> Path:
        """Where applications keep search indexes. It may not exist yet, and may be deleted at any time."""
        return self.path.with_name(f"{self.path.name}.search")

    @property
    def uploads_folder(self) -> Path:
        """Where the files that are added on the web page are kept. It may not exist."""
        return uploads_beside(self.path)

    def _lines(self, condition: str, *parameters: Any) -> list[StoredLine]:
        return self._database.read(line_rows.select, condition, parameters)


def _listed(ids: Iterable[int] | None) -> list[int] | None:
    """A read may be tried again, which an iterator would not survive."""
    return None if ids is None else list(ids)


@contextmanager
def library_unless_empty(path: str | os.PathLike[str] | None) -> Iterator[Library]:
    """Open a library or make one. One that was made here and gets no song goes again, with its folders."""
    file = Path(os.path.realpath(catalogue.default_library_path() if path is None else path))
    made = [place for place in (file, *file.parents) if not os.path.lexists(place)]
    library = Library(file, create=True)
    try:
        yield library
    finally:
        with suppress(LibraryError, OSError):
            with library:
                unused = made and not len(library)
            if unused and not Path(f"{file}-wal").exists():  # With a log, another process has it open.
                file.unlink()
                for folder in made[1:]:
                    folder.rmdir()
