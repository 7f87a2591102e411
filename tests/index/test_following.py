"""What the user made follows the music, and never passes to other music."""

import shutil
import sqlite3
from contextlib import closing
from random import Random

import numpy as np
import pytest

from melodysuite import Melody, Note, UsageError
from melodysuite.index import (
    CorrectionConflict,
    Library,
    add_files,
    check_library,
    relink_song,
    restore_songs,
    sync_library,
)
from support.catalogue import HUM, as_format_2, tune, write_book, write_performance, write_recording

CORRECTED = [Note(1.0, 2.0, 440.0, 69)]


def make_ones_own(library, song_id, music=0, notes=CORRECTED):
    library.save_corrections(song_id, {"music": music}, notes, revision=library.corrections(song_id).revision)
    library.add_hum(song_id, HUM)
    library.rename(song_id, title=f"Music {music}")
    library.set_genre(song_id, f"Genre {music}")


def assert_is_ones_own(library, song_id, music=0, shift=0.0):
    song, corrections = library.song(song_id), library.corrections(song_id)
    assert (song.title, library.genres()[song_id].name) == (f"Music {music}", f"Genre {music}")
    assert corrections.document == {"music": music} and corrections.shift == pytest.approx(shift, abs=0.03)
    line, hum = library.lines_of(song_id)
    assert hum.confirmed and song.start + line.notes()[0, 0] == pytest.approx(1 + shift, abs=0.03)


class Folder:
    """Files of pitch tracks, and the truth about each: its music, and the silence in front of it."""

    def __init__(self, path, random):
        self.path, self.random, self.files, self.count = path, random, {}, 0

    def write(self, file, music, silence):
        self.count += 1
        self.files[file] = music, silence
        write_performance(file, music, silence=silence, tag=self.count)

    def new_name(self):
        self.count += 1
        return self.path / self.random.choice("ab") / f"{self.count}.csv"

    def change(self):
        one, other = self.random.sample(sorted(self.files), 2)
        music, silence = self.files[one]
        step = self.random.choice(
            ["retag", "move", "retag and move", "copy", "delete", "pad", "replace", "swap"]
        )
        if step == "retag":
            self.write(one, music, silence)
        elif step == "pad":
            self.write(one, music, self.random.choice([0, 0.35, 3]))
        elif step == "replace":
            self.write(one, self.random.randrange(6), 0)
        elif step == "swap":
            self.write(one, *self.files[other])
            self.write(other, music, silence)
        elif step == "retag and move":
            self.write(self.new_name(), music, silence)
        elif step in ("move", "copy"):
            (target := self.new_name()).parent.mkdir(exist_ok=True)
            self.files[shutil.copy(one, target)] = music, silence
        if step in ("move", "retag and move") or (step == "delete" and len(self.files) > 2):
            one.unlink()
            del self.files[one]


@pytest.mark.parametrize("seed", range(6))
def test_the_users_work_is_with_its_music_after_any_operations_on_files(library, tmp_path, seed):
    random = Random(seed)
    folder = Folder(tmp_path / "music", random)
    for music in range(4):
        folder.write(folder.new_name(), music, 0)
    add_files(library, folder.path)
    owned = {music: library.song_at(file).id for file, (music, _) in folder.files.items() if music < 3}
    for music, song_id in owned.items():
        make_ones_own(library, song_id, music)
    library.decide([(owned[0], owned[1])], False)
    for _ in range(10):
        removed = random.sample(sorted(owned.values()), random.choice([0, 0, 1]))
        library.remove(removed)
        for _ in range(random.randint(1, 3)):
            folder.change()
        report = sync_library(library) if random.random() < 0.5 else add_files(library, folder.path)
        assert all(library.song(file.song_id) for file in report.files if file.song_id)
        if removed:
            restore_songs(library, removed)
            sync_library(library)

        for music, song_id in owned.items():
            song = library.song(song_id)
            if music in {held for held, _ in folder.files.values()}:
                assert not song.missing and folder.files[song.path][0] == music
                assert_is_ones_own(library, song_id, music, shift=folder.files[song.path][1])
            else:
                assert song.missing and library.corrections(song_id).document == {"music": music}
        assert sorted(library.user_data()) == sorted(owned.values()) and library.unsure() == []
        assert sorted(song.path for song in library.songs() if not song.missing) == sorted(folder.files)
        assert library.decisions() == {tuple(sorted((owned[0], owned[1]))): False}
    assert check_library(library).ok


