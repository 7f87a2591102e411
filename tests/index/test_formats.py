"""Every stored format opens whole, however its migration goes."""

import os
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import astuple
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from melodysuite.index import (
    Corrections,
    Facts,
    Library,
    LibraryError,
    SongGenre,
    UserData,
    add_files,
    backup_library,
    check_library,
    describe_library,
    list_songs,
    restore_songs,
)
from melodysuite.index.db import connections, database
from melodysuite.index.db.files import read_file_state
from melodysuite.index.db.migrations import migrate
from support.catalogue import HUM, paths_in, ready_made, tune, write_book, write_image, write_track
from support.cli import melodysuite

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(FIXTURES / "library-format-1.db", tmp_path))


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return [*connection.iterdump(), *connection.execute("PRAGMA user_version")]


def assert_holds_the_first_fixture(path):
    with Library(path) as library:
        sung, written = library.songs()
        assert (sung.title, sung.artist, sung.kind, written.title) == (
            "Sung",
            "Nobody",
            "audio",
            "Frère Jacques",
        )
        assert library.lines_of(sung.id)[0].midi()[190] == pytest.approx(67, abs=0.5)
        assert library.chroma(sung.id).values[19].argmax() == 7
        tune, _, hum = library.lines_of(written.id)
        assert tune.notes()[2].tolist() == [1, 1.5, 64] and hum.confirmed and hum.midi()[0] == 57
        assert library.bass(written.id).notes().tolist() == [[0, 12, 36]]
        assert library.values("genre", 1) == {sung.id: "folk"}
        np.testing.assert_array_equal(library.values("example", 3)[sung.id], [[0, 1, 2], [3, 4, 5]])
        assert [entry.song for entry in list_songs(library, "frere jaques")] == [written]
        assert library.corrections(sung.id).revision == 0 and library.kept_result(sung.id, "score") is None
        return describe_library(library).format_version


def test_a_library_of_format_1_can_be_read_and_added_to(old, tmp_path, in_process):
    assert assert_holds_the_first_fixture(old) == 3
    melodysuite("index", "add", write_track(tmp_path / "new.csv", 0), "--index", old)
    assert len(paths_in(old)) == 3


def test_a_library_of_format_2_is_read_whole(tmp_path):
    with Library(shutil.copy(FIXTURES / "library-format-2.db", tmp_path)) as library:
        assert [(song.title, song.part, song.start, song.absent) for song in library.songs()] == [
            ("First", "1", 0, False),
            ("Second", "2", 1, False),
            ("Tune 0", "1", 0, False),
            ("Tune 1", "2", 0, True),
            ("Renamed by Zoë", "2", 0, False),
        ]
        assert library.corrections(2) == Corrections(1, {"version": 1})
        assert library.lines_of(2)[0].notes().tolist() == [[0.25, 0.75, 69]]
        assert library.heard_lines(2)[0].midi()[50] == pytest.approx(64, abs=0.5)
        assert [hum.song_id for hum in library.hums()] == [4] and library.kept_result(1, "score") == b"<svg/>"
        assert [entry.song.id for entry in list_songs(library, "zoe")] == [5]
    assert len(paths_in(library.path)) == 2


@pytest.mark.parametrize("writable", [True, False])
def test_a_library_of_format_3_is_read_whole(tmp_path, monkeypatch, writable):
    shutil.copytree(FIXTURES / "library-format-3.db.songs", tmp_path / "3.db.songs")
    monkeypatch.setattr(database, "can_write", lambda path: writable)
    with Library(shutil.copy(FIXTURES / "library-format-3.db", tmp_path / "3.db")) as library:
        assert [song.title for song in library.songs()] == [
            "Tune 0",
            "Tune 2",
            "Long take",
            "Sung",
            "short",
            "take",
        ]
        assert library.corrections(5) == Corrections(4, {"n": 2}, shift=3.0)
        assert library.earlier_corrections(5) == [Corrections(1, {"n": 1}, shift=3.0)]
        assert library.lines_of(5)[0].midi()[420] == 69
        assert library.facts()[5] == Facts("A minor", 90, 69, 69, "Com certeza", "Fado")
        assert library.genres() == {1: SongGenre("Reel", "user"), 5: SongGenre("Fado", "tag")}
        assert [folder.name for folder in library.folders()] == ["music"]
        assert library.song(8).uploaded and not library.song(8).missing
        assert [(entry.song.title, entry.user_data) for entry in library.removed()] == [
            ("Tune 1", UserData(hums=1, decisions=1))
        ]
        assert library.decisions() == {(1, 3): False} and check_library(library).ok
        if writable:
            assert restore_songs(library, [2])[0].part == "2" and len(library.hums(2)) == 1
            assert library.decisions() == {(1, 3): False, (1, 2): True}


