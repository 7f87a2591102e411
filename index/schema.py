"""The library's file format. A release that changes it raises FORMAT_VERSION and adds a migration."""

import os
import secrets
from contextlib import closing, suppress
from pathlib import Path

APPLICATION_ID = int.from_bytes(b"MELO")
FORMAT_VERSION = 1

# MIGRATIONS[n] holds the statements that turn format n into format n + 1.
MIGRATIONS: dict[int, tuple[str, ...]] = {}

_TABLES = """
CREATE TABLE changes (
    revision INTEGER PRIMARY KEY,
    token TEXT NOT NULL  -- random, so that a restored backup is not taken for the library it was copied from
);
CREATE TABLE songs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path TEXT NOT NULL UNIQUE,  -- a BLOB where the name is not UTF-8
    title TEXT NOT NULL,
    artist TEXT NOT NULL,
    kind TEXT NOT NULL,
    duration REAL NOT NULL,
    fingerprint TEXT NOT NULL,
    revision INTEGER NOT NULL,
    analyser TEXT NOT NULL,
    size INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL
);
CREATE TABLE lines (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    rank INTEGER NOT NULL,
    confirmed INTEGER NOT NULL,
    hop REAL NOT NULL,
    has_notes INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE basses (
    song_id INTEGER PRIMARY KEY REFERENCES songs(id) ON DELETE CASCADE,
    hop REAL NOT NULL,
    has_notes INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE chromas (
    song_id INTEGER PRIMARY KEY REFERENCES songs(id) ON DELETE CASCADE,
    hop REAL NOT NULL,
    tuning_cents REAL NOT NULL,
    peak REAL NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE derived (
    song_id INTEGER NOT NULL REFERENCES songs(id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    layout TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (song_id, name)
);
"""


def create_library_file(path: Path) -> None:
    """Make an empty library appear at `path` in one step, unless another process gets there first."""
    import sqlite_utils  # It imports pandas where that is installed, which a search cannot wait for.

    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        database = sqlite_utils.Database(scratch)
        with closing(database.conn):
            database.executescript(_TABLES)
            database.table("songs").create_index(["fingerprint"])
            database.table("lines").create_index(["song_id"])
            database.table("derived").create_index(["name", "version", "song_id"])
            database.table("changes").insert({"revision": 0, "token": secrets.token_hex(16)})
            database.conn.commit()
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            database.enable_wal()
        try:
            os.link(scratch, path)
        except OSError:  # The name is taken, or the file system has no hard links.
            if is_blank(path):
                scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def is_blank(path: Path) -> bool:
    """Whether nothing would be lost by making a library at `path`."""
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)
