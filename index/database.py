"""Opening a library's file safely, transactions, and SQLite's errors in the user's words."""

from __future__ import annotations

import os
import secrets
import sqlite3
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError
from melodysuite.index import schema

_WAIT_FOR_WRITER_SECONDS = 120
_RESTORE = "restore it from a backup, or add the songs to a new library"
_CHOOSE_ANOTHER = "name another file with --index"


class LibraryError(InputError):
    """The library itself cannot be read or written, as opposed to one song's file."""


class _Connection(sqlite3.Connection):
    """Unlike its base, it can be referred to weakly, so it goes when its thread does."""


class Database:
    """One connection per thread to a file that has been checked to be a library."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        self._found_sound = False
        self._local = threading.local()
        self._connections: weakref.WeakSet[_Connection] = weakref.WeakSet()
        with self._explained():
            if schema.is_blank(path):
                if not create:
                    raise LibraryError(
                        path, "there is no library here", "make one with `melodysuite index add`"
                    )
                schema.create_library_file(path)
            if self._format_version() < schema.FORMAT_VERSION:
                self._migrate()

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._explained():
            return self._connection().execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[sqlite3.Connection]:
        """All or nothing. Inside another transaction, it is part of that one."""
        with self._explained():
            connection = self._connection()
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
                connection.execute("COMMIT")
            finally:
                connection.rollback()

    def next_revision(self) -> int:
        """Record that songs or lines change in this transaction."""
        self.rows("INSERT INTO changes (token) VALUES (?)", [secrets.token_hex(8)])
        return int(self.rows("SELECT max(revision) FROM changes")[0][0])

    def require_sound(self) -> None:
        """Read the whole file once, so that nothing is written to a damaged one."""
        if not self._found_sound and self.rows("PRAGMA quick_check(1)") != [("ok",)]:
            raise self.damaged("its pages are inconsistent")
        self._found_sound = True

    def damaged(self, detail: object) -> LibraryError:
        return LibraryError(self.path, f"the library is damaged ({detail})", _RESTORE)

    def close(self) -> None:
        for connection in list(self._connections):
            connection.close()
        self._local = threading.local()

    def _connection(self) -> sqlite3.Connection:
        connection: _Connection | None = getattr(self._local, "connection", None)
        if connection is None:
            writable = os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)
            connection = self._connect("mode=rw" if writable else self._traceless_mode())
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA journal_size_limit = 16000000")
            self._local.connection = connection
            self._connections.add(connection)
        return connection

    def _connect(self, mode: str) -> _Connection:
        return sqlite3.connect(
            f"{self.path.as_uri()}?{mode}",
            uri=True,
            timeout=_WAIT_FOR_WRITER_SECONDS,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )

    def _traceless_mode(self) -> str:
        """Read without making files beside the database, and without folding its log into it."""
        return "mode=ro" if Path(f"{self.path}-wal").exists() else "mode=ro&immutable=1"

    def _format_version(self) -> int:
        if not self.path.is_file():
            raise LibraryError(self.path, "is not a file", _CHOOSE_ANOTHER)
        with closing(self._connect(self._traceless_mode())) as connection:
            (application,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
        if application != schema.APPLICATION_ID:
            raise LibraryError(self.path, "is an SQLite file, but not a melodysuite library", _CHOOSE_ANOTHER)
        if version > schema.FORMAT_VERSION:
            cause = (
                f"the library has the newer format {version}, and this release reads {schema.FORMAT_VERSION}"
            )
            raise LibraryError(self.path, cause, "upgrade melodysuite")
        if version < 1:
            raise self.damaged(f"it claims format {version}")
        return int(version)

    def _migrate(self) -> None:
        with self.transaction(write=True) as connection:
            (found,) = connection.execute("PRAGMA user_version").fetchone()
            for version in range(found, schema.FORMAT_VERSION):
                for statement in schema.MIGRATIONS[version]:
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {version + 1}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
            raise
        except UnicodeDecodeError as error:  # SQLite's message quotes bytes of a mangled schema.
            raise self.damaged("its table definitions are unreadable") from error
        except (sqlite3.Error, OSError) as error:
            raise self._explain(error) from error

    def _explain(self, error: sqlite3.Error | OSError) -> LibraryError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            return LibraryError(self.path, "is not a melodysuite library, or is damaged", _CHOOSE_ANOTHER)
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            cause = f"the disk is full or failing ({error})"
            return LibraryError(self.path, cause, "free some space and run the command again")
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return LibraryError(
                self.path, "another program keeps the library locked", "close it and try again"
            )
        if isinstance(error, OSError) or code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            cause = f"cannot be opened or written ({getattr(error, 'strerror', None) or error})"
            return LibraryError(self.path, cause, f"check its permissions, or {_CHOOSE_ANOTHER}")
        return self.damaged(error)


def path_to_sql(path: str | os.PathLike[str]) -> str | bytes:
    text = os.fspath(path)
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text


def path_from_sql(stored: object) -> Path:
    if not isinstance(stored, str | bytes):
        raise sqlite3.DataError("a song has no path")
    return Path(os.fsdecode(stored))


def valid_text(text: str) -> str:
    """Without the lone surrogates that undecodable names and tags leave."""
    return text.encode(errors="replace").decode()
