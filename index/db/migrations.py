"""Making a library's file, and bringing an older one up to date. A new file takes the same steps.

Import this only when there is such work: sqlite-utils imports pandas where that is installed, and a search
cannot wait for it.
"""

import os
import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import sqlite_utils

from melodysuite.index.db import schema
from melodysuite.index.db.columns import searched_text
from melodysuite.index.db.files import is_blank
from melodysuite.index.db.paths import adopt_uploads, uploads_beside
from melodysuite.index.db.words import bigrams

migrations = sqlite_utils.Migrations("melodysuite")


@migrations()
def format_2(database: sqlite_utils.Database) -> None:
    """Many songs to a file, corrections, kept results, users' titles, and full-text search."""
    database.conn.create_function("bigrams", 3, lambda *names: bigrams(searched_text(*names)))
    # SQLite cannot drop the rule that paths are unique, so the table is made again. Its counter goes
    # with it, or the ids of removed songs would be used again.
    columns = ", ".join(database.table("songs").columns_dict)
    database.executescript(f"""
        {schema.FORMAT_2_SONGS}
        INSERT INTO new_songs ({columns}, digest, bigrams)
            SELECT {columns}, fingerprint, bigrams(title, artist, path) FROM songs;
        DELETE FROM sqlite_sequence WHERE name = 'new_songs';
        UPDATE sqlite_sequence SET name = 'new_songs' WHERE name = 'songs';
        DROP TABLE songs;
        ALTER TABLE new_songs RENAME TO songs;
        CREATE UNIQUE INDEX idx_songs_path_part ON songs (path, part) WHERE NOT absent;
        {schema.FORMAT_2_TABLES}
    """)
    for column in ("path", "size", "digest"):
        database.table("songs").create_index([column])
    database.table("songs").enable_fts(["bigrams"], tokenize="ascii")
    database.table("lines").add_column("corrected", int, not_null_default=0)
    database.execute("PRAGMA user_version = 2")


@migrations()
def format_3(database: sqlite_utils.Database) -> None:
    """What follows a song's sound, what can be undone, facts for lists, folders, and uploads that move."""
    for table, name, kind, default in schema.FORMAT_3_COLUMNS:
        database.execute(f"ALTER TABLE {table} ADD COLUMN {name} {kind} DEFAULT {default}")
    database.executescript(schema.FORMAT_3_TABLES)
    for table, column in (("decisions", "second_id"), ("lookalikes", "other_id"), ("excluded", "path")):
        database.table(table).create_index([column])
    (file,) = database.execute("SELECT CAST(file AS BLOB) FROM pragma_database_list WHERE seq = 0").fetchone()
    adopt_uploads(database.conn, uploads_beside(Path(os.fsdecode(file))))
    database.execute("PRAGMA user_version = 3")


def migrate(connection: sqlite3.Connection) -> None:
    """Apply what is pending in one transaction. Of two processes, the second waits and finds nothing."""
    connection.execute("PRAGMA foreign_keys = OFF")  # Or dropping a table would delete what refers to it.
    try:
        connection.execute("BEGIN IMMEDIATE")
        migrations.apply(sqlite_utils.Database(connection, execute_plugins=False))
        connection.execute("COMMIT")
    finally:
        connection.rollback()
        connection.execute("PRAGMA foreign_keys = ON")


def create_library_file(path: Path, *, write_ahead: bool) -> None:
    """Make an empty library appear at `path` in one step, unless another process gets there first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with closing(sqlite3.connect(scratch, isolation_level=None)) as connection:
            database = sqlite_utils.Database(connection, execute_plugins=False)
            with database.atomic():
                database.executescript(schema.FORMAT_1_TABLES)
                database.table("lines").create_index(["song_id"])
                database.table("derived").create_index(["name", "version", "song_id"])
                database.table("changes").insert({"revision": 0, "token": secrets.token_hex(16)})
                database.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            migrate(connection)
            if write_ahead:
                database.enable_wal()
        try:
            os.link(scratch, path)
        except OSError:  # The name is taken, or the file system has no hard links.
            if is_blank(path):
                scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()