def test_a_read_only_library_of_format_2_reads_as_its_migration_does(tmp_path, monkeypatch):
    def everything(path):
        with Library(path) as library:
            songs = [(entry.to_dict(), library.corrections(entry.song.id)) for entry in list_songs(library)]
            rest = (
                library.user_data(),
                library.removed(),
                library.unsure(),
                library.decisions(),
                library.folders(),
            )
            return songs, rest, library.stamp, [(line.id, line.data) for line in library.lines()]

    source = FIXTURES / "library-second-release.db"
    migrated, locked = (Path(shutil.copy(source, tmp_path / name)) for name in ("a.db", "b.db"))
    monkeypatch.setattr(database, "can_write", lambda path: path != locked)
    assert everything(locked) == everything(migrated) and locked.read_bytes() == source.read_bytes()
    assert dump(migrated)[-1] == (3,)


def test_a_book_and_an_image_of_format_1_are_split_by_the_next_add(old, tmp_path, in_process):
    image = write_image(tmp_path / "music" / "image.wav", {"First": 0, "Second": 1})
    book = write_book(tmp_path / "music" / "book.abc", [tune(0), tune(1)])
    with closing(sqlite3.connect(old)) as raw, raw:
        for song_id, path in enumerate([image, book], 1):
            row = [str(path), *astuple(read_file_state(path)), song_id]
            raw.execute(
                "UPDATE songs SET (path, size, modified_ns, fingerprint) = (?, ?, ?, ?) WHERE id = ?", row
            )
    with Library(old) as library:
        (hum,) = library.hums()
        assert add_files(library, tmp_path / "music").counts == {"updated": 2}
        titles = [song.title for song in library.songs() if not song.absent]
        assert titles == ["Tune 0", "Tune 1", "First", "Second"]
        assert [kept.data for kept in library.hums()] == [hum.data]


def test_an_old_library_that_a_backup_may_not_replace_is_not_migrated_either(old, library, index):
    before = old.read_bytes()
    assert "not an earlier backup" in index("backup", old, expect=1).err
    assert old.read_bytes() == before


def test_a_migration_keeps_the_stamp_and_uses_no_id_again(old):
    with closing(sqlite3.connect(old)) as raw:
        raw.executescript("UPDATE sqlite_sequence SET seq = 70")
        stamp = "{}-{}".format(*raw.execute("SELECT max(revision), token FROM changes").fetchone())
    with Library(old) as library:
        assert library.stamp == stamp and library.add_analyses([ready_made("a.mid")]) == [71]
        library.remove([1, 2])
        assert [line.id for line in library.lines()] == [71]


def test_a_read_only_library_of_format_1_is_read_as_it_is(old, tmp_path, monkeypatch):
    before = old.read_bytes()
    monkeypatch.setattr(database, "can_write", lambda path: path != old)
    assert assert_holds_the_first_fixture(old) == 1 and len(paths_in(old)) == 2
    with Library(old) as library:
        assert not library.keep_result(library.song(1), "score", b"")
        with pytest.raises(LibraryError, match="read-only"):
            library.add_hum(1, HUM)
        assert list(tmp_path.iterdir()) == [old] and old.read_bytes() == before
        assert assert_holds_the_first_fixture(backup_library(library, tmp_path / "copy.db").path) == 3


def test_a_migration_on_a_full_disk_leaves_the_library_readable(old, monkeypatch):
    before = dump(old)
    monkeypatch.setattr(connections, "_SETTINGS", connections._SETTINGS + "PRAGMA main.max_page_count = 1;")
    assert assert_holds_the_first_fixture(old) == 1 and dump(old) == before
    with Library(old) as library, pytest.raises(LibraryError, match="disk is full"):
        library.remove([1])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_migration_that_is_killed_at_any_point_loses_nothing(old):
    before = dump(old)
    for fatal in count(0, 7):
        if not (child := os.fork()):
            try:
                connection, left = sqlite3.connect(old, isolation_level=None), count(fatal, -1)
                connection.execute("PRAGMA cache_size = 1")  # So that unfinished work reaches the disk.
                connection.set_trace_callback(lambda sql, left=left: next(left) or os._exit(9))
                migrate(connection)
            finally:
                os._exit(0)
        if not os.waitpid(child, 0)[1]:
            break
        assert dump(old) == before or dump(old)[-1] == (3,)
    assert fatal > 30 and dump(old)[-1] == (3,) and assert_holds_the_first_fixture(old) == 3


def test_several_may_open_an_old_library_at_once(old):
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(assert_holds_the_first_fixture, [old] * 4)) == [3] * 4
