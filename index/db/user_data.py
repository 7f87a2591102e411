"""The second layer of `Library`: what the user adds to a song, and no analysis could make again."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from melodysuite.errors import MelodySuiteError, UsageError
from melodysuite.index.db import line_rows, storage
from melodysuite.index.db.catalogue import Catalogue
from melodysuite.index.db.columns import AMONG, ids_to_sql, valid_text
from melodysuite.index.db.lines import Line, StoredLine, inflate
from melodysuite.index.db.songs import Song
from melodysuite.melody import Melody
from melodysuite.notes import Note

MAX_NAME_LENGTH = 500


@dataclass(frozen=True)
class Corrections:
    """What the user has changed in a song's transcription."""

    revision: int
    """How often they have been saved. Pass it to the next `save_corrections`."""
    document: dict[str, Any] | None
    """As it was saved; None if there are no corrections."""


class CorrectionConflict(MelodySuiteError):
    """Another writer saved a song's corrections first. `current` is what that writer saved."""

    def __init__(self, current: Corrections) -> None:
        super().__init__(current)
        self.current = current

    def __str__(self) -> str:
        return "this song's corrections were changed elsewhere meanwhile; load them again, then edit"


class UserData(Catalogue):
    def add_hum(self, song_id: int, melody: Melody | Line) -> int:
        """Keep a confirmed hum as one more line of a song, through moves and new analyses.

        Returns:
            The hum's id, which `remove_hums` takes.

        Raises:
            UsageError: There is no such song.
            LibraryError: The library cannot be written.
        """
        with self._database.transaction(write=True) as connection:
            song = self._require(song_id)
            self._database.next_revision()
            return line_rows.insert(connection, song.id, Line.of(melody), confirmed=True)

    def hums(self, song_id: int | None = None) -> list[StoredLine]:
        """The confirmed hums of one song or of all, oldest first."""
        with self._database.transaction(write=False) as connection:
            if song_id is None:
                return line_rows.select(connection, "confirmed ORDER BY id")
            return line_rows.select(connection, "confirmed AND song_id = ? ORDER BY id", [int(song_id)])

    def remove_hums(self, hum_ids: Iterable[int]) -> int:
        """Forget confirmed hums, and return how many there were. The id of any other line does nothing."""
        self._database.require_sound()
        with self._database.transaction(write=True) as connection:
            self._database.next_revision()
            sql = f"DELETE FROM lines WHERE confirmed AND id {AMONG}"
            return connection.execute(sql, ids_to_sql(hum_ids)).rowcount

    def rename(self, song_id: int, *, title: str | None = None, artist: str | None = None) -> Song:
        """Give a song a title or an artist that later adds leave alone. An empty one restores the file's.

        Returns:
            The song as it is now called.

        Raises:
            UsageError: There is no such song, or a name is longer than 500 characters.
        """
        given = {"own_title": title, "own_artist": artist}
        names = {key: " ".join(valid_text(name).split()) for key, name in given.items() if name is not None}
        if any(len(name) > MAX_NAME_LENGTH for name in names.values()):
            raise UsageError(f"a title or an artist may have {MAX_NAME_LENGTH} characters; shorten it")
        with self._database.transaction(write=True) as connection:
            song = self._require(song_id)
            if names:
                self._database.next_revision()
                storage.update_song(connection, song.id, {key: name or None for key, name in names.items()})
            return self._require(song.id)

    def corrections(self, song_id: int) -> Corrections:
        """What was last saved for a song: revision 0 and no document if nothing ever was."""
        sql = "SELECT revision, document FROM corrections WHERE song_id = ?"
        revision, document = next(iter(self._database.rows(sql, [int(song_id)])), (0, None))
        return Corrections(revision, None if document is None else json.loads(inflate(document)))

    def save_corrections(
        self,
        song_id: int,
        document: Mapping[str, Any] | None,
        notes: Sequence[Note] | None,
        *,
        revision: int,
    ) -> Corrections:
        """Keep a song's corrections. They are on disk when this returns, and outlast any new analysis.

        Args:
            document: A JSON object that states its own version, such as `Transcription.to_state()` gives.
                None clears the corrections.
            notes: The corrected melody, in seconds of the file. Searches use it in place of the lines that
                were heard. None leaves those to be searched.
            revision: That of the corrections which were edited.

        Returns:
            The corrections with their new revision.

        Raises:
            CorrectionConflict: Another writer has saved since `revision`. Nothing was changed.
            UsageError: There is no such song, or the document is not JSON.
        """
        try:
            text = None if document is None else json.dumps(dict(document), allow_nan=False)
        except (TypeError, ValueError) as error:
            raise UsageError(f"corrections must be a JSON object ({error})") from None
        with self._database.transaction(write=True) as connection:
            song = self._require(song_id)
            if (current := self.corrections(song.id)).revision != revision:
                raise CorrectionConflict(current)
            row = [song.id, revision + 1, text and zlib.compress(text.encode())]
            connection.execute("INSERT OR REPLACE INTO corrections VALUES (?, ?, ?)", row)
            line = None if text is None or notes is None else line_rows.delayed(Line.of(notes), -song.start)
            if line_rows.set_corrected(connection, song.id, line):
                self._database.next_revision()
            return self.corrections(song.id)
