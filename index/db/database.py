"""Opening a library's file safely, transactions, and SQLite's errors in the user's words."""

from __future__ import annotations

import secrets
import sqlite3
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError
from melodysuite.index.db import schema
from melodysuite.index.db.files import is_blank
from melodysuite.index.db.systems import can_write, is_on_network, sqlite_uri

_WAIT_FOR_WRITER_SECONDS = 120
_RESTORE = "restore it from a backup, or add the songs to a new library"
_CHOOSE_ANOTHER = "name another file with --index"
_SETTINGS = """
PRAGMA foreign_keys = ON;
PRAGMA trusted_schema = OFF;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;  -- On macOS, a plain fsync leaves the data in the drive's cache.
PRAGMA wal_autocheckpoint = 1;  -- Each commit goes on into the file itself, so that a copy of it is whole.
PRAGMA journal_size_limit = 16000000;
"""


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
        self._on_network = is_on_network(path)
        self.unmigrated: LibraryError | None = None
        """Why the file keeps an older format, in which it can only be read."""
        try:
            with self._explained():
                self._open(create)
        except OSError as error:
            raise self._inaccessible(error.strerror or error) from error

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._explained():
            return self._connection().execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[sqlite3.Connection]:
        """All or nothing. Inside another transaction, it is part of that one."""
        if write and self.unmigrated:
            raise LibraryError(self.path, self.unmigrated.cause, self.unmigrated.remedy)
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

    def _open(self, create: bool) -> None:
        if is_blank(self.path):
            if not create:
                raise LibraryError(
                    self.path, "there is no library here", "make one with `melodysuite index add`"
                )
            from melodysuite.index.db.migrations import create_library_file

            create_library_file(self.path, write_ahead=not self._on_network)
        self._writable = can_write(self.path)
        version = self._format_version()
        if self._on_network and self._writable:
            # The write-ahead log needs shared memory, which two machines do not have.
            with suppress(LibraryError):  # Someone has it open; the next to open it tries again.
                self.rows("PRAGMA journal_mode = DELETE")
        if version < schema.FORMAT_VERSION:
            try:
                self._migrate()
            except LibraryError as error:
                self.close()
                self.unmigrated = error

    def _migrate(self) -> None:
        if not self._writable:
            raise self._inaccessible("it is read-only")
        from melodysuite.index.db.migrations import migrate

        self.require_sound()
        with self._explained():
            migrate(self._connection())

    def _connection(self) -> sqlite3.Connection:
        connection: _Connection | None = getattr(self._local, "connection", None)
        if connection is None:
            connection = self._connect("mode=rw" if self._writable else self._traceless_mode())
            self._connections.add(connection)
            connection.executescript(_SETTINGS + (schema.FORMAT_1_AS_CURRENT if self.unmigrated else ""))
            self._local.connection = connection
        return connection

    def _connect(self, mode: str) -> _Connection:
        return sqlite3.connect(
            f"{sqlite_uri(self.path)}?{mode}",
            uri=True,
            timeout=_WAIT_FOR_WRITER_SECONDS,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )

    def _traceless_mode(self) -> str:
        """Read without making files beside the database, and without folding its log into it."""
        if Path(f"{self.path}-journal").exists():  # A write is under way, or has to be undone first.
            return "mode=rw" if self._writable else "mode=ro"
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

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
            raise  # These are faults of ours, and must not pass for damage.
        except UnicodeDecodeError as error:  # SQLite's message quotes bytes of a mangled schema.
            raise self.damaged("its table definitions are unreadable") from error
        except sqlite3.Error as error:
            if isinstance(error, sqlite3.IntegrityError) and self._found_sound:
                raise
            if _is_bad_statement(error):
                raise
            raise self._explain(error) from error

    def _explain(self, error: sqlite3.Error) -> LibraryError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            return LibraryError(self.path, "is not a melodysuite library, or is damaged", _CHOOSE_ANOTHER)
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            cause = f"the disk is full or failing ({error})"
            return LibraryError(self.path, cause, "free some space and run the command again")
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL):
            return LibraryError(
                self.path, "another program keeps the library locked", "close it and try again"
            )
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            return self._inaccessible(error)
        if "no such module" in str(error):
            cause = f"needs full-text search, which this Python's SQLite lacks ({error})"
            return LibraryError(self.path, cause, "use a Python from python.org or your system's packages")
        return self.damaged(error)

    def _inaccessible(self, reason: object) -> LibraryError:
        cause = f"cannot be opened or written ({reason})"
        return LibraryError(self.path, cause, f"check its permissions, or {_CHOOSE_ANOTHER}")


def _is_bad_statement(error: sqlite3.Error) -> bool:
    """Ours, or an SQLite too old for it. Damage to the stored definitions has another error code."""
    is_general = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_ERROR
    return is_general and any(words in str(error) for words in ("syntax error", "no such function"))
