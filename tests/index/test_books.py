"""A song for each tune of a book, whatever is done to the book."""

import shutil
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from melodysuite import InputError, UsageError
from melodysuite.index import Line, add_files, analyse, check_library, songs_named
from melodysuite.index.db.files import read_file_state
from support.catalogue import HUM, tune, write_book

A, B, C, D, E = map(tune, range(5))
UNREADABLE = "[L:long]CDEF"


@pytest.fixture
def book(tmp_path, library):
    path = write_book(tmp_path / "music" / "book.abc", [A, B, C])
    assert add_files(library, path).files[0].song_ids == [1, 2, 3]
    return path


def ids(library):
    return {song.title: song.id for song in library.songs()}


def pitches(library, song):
    return library.lines_of(song.id)[0].notes()[:, 2].tolist()


def test_each_tune_is_found_played_and_removed_by_itself(library, book):
    song = library.find(f"{book}#2")
    assert (song.title, song.part, song.location) == ("Tune 1", "2", f"{book}#2")
    assert [note.midi for note in song.recording().score.notes] == pitches(library, song)
    assert library.songs_at(book) == songs_named(library, book) == library.recognise(book) == library.songs()
    with pytest.raises(UsageError, match="3 songs"):
        library.find(book)
    library.remove([song.id])
    assert add_files(library, book).files[0].song_ids == [1, 4, 3]
    assert add_files(library, book).counts == {"unchanged": 1}


def test_a_tune_is_played_from_a_book_that_was_edited_since(library, book):
    first, second, _ = library.songs()
    write_book(book, [D, C, B])
    assert [note.midi for note in second.recording().score.notes] == pitches(library, second)
    with pytest.raises(InputError, match="no longer holds 'Tune 0'"):
        first.recording()


@pytest.mark.parametrize("seed", range(4))
def test_ids_follow_their_tunes_through_any_edits_of_two_books(library, tmp_path, seed):
    random = Random(seed)
    tunes = {n: tune(n, "Reel" if n % 2 else None) for n in range(8)}
    books = {tmp_path / "music" / "a.abc": [0, 1, 2, 3], tmp_path / "music" / "b.abc": [4, 5, 6, 7]}
    known = {}
    for step in range(8, 16):
        for path, members in books.items():
            write_book(path, [tunes[n] for n in members])
        report = add_files(library, tmp_path / "music")
        now = {n: i for file in report.files for n, i in zip(books[file.path], file.song_ids, strict=True)}
        assert {n: i for n, i in now.items() if n in known} == {n: known[n] for n in now if n in known}
        assert all(i > max(known.values(), default=0) for n, i in now.items() if n not in known)
        assert [song.id for song in library.songs()] == sorted(now.values())
        known |= now

        one, other = random.sample(list(books.values()), 2)
        random.shuffle(one)
        tunes[step] = tune(step)
        one.append(step)
        title, notes = tunes[one[0]]
        mended = ("A" if notes[0] == "B" else "B") + notes[1:]
        tunes[one[0]] = random.choice([(f"Air {step}", notes), (title, mended), (f"Air {step}", mended)])
        leaving = one.pop(1)
        if random.random() < 0.6:
            other.insert(0, leaving)
    assert check_library(library).ok


def test_only_the_edited_tune_is_analysed_again(library, book):
    before = [library.lines_of(song_id)[0].id for song_id in (1, 2, 3)]
    write_book(book, [C, (B[0], D[1]), A])
    assert add_files(library, book).files[0].song_ids == [3, 2, 1]
    after = [library.lines_of(song_id)[0].id for song_id in (1, 2, 3)]
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, False, True]


def test_a_title_names_a_rewritten_tune_only_if_no_other_has_it(library, tmp_path):
    path = write_book(tmp_path / "reels.abc", [tune(0, "Reel"), tune(1, "Reel"), C])
    add_files(library, path)
    write_book(path, [tune(0, "Reel"), tune(5, "Reel"), D, (C[0], E[1])])
    assert add_files(library, path).files[0].song_ids == [1, 4, 5, 3]


def test_a_deleted_tune_goes_unless_it_has_the_users_work_and_may_return(library, book):
    library.add_hum(2, HUM)
    write_book(book, [D, C])
    (kept,) = add_files(library, book).kept_absent
    assert (kept.id, kept.absent) == (2, True) and ids(library) == {"Tune 1": 2, "Tune 2": 3, "Tune 3": 4}
    assert library.hums(4) == [] and check_library(library).absent == [f"{book}#2"]
    assert add_files(library, book).counts == {"unchanged": 1}
    write_book(book, [B, C])
    assert add_files(library, book).files[0].song_ids == [2, 3]
    assert len(library.hums(2)) == 1 and not library.song(2).absent


def test_a_book_is_moved_copied_and_renamed_while_edited(library, book):
    moved = book.rename(book.with_name("moved.abc"))
    assert add_files(library, book.parent).counts == {"moved": 1}
    copy = shutil.copy(moved, book.with_name("copy.abc"))
    assert add_files(library, copy).files[0].song_ids == [4, 5, 6]
    library.remove([4, 5, 6])
    moved.unlink()
    edited = write_book(book.with_name("edited.abc"), [D, A, ("Renamed", B[1]), C])
    assert add_files(library, edited).files[0].song_ids == [7, 1, 2, 3] and len(library) == 4


def test_one_tune_grows_into_a_book_and_back(library, tmp_path):
    path = tmp_path / "tunes.abc"
    for tunes, expected in (([A], [1]), ([B, A], [2, 1]), ([B], [2])):
        assert add_files(library, write_book(path, tunes)).files[0].song_ids == expected
    assert [(song.id, song.part) for song in library.songs()] == [(2, None)]


def test_a_tune_that_is_there_twice_is_two_songs(library, book):
    write_book(book, [A, B, A, C])
    assert add_files(library, book).files[0].song_ids == [1, 2, 4, 3]
    assert pitches(library, library.song(4)) == pitches(library, library.song(1))


def test_a_bad_tune_costs_only_itself_and_keeps_its_last_analysis(library, book):
    before = pitches(library, library.song(2))
    write_book(book, [A, (B[0], UNREADABLE), C, (D[0], UNREADABLE), E])
    (file,) = add_files(library, book).files
    assert file.song_ids == [1, 2, 3, 4] and [f"{book}#4" in text for text in file.warnings] == [False, True]
    assert pitches(library, library.song(2)) == before and library.song(4).title == "Tune 4"


def test_a_book_that_was_one_song_is_split_and_its_hums_go_to_their_tunes(library, book, tmp_path):
    notes = library.lines_of(2)[0].notes()[8:22]
    hummed = Line.of(np.column_stack([(notes[:, :2] - notes[0, 0]) * 1.2, notes[:, 2] - 9.3]))
    library.remove([1, 2, 3])
    with pytest.warns(match="is a book"):
        (whole,) = library.add_analyses([replace(analyse(book), file=read_file_state(book))])
    library._database.rows("UPDATE songs SET part_count = 0")  # As the migration of format 1 leaves it.
    library.add_hum(whole, hummed)
    library.add_hum(whole, HUM)
    report = add_files(library, book)
    assert report.counts == {"updated": 1}
    assert [hum.data for hum in library.hums(library.find("Tune 1").id)] == [hummed.data]
    assert [song.id for song in report.kept_absent] == [whole]
    (unplaced,) = library.lines_of(whole)
    library.remove_hums([unplaced.id])
    add_files(library, book)
    assert list(ids(library)) == ["Tune 0", "Tune 1", "Tune 2"] and len(library) == 3
