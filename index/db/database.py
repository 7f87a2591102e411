"""Opening a library's file safely, and transactions on it."""

from __future__ import annotations

import sqlite3
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from melodysuite.index.db import schema
from melodysuite.index.db.connections import Connection, checkpoint, connect, connect_tracelessly, traces_of
from melodysuite.index.db.errors import (
    CHOOSE_ANOTHER,
    READING_ATTEMPTS,
    LibraryError,
    Overtaken,
    again_if_overtaken,
    code_of,
    damaged,
    explained,
    explanation,
    inaccessible,
)
from melodysuite.index.db.files import is_blank
from melodysuite.index.db.paths import StoredPaths, uploads_beside
from melodysuite.index.db.systems import can_write, is_on_network

# What SQLite answers when it cannot make the log and its shared index, which even a reader needs.
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Database:
    """One connection per thread to a file that has been checked to be a library."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        self._found_sound = False
        self._local = threading.local()
        self._connections: weakref.WeakSet[Connection] = weakref.WeakSet()
        self._on_network = is_on_network(path)
        try:
            with explained(path):
                self._open(create)
        except OSError as error:
            raise inaccessible(path, error.strerror or error) from error

    @again_if_overtaken
    def read(
        self,
        query: Callable[Concatenate[Connection, Arguments], Result],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Result:
        """What a function finds in one state of the library."""
        with self.reading() as connection:
            return query(connection, *arguments, **options)

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        return self.read(lambda connection: connection.execute(sql, parameters).fetchall())

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with explained(self.path, found_sound=self._found_sound):
            connection = self._connection()
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN")
                yield connection
                if connection.in_transaction:
                    connection.execute("COMMIT")
            except Exception:
                self._require_undisturbed(connection)
                raise
            finally:
                connection.rollback()
                if connection.total_changes != self._local.checkpointed:  # It was written to within.
                    self._checkpoint(connection)
            self._require_undisturbed(connection)

    @contextmanager
    def writing(self, *, checked: bool = False) -> Iterator[Connection]:
        """All or nothing. Inside another transaction, it is part of that one.

        With `checked`, the whole file is read through first, once, so that a damaged one is left as it is.
        """
        with explained(self.path):
            connection = self._connection(for_writing=True)
            if obstacle := connection.obstacle:
                raise LibraryError(self.path, obstacle.cause, obstacle.remedy)
            if checked:
                self._require_sound(connection)
        with explained(self.path, found_sound=self._found_sound):
            if connection.in_transaction:
                yield connection
                return
            connection.execute("BEGIN IMMEDIATE")
            try:
                yield connection
                connection.execute("COMMIT")
            finally:
                connection.rollback()
                self._checkpoint(connection)

    def close(self) -> None:
        for connection in list(self._connections):
            connection.close()
        self._local = threading.local()

    def _open(self, create: bool) -> None:
        if is_blank(self.path):
            if not create:
                remedy = "make one with `melodysuite index add`"
                raise LibraryError(self.path, "there is no library here", remedy)
            from melodysuite.index.db.migrations import create_library_file

            create_library_file(self.path, write_ahead=not self._on_network)
        if not self.path.is_file():
            raise LibraryError(self.path, "is not a file", CHOOSE_ANOTHER)
        self._writable = can_write(self.path)
        for attempts_left in reversed(range(READING_ATTEMPTS)):
            traces = traces_of(self.path)
            try:
                with closing(connect_tracelessly(self.path, writable=self._writable)) as connection:
                    version = self._format_version(connection)
                break
            except sqlite3.DatabaseError:  # It is damaged, or a writer came while it was read without locks.
                if not attempts_left or traces == traces_of(self.path):
                    raise
        if version < schema.FORMAT_VERSION or self._on_network:
            self._connection()

    def _connection(self, *, for_writing: bool = False) -> Connection:
        """This thread's. One that cannot write is made anew once that, or the file, may have changed."""
        connection: Connection | None = getattr(self._local, "connection", None)
        if connection is not None:
            if connection.in_transaction or not connection.obstacle:
                return connection
            is_stale = connection.may_miss_a_write or connection.traces != traces_of(self.path)
            if not is_stale and not (for_writing and self._writable):
                return connection
            connection.close()
            self._local.connection = None
        connection = self._connect()
        self._connections.add(connection)
        self._local.connection, self._local.checkpointed = connection, connection.total_changes
        return connection

    def _connect(self) -> Connection:
        paths = StoredPaths(uploads_beside(self.path))
        try:
            connection = self._connect_to_write()
        except LibraryError as obstacle:
            connection = connect_tracelessly(self.path, writable=self._writable)
            connection.obstacle = obstacle
            if (version := self._format_version(connection)) < schema.FORMAT_VERSION:
                columns = [row[1] for row in connection.execute("PRAGMA table_info(songs)")]
                connection.create_function("stored_upload", 1, paths.adopt, deterministic=True)
                connection.executescript(schema.as_current(version, columns))
                connection.unmigrated = True
        connection.paths = paths
        return connection

    def _connect_to_write(self) -> Connection:
        """Raises a `LibraryError` that says why the library can at most be read."""
        if not self._writable:
            raise inaccessible(self.path, "it is read-only")
        try:
            connection = connect(self.path)
        except sqlite3.OperationalError as error:
            if code_of(error) in _NO_ROOM:
                raise explanation(self.path, error) from error
            raise
        try:
            if self._on_network:
                # The write-ahead log needs shared memory, which two machines do not have.
                with suppress(sqlite3.OperationalError):  # Someone has it open; the next to open it tries.
                    connection.execute("PRAGMA journal_mode = DELETE").fetchall()
            if self._format_version(connection) < schema.FORMAT_VERSION:
                from melodysuite.index.db.migrations import migrate

                with explained(self.path):
                    self._require_sound(connection)
                    migrate(connection)
                self._checkpoint(connection)
        except BaseException:
            connection.close()
            raise
        return connection

    def _checkpoint(self, connection: Connection) -> None:
        self._local.checkpointed = connection.total_changes
        if not self._on_network and not connection.obstacle:
            checkpoint(self.path)

    def _require_sound(self, connection: Connection) -> None:
        if not self._found_sound and connection.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
            raise damaged(self.path, "its pages are inconsistent")
        self._found_sound = True

    def _require_undisturbed(self, connection: Connection) -> None:
        if connection.unlocked and connection.traces[0] != traces_of(self.path)[0]:
            raise Overtaken(self.path, "another program wrote to it while it was being read", "try again")

    def _format_version(self, connection: Connection) -> int:
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if application != schema.APPLICATION_ID:
            raise LibraryError(self.path, "is an SQLite file, but not a melodysuite library", CHOOSE_ANOTHER)
        if version > schema.FORMAT_VERSION:
            cause = (
                f"the library has the newer format {version}, and this release reads {schema.FORMAT_VERSION}"
            )
            raise LibraryError(self.path, cause, "upgrade melodysuite")
        if version < 1:
            raise damaged(self.path, f"it claims format {version}")
        return int(version)
