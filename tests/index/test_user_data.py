"""Corrections, titles, confirmed hums and kept results."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from melodysuite import Note, UsageError
from melodysuite.index import CorrectionConflict, Corrections, Library, add_files, backup_library, list_songs
from support.catalogue import HUM, ready_made, write_track

NOTES = [Note(0.5, 1.0, 440.0, 69), Note(1.0, 2.0, 880.0, 81)]
STATE = {"version": 1, "title": "Ünal \udcff"}


@pytest.fixture
def song(library, tmp_path):
    return library.song(add_files(library, write_track(tmp_path / "a.csv", 0)).files[0].song_id)


def test_corrected_notes_are_searched_in_place_of_the_heard_until_cleared(library, song):
    (heard,), stamp = library.lines_of(song.id), library.stamp
    assert library.corrections(song.id) == Corrections(0, None)
    assert library.save_corrections(song.id, STATE, NOTES, revision=0) == Corrections(1, STATE)
    (line,) = library.lines()
    assert line.corrected and line.notes().tolist() == [[0.5, 1, 69], [1, 2, 81]]
    assert library.stamp != stamp and library.song(song.id).corrected
    assert library.heard_lines(song.id)[0].data == heard.data
    stamp = library.stamp
    library.save_corrections(song.id, {"version": 1, "clef": "bass"}, NOTES, revision=1)
    assert library.stamp == stamp
    assert library.save_corrections(song.id, None, None, revision=2) == Corrections(3, None)
    (back,) = library.lines()
    assert back.data == heard.data and back.id > line.id and not library.song(song.id).corrected


def test_of_writers_who_read_the_same_revision_only_one_saves(library, song):
    def save(writer):
        with Library(library.path) as own:
            try:
                return own.save_corrections(song.id, {"by": writer}, NOTES, revision=0)
            except CorrectionConflict as conflict:
                return pickle.loads(pickle.dumps(conflict))

    with ThreadPoolExecutor(6) as threads:
        outcomes = list(threads.map(save, range(6)))
    (saved,) = [outcome for outcome in outcomes if isinstance(outcome, Corrections)]
    assert all(getattr(outcome, "current", saved) == library.corrections(song.id) for outcome in outcomes)


def test_the_users_work_outlasts_a_new_analysis_a_move_and_a_backup(library, song, tmp_path):
    library.save_corrections(song.id, STATE, NOTES, revision=0)
    library.rename(song.id, title=" My\ttune ", artist="Me")
    before = library.heard_lines(song.id)[0].data
    assert add_files(library, write_track(song.path, 0, seconds=5)).counts == {"updated": 1}
    assert add_files(library, song.path.rename(tmp_path / "b.csv")).counts == {"moved": 1}
    with Library(backup_library(library, tmp_path / "copy.db").path) as copy:
        assert copy.corrections(song.id) == Corrections(1, STATE)
        assert [line.corrected for line in copy.lines()] == [True]
        assert copy.heard_lines(song.id)[0].data != before
        assert [(e.song.title, e.song.artist) for e in list_songs(copy, "my me")] == [("My tune", "Me")]
    restored = library.rename(song.id, title="")
    assert (restored.title, restored.artist) == ("b", "Me") and list_songs(library, "tune") == []


def test_corrections_are_not_lost_when_their_file_is_overwritten(library, song, tmp_path):
    add_files(library, other := write_track(tmp_path / "b.csv", 1))
    library.save_corrections(song.id, STATE, NOTES, revision=0)
    (kept,) = add_files(library, other.replace(song.path)).kept_absent
    assert kept.id == song.id and library.corrections(song.id).document == STATE
    assert library.find(song.path).id != song.id


def test_what_cannot_be_kept_is_refused(library, song):
    for document in ({"x": float("nan")}, {"x": {1}}, "text"):
        with pytest.raises(UsageError, match="JSON"):
            library.save_corrections(song.id, document, NOTES, revision=0)
    with pytest.raises(UsageError, match="no song has the id"):
        library.save_corrections(99, STATE, NOTES, revision=0)
    with pytest.raises(UsageError, match="shorten"):
        library.rename(song.id, title="x" * 501)
    assert library.corrections(song.id).revision == 0


@pytest.mark.parametrize("value", [b"\0<svg>", {"a": [1]}, np.arange(3.0)])
def test_a_result_is_kept_for_one_version_and_one_analysis(library, value):
    song = library.song(*library.add_analyses([ready_made("a.mid")]))
    assert library.keep_result(song, "score", value, version="1")
    np.testing.assert_equal(library.kept_result(song.id, "score", version="1"), value)
    assert library.kept_result(song.id, "score", version="01") is None
    library.add_analyses([ready_made("a.mid")])
    assert not library.keep_result(song, "score", value, version="1")
    assert library.kept_result(song.id, "score", version="1") is None


def test_a_file_or_its_copy_is_recognised_until_it_changes(library, song, tmp_path):
    copy = shutil.copy(song.path, tmp_path / "upload.csv")
    assert library.recognise(song.path) == library.recognise(copy) == [song]
    write_track(song.path, 1)
    assert library.recognise(song.path) == library.recognise(tmp_path / "none.csv") == []


def test_hums_are_listed_and_removed_and_songs_renamed_by_command(library, song, index):
    first, second = (library.add_hum(song.id, HUM) for _ in "ab")
    assert index("rename", song.path, "--title", "Air", "--json").json[0]["title"] == "Air"
    index("rename", song.id, expect=2)
    listed = index("hums", "air", "--json").json
    assert [(hum["id"], hum["title"], hum["duration"]) for hum in listed] == [
        (first, "Air", 0.5),
        (second, "Air", 0.5),
    ]
    melody = library.lines_of(song.id)[0].id
    (error,) = index("remove-hum", first, melody, expect=1).errors
    assert f"number {melody}" in error and [line.id for line in library.lines()] == [melody, second]
