"""Moved, changed and absent files."""

import os
import shutil

import numpy as np
import pytest

from melodysuite import Melody
from melodysuite.index import Library, add_files, check_library, describe_library
from melodysuite.index.ingest import analysis
from support.catalogue import MISBEHAVING, write_track, write_tracks


@pytest.fixture
def music(tmp_path):
    write_tracks(tmp_path / "music", 3)
    return tmp_path / "music"


@pytest.fixture
def library(tmp_path, music, in_process):
    with Library(tmp_path / "songs.db", create=True) as library:
        assert add_files(library, music, jobs=1).counts == {"added": 3}
        library.add_hum(library.find("song000").id, Melody.from_hz([220.0] * 9, hop=0.01))
        yield library


def lines_by_title(library):
    """A new analysis would give new ids."""
    return {song.title: [line.id for line in library.lines_of(song.id)] for song in library.songs()}


def test_unchanged_touched_moved_and_swapped_files_need_no_analysis(library, music, tmp_path):
    before = lines_by_title(library)
    os.utime(music / "song001.csv", (1, 1))
    assert add_files(library, music).counts == {"unchanged": 3}
    moved = shutil.move(music, tmp_path / "elsewhere")
    assert add_files(library, moved).counts == {"moved": 3}
    for old, new in (("song000", "x"), ("song001", "song000"), ("x", "song001"), ("song002", "renamed")):
        (moved / f"{old}.csv").rename(moved / f"{new}.csv")
    assert add_files(library, moved).counts == {"moved": 3}
    expected = {"song001": before["song000"], "song000": before["song001"], "renamed": before["song002"]}
    assert lines_by_title(library) == expected


def test_a_changed_file_is_analysed_again_even_with_its_old_size_and_date(library, music):
    path = music / "song000.csv"
    status, song = path.stat(), library.song_at(path)
    old = library.lines_of(song.id)[0].midi()
    write_track(path, 99)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size and check_library(library).changed == [path]
    assert add_files(library, music).counts == {"updated": 1, "unchanged": 2}
    (melody,) = library.lines_of(library.song_at(path).id)
    assert not np.array_equal(melody.midi(), old)


def test_a_copy_is_a_new_song_and_an_overwritten_song_keeps_its_hums(library, music):
    shutil.copy(music / "song002.csv", music / "copy.csv")
    (music / "song001.csv").replace(music / "song000.csv")
    assert add_files(library, music).counts == {"added": 1, "moved": 1, "unchanged": 1}
    assert [(song.title, song.absent, len(library.hums(song.id))) for song in library.songs()] == [
        ("song000", True, 1),
        ("song000", False, 0),
        ("song002", False, 0),
        ("copy", False, 0),
    ]


def test_an_unplugged_drive_removes_nothing(library, music, tmp_path):
    before = lines_by_title(library)
    music.rename(tmp_path / "unplugged")
    assert add_files(library, music).counts == {"failed": 1}
    music.mkdir()  # A mount point with nothing mounted.
    assert add_files(library, music).counts == {"failed": 1}
    report = check_library(library)
    assert report.ok and len(report.missing) == 3 and lines_by_title(library) == before


def test_a_file_that_goes_bad_keeps_its_last_analysis(library, music):
    before = lines_by_title(library)
    (music / "song000.csv").write_bytes(b"")
    assert add_files(library, music / "song000.csv").counts == {"failed": 1}
    assert lines_by_title(library) == before


def test_a_new_deriver_or_analyser_has_songs_done_again(library, music, monkeypatch):
    assert add_files(library, music, derivers=[MISBEHAVING], jobs=1).counts == {"updated": 3}
    assert add_files(library, music, derivers=[MISBEHAVING]).counts == {"unchanged": 3}
    monkeypatch.setattr(analysis, "analyser_identity", lambda: "newer")
    assert add_files(library, music, jobs=1).counts == {"updated": 3}


def test_songs_of_an_older_analyser_stay_until_they_are_refreshed(library, music, index, monkeypatch):
    assert "refresh" not in index("info").out
    before = lines_by_title(library)
    monkeypatch.setattr(analysis, "analyser_identity", lambda: "newer")
    assert "made 3 songs" in index("info").out and "index refresh" in index("info").out
    (music / "song002.csv").unlink()
    assert [file["status"] for file in index("refresh", "--json", expect=1).json] == ["updated"] * 2
    assert describe_library(library).outdated == 1 and len(library.hums()) == 1
    assert lines_by_title(library)["song002"] == before["song002"]