@pytest.mark.parametrize("is_migrated", [False, True])
def test_a_recording_is_known_converted_renamed_and_with_silence_in_front(tmp_path, in_process, is_migrated):
    old = write_recording(tmp_path / "music" / "a.wav", 0)
    with Library(tmp_path / "songs.db", create=True) as library:
        add_files(library, old)
        library.save_corrections(1, {"music": 0}, CORRECTED, revision=0)
    if is_migrated:
        as_format_2(library.path)
    new = write_recording(old.with_name("b.mp3"), 0, silence=3.04, codec="libmp3lame")
    write_recording(old, 1)
    with Library(library.path) as library:
        report = add_files(library, old.parent)
        assert [(file.path, file.status) for file in report.files] == [(old, "updated"), (new, "moved")]
        assert report.files[1].song_id == 1 and library.song(1).path == new and len(library) == 2
        assert library.corrections(1).shift == pytest.approx(3.04, abs=0.03)
        assert not library.song_at(old).corrected and not report.kept_absent
        with pytest.raises(CorrectionConflict):
            library.save_corrections(1, {"times": "stale"}, None, revision=1)
        assert library.save_corrections(1, {"times": "new"}, None, revision=2).shift == 0
        assert library.earlier_corrections(1)[0].shift == pytest.approx(3.04, abs=0.03)


def test_a_track_that_gets_a_file_of_its_own_takes_its_corrections_back_to_the_start(library, tmp_path):
    image = write_recording(tmp_path / "music" / "image.wav", 0, 1, tracks=True)
    add_files(library, image)
    second = library.find(f"{image}#2")
    make_ones_own(library, second.id, notes=[Note(second.start + 1, second.start + 2, 440.0, 69)])
    image.unlink()
    add_files(library, own := write_recording(image.with_name("02.wav"), 1))
    assert library.song(second.id).path == own and library.lines_of(second.id)[0].notes()[0, 0] == 1
    assert library.corrections(second.id).shift == pytest.approx(-second.start, abs=0.03)


@pytest.mark.parametrize("together", [True, False])
def test_a_tune_moves_from_a_book_to_its_own_file_and_back(library, tmp_path, together):
    book = write_book(tmp_path / "music" / "book.abc", [tune(0), tune(1), tune(2)])
    add_files(library, book)
    make_ones_own(library, 2)
    write_book(book, [tune(0), tune(2)])
    own = write_book(book.with_name("air.abc"), [tune(1, "Retitled")])
    for paths in [[own, book]] if together else [own, book]:
        add_files(library, paths)
    assert (library.song(2).location, len(library)) == (str(own), 3)
    own.unlink()
    add_files(library, write_book(book, [tune(1), tune(0), tune(2)]))
    assert (library.song(2).location, len(library)) == (f"{book}#1", 3)
    assert_is_ones_own(library, 2)


def test_another_tune_under_an_old_title_gets_nothing_but_a_mended_one_keeps_all(library, tmp_path):
    (title, notes), other = tune(0), tune(1)
    book = write_book(tmp_path / "book.abc", [(title, notes), other])
    add_files(library, book)
    make_ones_own(library, 1)
    assert add_files(library, write_book(book, [(title, "z4|c" + notes[1:]), other])).files[0].song_ids == [
        1,
        2,
    ]
    assert_is_ones_own(library, 1, shift=2)
    report = add_files(library, write_book(book, [(title, tune(5)[1]), other]))
    assert [song.id for song in report.kept_absent] == [1] and list(library.user_data()) == [1]


