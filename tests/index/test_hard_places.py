"""A library on a full disk, without write access, and on an SQLite whose checkpoints race with writers."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from melodysuite.index import Library, LibraryError, backup_library, check_library, list_songs
from melodysuite.index.db import connections, database
from support.catalogue import HUM, as_format_2, ready_made

# No file beside the library may grow. The backup stands in for one on another disk.
ON_A_FULL_DISK = """
import resource, sys
from melodysuite.index import Library, LibraryError, backup_library, list_songs

resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
with Library(sys.argv[1]) as library:
    print(len(list_songs(library, "mid")))
    try:
        library.rename(1, title="Air")
    except LibraryError as error:
        print(error.cause[:16])
    with library.snapshot():
        resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        print(backup_library(library, sys.argv[2]).songs)
    print(library.rename(1, title="Air").title)
"""


@pytest.mark.skipif(not hasattr(signal, "SIGXFSZ"), reason="needs POSIX limits")
@pytest.mark.parametrize("has_log", [False, True])
def test_on_a_full_disk_a_library_is_listed_and_backed_up_and_written_once_there_is_room(
    library, tmp_path, has_log
):
    (full := tmp_path / "full").mkdir()
    with Library(library.path) as reader, reader.snapshot():
        len(reader)  # This keeps the commit in the log, as a crash might.
        library.add_analyses([ready_made("a.mid")])
        if has_log:
            subprocess.run(["cp", library.path, f"{library.path}-wal", full], check=True)
    library.close()
    if not has_log:
        shutil.copy(library.path, full)
    command = [sys.executable, "-B", "-c", ON_A_FULL_DISK, full / "songs.db", tmp_path / "backup.db"]
    assert subprocess.check_output(command, text=True).splitlines() == ["1", "the disk is full", "1", "Air"]


@pytest.fixture
def reader(library, monkeypatch):
    library.add_analyses([ready_made("a.mid")])
    library.close()
    os.utime(library.path, (1, 1))
    with monkeypatch.context() as patch:
        patch.setattr(database, "can_write", lambda path: False)
        reader = Library(library.path)
    with reader:
        yield reader


def test_a_reader_without_write_access_sees_what_others_write(library, reader):
    for count in range(1, 5):
        assert len(list_songs(reader, "mid")) == len(library) and check_library(reader).ok
        library.remove([song.id for song in library.songs()][::2])
        library.add_analyses(ready_made(f"{count} {n}.mid") for n in range(60))
        if count < 3:
            library.close()


def test_a_reader_that_is_overtaken_tries_again_or_says_so_and_never_claims_damage(library, reader):
    def write():
        library.add_analyses(ready_made(f"{len(library)} {n}.mid") for n in range(60))
        library.close()

    attempts = []

    def count(connection):
        attempts.append(connection.execute("SELECT count(*) FROM songs").fetchone()[0])
        if len(attempts) == 1:
            write()
        return attempts[-1]

    assert reader._database.read(count) == 61 and attempts == [1, 61]
    with pytest.raises(LibraryError, match="another program wrote to it"), reader.snapshot():
        len(reader)
        write()
        list(reader.lines())


def test_no_connection_can_write_while_a_checkpoint_runs(library, monkeypatch):
    """That is the race of SQLite's WAL-reset bug, which is too narrow to meet by chance."""
    refusals, connect = [], connections.connect

    def try_to_write(sql):
        if "wal_checkpoint" in sql:
            with closing(sqlite3.connect(library.path, timeout=0)) as rival:
                try:
                    rival.execute("BEGIN IMMEDIATE")
                    refusals.append(False)
                except sqlite3.OperationalError:
                    refusals.append(True)

    def watched(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(try_to_write)
        return connection

    monkeypatch.setattr(connections, "connect", watched)
    library.add_hum(*library.add_analyses([ready_made("a.mid")]), HUM)
    assert refusals == [True, True] and library._database.rows("PRAGMA wal_autocheckpoint") == [(0,)]


@pytest.mark.parametrize(
    "work",
    [
        lambda library: library.save_corrections(1, {"clef": "bass"}, None, revision=1),
        lambda library: library.set_genre(1, "fado"),
        lambda library: library.decide([(1, 2)], True),
        lambda library: library.keep_apart(1, 2),
    ],
)
def test_a_backup_that_holds_any_newer_work_is_not_replaced(library, index, tmp_path, work):
    library.add_analyses([ready_made("a.mid"), ready_made("b.mid")])
    library.save_corrections(1, {}, None, revision=0)
    with Library(backup_library(library, tmp_path / "backup.db").path) as backup:
        work(backup)
    assert "would be lost" in index("backup", backup.path, expect=1).err
    work(library)
    index("backup", backup.path, expect=1)


def test_nor_is_one_in_which_an_older_release_saved_corrections(library, index, tmp_path):
    library.save_corrections(*library.add_analyses([ready_made("a.mid")]), {}, None, revision=0)
    as_format_2(backup := backup_library(library, tmp_path / "backup.db").path)
    with closing(sqlite3.connect(shutil.copy(backup, later := tmp_path / "later.db"))) as raw, raw:
        raw.execute("UPDATE corrections SET revision = 2")
    index("backup", later, expect=1)
    index("backup", backup)
