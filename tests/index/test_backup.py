import shutil
import sqlite3
from contextlib import closing

from melodysuite.index import Library, add_files, backup_library
from support.catalogue import HUM, empty_library, paths_in, ready_made, write_tracks


def test_a_backup_and_a_plain_copy_during_an_add_hold_all_that_was_reported(library, tmp_path):
    def copy(file, report):
        told = {file.path for file in report.files}
        assert paths_in(backup_library(library, tmp_path / "backup.db").path) == told
        assert paths_in(shutil.copy(library.path, tmp_path / "copy.db")) == told

    assert add_files(library, write_tracks(tmp_path / "music", 3), progress=copy).counts == {"added": 3}


def test_a_backup_has_what_a_reader_keeps_in_the_log_and_not_what_is_uncommitted(library, index, tmp_path):
    upload = library.uploads_folder / "abc123" / "take.wav"
    upload.parent.mkdir(parents=True)
    upload.write_bytes(b"sound")
    with Library(library.path) as reader, reader.snapshot():
        len(reader)
        library.add_hum(*library.add_analyses([ready_made("a.mid")]), HUM)
        with library.writing():
            library.add_analyses([ready_made("b.mid")])
            (made,) = index("backup", tmp_path / "stick" / "b.db", "--json").json
    assert (made["songs"], made["confirmed_hums"], made["uploads"]) == (1, 1, 1)
    assert sorted(path.name for path in (tmp_path / "stick").iterdir()) == ["b.db", "b.db.songs"]
    assert (tmp_path / "stick" / "b.db.songs" / "abc123" / "take.wav").read_bytes() == b"sound"


def test_a_backup_replaces_nothing_but_an_idle_earlier_backup(library, index, tmp_path):
    (song,) = write_tracks(tmp_path, 1)
    before = song.read_bytes()
    with Library(backup_library(library, tmp_path / "open.db").path) as other:
        len(other)
        for target, reason in (
            (library.path, "the library itself"),
            (f"{library.path}-wal", "the library itself"),
            (song, "not an earlier backup"),
            (empty_library(tmp_path / "another.db"), "not an earlier backup"),
            (tmp_path, "is a folder"),
            (song / "b.db", "cannot be written"),
            (other.path, "in use"),
        ):
            assert reason in index("backup", target, expect=1).err
    assert song.read_bytes() == before


def test_a_damaged_library_does_not_replace_a_good_backup(library, index, tmp_path):
    library.add_analyses([ready_made("a.mid")])
    index("backup", target := tmp_path / "stick" / "b.db")
    before = target.read_bytes()
    with closing(sqlite3.connect(library.path)) as raw:
        raw.executescript("UPDATE lines SET data = substr(data, 1, 5)")
    assert "damaged" in index("backup", target, expect=1).err
    assert target.read_bytes() == before and list(target.parent.iterdir()) == [target]
