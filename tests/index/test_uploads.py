"""Uploads are added as other files are, and belong to the library wherever it goes."""

import shutil
from pathlib import Path

import pytest

from melodysuite.formats.folders import passed_over_by_name
from melodysuite.index import (
    Library,
    add_files,
    add_uploads,
    analyse,
    backup_library,
    list_songs,
    restore_songs,
)
from melodysuite.index.db import database
from melodysuite.index.ingest.upload_copies import keep_upload
from melodysuite.index.ingest.uploads import store_upload
from support.catalogue import HUM, as_format_2, tune, write_book, write_image, write_performance, write_sheet


def copies(library):
    return sorted(file.name for file in library.uploads_folder.glob("*/*"))


def test_a_folder_gives_the_same_songs_and_reasons_as_an_add(library, tmp_path):
    music = tmp_path / "music"
    for seed, name in enumerate(
        ["a.csv", ".38 Special.csv", "$RECYCLE.BIN/S-1/b.csv", "x/@eaDir/c.csv", ".d.csv"]
    ):
        write_performance(music / name, seed)
    write_book(music / "book.abc", [tune(0), tune(1)])
    write_image(music / "album" / "image.wav", {"First": 0, "Second": 1})
    for name in ("notes.pdf", "broken.mid"):
        (music / name).write_bytes(b"%PDF")
    uploaded = add_uploads(library, music)
    with Library(tmp_path / "other.db", create=True) as other:
        added = add_files(other, music)
        assert [song.title for song in library.songs()] == [song.title for song in other.songs()]
    assert {f.source: f.status for f in uploaded.files} == {f.path: f.status for f in added.files}
    assert uploaded.passed_over == added.passed_over and [e.path for e in uploaded.errors] == ["broken.mid"]
    assert copies(library) == [".38 Special.csv", "a.csv", "book.abc", "image.cue", "image.wav"]
    by_name = {
        passed_over_by_name(file.relative_to(tmp_path)) for file in music.rglob("*.*") if file.is_file()
    }
    assert by_name == {None, *added.passed_over} and library.folders() == []
    assert add_uploads(library, music / "x").errors == []

    write_sheet(music / "album" / "image.wav", {"Overture": 0, "Second": 1})
    assert add_uploads(library, music / "album").counts == {"updated": 1} and library.find("Overture")


def test_an_edited_book_replaces_its_upload_and_another_of_that_name_does_not(library, tmp_path):
    book = write_book(tmp_path / "tunes.abc", map(tune, range(3)))
    add_uploads(library, book)
    library.add_hum(2, HUM)
    library.remove([3])
    assert add_uploads(library, book).files[0].song_ids == [1, 2, 4]
    (file,) = add_uploads(library, write_book(book, map(tune, (7, 1, 0)))).files
    assert (file.status, file.song_ids, len(library), copies(library)) == (
        "updated",
        [5, 2, 1],
        3,
        ["tunes.abc"],
    )
    assert (
        add_uploads(library, write_book(book, map(tune, (8, 9)))).counts == {"added": 1} and len(library) == 5
    )


def test_the_same_sound_replaces_an_upload_of_its_name_and_other_sound_does_not(library, tmp_path):
    take = tmp_path / "take.csv"
    statuses = [
        add_uploads(library, write_performance(take, *one)).files[0].status for one in ((0,), (0,), (1,))
    ]
    (file,) = add_uploads(library, write_performance(take, 0, tag=1)).files
    assert statuses == ["added", "unchanged", "added"] and (file.status, file.song_id) == ("updated", 1)
    assert copies(library) == ["take.csv"] * 2


def test_a_file_that_the_library_has_is_not_copied_even_if_it_was_edited_there(library, tmp_path):
    add_files(library, book := write_book(tmp_path / "music" / "book.abc", map(tune, range(2))))
    write_book(book, map(tune, range(3)))
    (file,) = add_uploads(library, shutil.copy(book, tmp_path)).files
    assert (file.path, file.song_ids, copies(library)) == (book, [1, 2, 3], [])


@pytest.mark.parametrize("after", [0, 1, 2])
def test_after_a_cancel_nothing_more_is_stored_or_left_behind(library, tmp_path, after):
    told = []
    files = [write_performance(tmp_path / f"{n}.csv", n) for n in range(3)]
    report = add_uploads(
        library, files, progress=lambda file, _: told.append(file), cancelled=lambda: len(told) >= after
    )
    assert report.cancelled and len(report.files) == len(library) == len(copies(library)) == after


def test_a_copy_is_deleted_only_once_its_song_cannot_come_back(library, tmp_path):
    add_uploads(library, [write_performance(tmp_path / f"{n}.csv", n) for n in range(2)], jobs=1)
    library.add_hum(2, HUM)
    library.remove([1, 2], discard_uploads=True)
    assert copies(library) == ["1.csv"] and not restore_songs(library, [2])[0].missing
    library.remove([2])
    library.forget_removed([2])
    assert list(library.uploads_folder.iterdir()) == []


def test_an_upload_gives_a_lost_song_its_file_however_it_is_analysed(library, tmp_path):
    add_files(library, files := [write_performance(tmp_path / f"{n}.csv", n) for n in range(2)], jobs=1)
    for song_id, file in enumerate(files, 1):
        library.add_hum(song_id, HUM)
        file.unlink()
    first, second = (write_performance(tmp_path / f"new {n}.csv", n, tag=1) for n in range(2))
    assert add_uploads(library, first).files[0].song_id == 1
    assert store_upload(library, analyse(keep_upload(library, second))).id == 2
    assert [song.uploaded for song in library.songs()] == [True, True]


def test_uploads_sort_by_their_names(library, tmp_path):
    add_uploads(library, [write_performance(tmp_path / f"{name}.csv", n) for n, name in enumerate("cadb")])
    assert [entry.song.title for entry in list_songs(library, sort="path")] == list("abcd")


@pytest.mark.parametrize("state", ["current", "format 2", "format 2, read-only"])
def test_uploads_move_with_the_library_and_stay_in_its_backups(tmp_path, in_process, monkeypatch, state):
    with Library(tmp_path / "home" / "songs.db", create=True) as library:
        add_uploads(library, write_performance(tmp_path / "take.csv", 0))
    if state != "current":
        as_format_2(library.path)
    place = Path(shutil.move(tmp_path / "home", tmp_path / "moved")) / "songs.db"
    monkeypatch.setattr(
        database, "can_write", lambda path: "read-only" not in state or "moved" not in path.parts
    )
    for generation in range(3):
        with Library(place) as library:
            (song,) = library.songs()
            assert song.uploaded and not song.missing and song.path.is_relative_to(library.uploads_folder)
            backup = backup_library(library, tmp_path / f"stick {generation}" / f"{generation}.db")
        shutil.rmtree(place.parent)
        place = backup.path


def test_lost_uploads_come_back_from_a_backup_into_the_librarys_own_folder(library, tmp_path):
    add_uploads(library, write_performance(tmp_path / "take.csv", 0))
    backup_library(library, tmp_path / "backup.db")
    shutil.rmtree(library.uploads_folder)
    add_files(library, tmp_path / "backup.db.songs")
    assert copies(library) == ["take.csv"] and [song.uploaded for song in library.songs()] == [True]
    assert library.folders() == [] and backup_library(library, tmp_path / "next.db").uploads == 1