@pytest.fixture
def shortened(library, tmp_path):
    """Song 1 has the user's work, and all that is left of its file is a part under another name."""
    add_files(library, old := write_performance(tmp_path / "a.csv", 0, seconds=30))
    make_ones_own(library, 1)
    old.unlink()
    return write_performance(tmp_path / "b.csv", 0, seconds=20, silence=2)


def test_where_it_is_unsure_both_are_kept_until_the_user_relinks(library, shortened, index):
    assert "index relink 1 2" in index("add", shortened).err
    assert [(a.id, b.id) for a, b in library.unsure()] == [(1, 2)] and "relink 1 2" in index("check").out
    assert "relink" not in index("add", shortened).err
    library.add_hum(2, HUM)
    assert index("relink", 1, 2, "--json").json[0]["path"] == str(shortened)
    assert library.unsure() == [] and len(library) == 1 and library.remove_hums([library.hums(1)[1].id])
    assert_is_ones_own(library, 1, shift=2)


def test_songs_that_the_user_keeps_apart_are_not_suggested_again(library, shortened, index):
    index("add", shortened)
    index("relink", 1, shortened, "--apart")
    assert "relink" not in index("sync").err and library.unsure() == [] and len(library) == 2


def test_two_corrected_copies_stay_two_and_relinking_loses_neither(library, tmp_path):
    add_files(library, [write_performance(tmp_path / f"{n}.csv", 0, tag=n) for n in (1, 2)], jobs=1)
    for song_id in (1, 2):
        make_ones_own(library, song_id, song_id)
    library.song(1).path.unlink()
    assert [(a.id, b.id) for a, b in sync_library(library).unsure] == [(1, 2)]
    assert relink_song(library, 1, tmp_path / "2.csv").title == "Music 1"
    (restored,) = restore_songs(library, [entry.song.id for entry in library.removed()])
    assert restored.absent and library.corrections(restored.id).document == {"music": 2}


def test_a_files_name_means_the_song_that_lost_it_when_relinking(library, index, tmp_path):
    add_files(library, path := write_performance(tmp_path / "a.csv", 0))
    make_ones_own(library, 1)
    assert "index relink 1 FILE" in index("add", write_performance(path, 1)).err
    index("relink", path, path)
    assert [(song.id, song.missing) for song in library.songs()] == [(1, False)]


def test_a_relink_that_cannot_work_changes_nothing(library, shortened, index, tmp_path):
    book = write_book(tmp_path / "book.abc", [tune(0), tune(1)])
    for file, code, reason in (
        (tmp_path / "none.wav", 1, "not exist"),
        (tmp_path, 2, "folder"),
        (book, 2, "#"),
    ):
        assert reason in index("relink", 1, file, expect=code).err
    with pytest.raises(UsageError, match="no song has the id"):
        relink_song(library, 99, shortened)
    assert relink_song(library, 1, f"{book}#2").part == "2"


def test_a_corrected_pitch_track_is_searched_and_moves_with_the_sound(library, tmp_path):
    add_files(library, path := write_performance(tmp_path / "a.csv", 0))
    library.save_corrections(1, {}, Melody.from_hz([0] * 100 + [440] * 50, hop=0.01), revision=0)
    add_files(library, write_performance(path, 0, silence=3))
    (line,) = library.lines()
    assert line.corrected and np.flatnonzero(line.midi() == 69).tolist() == list(range(400, 450))


def test_an_undo_of_going_back_to_what_was_heard_is_not_offered_for_other_music(library, tmp_path):
    add_files(library, path := write_performance(tmp_path / "a.csv", 0))
    for revision, document in enumerate([{"music": 0}, None]):
        library.save_corrections(1, document, None, revision=revision)
    (file,) = add_files(library, write_performance(path, 1)).files
    assert library.earlier_corrections(file.song_id) == [] and len(library) == 1
    with closing(sqlite3.connect(library.path)) as raw:
        assert raw.execute("SELECT count(*) FROM earlier_corrections").fetchone() == (0,)
