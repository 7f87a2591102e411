"""One connection to a library's file: one that can write, or one that reads and leaves no trace."""

from __future__ import annotations

import os
import secrets
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from melodysuite.index.db.errors import LibraryError
from melodysuite.index.db.paths import StoredPaths
from melodysuite.index.db.systems import sqlite_uri

_WAIT_FOR_WRITER_SECONDS = 120  # Longer than the slowest write, which is the migration of a large library.
_COARSEST_FILE_TIME_SECONDS = 2  # That of FAT.
_SETTINGS = """
PRAGMA foreign_keys = ON;
PRAGMA trusted_schema = OFF;
PRAGMA temp_store = MEMORY;  -- Reading must not need room on a disk.
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;  -- On macOS, a plain fsync leaves the data in the drive's cache.
PRAGMA wal_autocheckpoint = 0;  -- See `checkpoint`.
PRAGMA journal_size_limit = 16000000;
"""


class Connection(sqlite3.Connection):
    """What the functions that read and write a library's tables are given, within a transaction."""

    paths: StoredPaths
    obstacle: LibraryError | None = None
    """Why it cannot write."""
    unmigrated = False
    """The file has an older format, which views make look like the current one."""
    unlocked = False
    """It takes no locks, so a writer may change the file under it."""
    traces: tuple[object, ...] = ()
    """`traces_of` the file as the connection was made."""
    may_miss_a_write = False
    """The file had just been written then, so that another write might leave its times as they were."""

    def next_revision(self, *, searched: bool = True) -> int:
        """Record a change. `searched` says that songs or lines change, which search indexes must follow."""
        sql = "INSERT INTO changes (token, searched) VALUES (?, ?)"
        return self.execute(sql, [secrets.token_hex(8), searched]).lastrowid or 0


def connect(path: Path, mode: str = "mode=rw", *, wait: float = _WAIT_FOR_WRITER_SECONDS) -> Connection:
    connection = sqlite3.connect(
        f"{sqlite_uri(path)}?{mode}",
        uri=True,
        timeout=wait,
        isolation_level=None,
        check_same_thread=False,
        factory=Connection,
    )
    try:
        connection.executescript(_SETTINGS)
        connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    except BaseException:
        connection.close()
        raise
    return connection


def connect_tracelessly(path: Path, *, writable: bool) -> Connection:
    """Read without making files beside the database, and without folding its log into it."""
    traces = traces_of(path)
    if Path(f"{path}-journal").exists():  # A write is under way, or has to be undone first.
        modes = ["mode=rw" if writable else "mode=ro"]
    elif Path(f"{path}-wal").exists():
        # With no room for the log's shared index, SQLite can build one of its own in memory.
        modes = ["mode=ro", "mode=ro&readonly_shm=1"]
    else:
        modes = []
    connection = None
    for mode in modes:
        try:
            connection = connect(path, mode)
            break
        except sqlite3.OperationalError:
            if mode == modes[-1] and _has_unfinished_business(path):
                raise
    if connection is None:
        connection = connect(path, "mode=ro&immutable=1")
        connection.unlocked = True
        connection.may_miss_a_write = abs(time.time() - path.stat().st_mtime) < _COARSEST_FILE_TIME_SECONDS
    connection.traces = traces
    return connection


def traces_of(path: Path) -> tuple[object, ...]:
    """Differs once anyone has written to the library. The first item is about the file itself."""

    def trace(name: str) -> object:
        with suppress(OSError):
            status = os.stat(name)  # noqa: PTH116 - This runs for every read.
            return status.st_ino, status.st_size, status.st_mtime_ns
        return None

    return tuple(trace(f"{path}{suffix}") for suffix in ("", "-wal", "-journal"))


def checkpoint(path: Path) -> None:
    """Move what has been committed from the log into the file itself, so that a plain copy of it is whole.

    SQLite before 3.51.3 can lose commits if another connection restarts the log during a checkpoint (its
    "WAL-reset bug"). Only a writer restarts the log, so one connection holds the write lock while a second
    checkpoints. A FULL checkpoint would not do: when it cannot get that lock, it goes on without it.

    A failure loses nothing, since the log keeps the commits. If the lock is taken, its holder does this.
    """
    with (
        suppress(sqlite3.OperationalError),
        closing(connect(path)) as worker,
        closing(connect(path, wait=0)) as guard,
    ):
        guard.execute("BEGIN IMMEDIATE")
        worker.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def _has_unfinished_business(path: Path) -> bool:
    """Whether a log or a journal holds something that the file itself cannot be read without."""
    for suffix in ("-wal", "-journal"):
        with suppress(FileNotFoundError):
            if Path(f"{path}{suffix}").stat().st_size:
                return True
    return False
