import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from melodysuite import UsageError
from melodysuite.index import Library, list_songs
from support.catalogue import HUM, ready_made


def test_ids_are_never_used_again(library):
    (first,) = library.add_analyses([ready_made("a.mid")])
    (old_line,), _ = library.line_ids()
    assert library.remove([first, 99]) == 1
    (second,) = library.add_analyses([ready_made("a.mid")])
    assert second > first and library.line_ids()[0][0] > old_line
    assert library.song(first) is None and list(library.lines([old_line])) == []


def test_a_new_analysis_keeps_the_id_and_hums_and_drops_values(library):
    (song,) = library.add_analyses([ready_made("a.mid", values={("genre", 1): "pop"})])
    hum = library.add_hum(song, HUM)
    assert library.add_analyses([ready_made("a.mid", title="Again")]) == [song]
    assert [(line.confirmed, line.id == hum) for line in library.lines_of(song)] == [
        (False, False),
        (True, True),
    ]
    assert library.song(song).title == "Again" and library.values("genre") == {}


def test_values_are_kept_by_name_and_version(library):
    one, two = library.add_analyses([ready_made("a.mid"), ready_made("b.mid")])
    array = np.arange(6, dtype=np.float16).reshape(2, 3).T
    library.set_values("shape", 1, {one: array, two: {"a": [1, None]}, 99: "gone"})
    values = library.values("shape", 1)
    assert values.keys() == {one, two} and values[two] == {"a": [1, None]} and values[one].dtype == np.float16
    np.testing.assert_array_equal(values[one], array)
    library.set_values("shape", 2, {two: "7"})
    assert library.songs_without("shape", 2) == [one] and library.values("shape", ids=[two]) == {two: "7"}


def test_a_restored_backup_does_not_pass_for_the_library_it_came_from(library, tmp_path):
    before = library.stamp
    library.close()
    shutil.copy(library.path, tmp_path / "backup.db")
    library.add_analyses([ready_made("a.mid")])
    with Library(tmp_path / "backup.db") as backup:
        backup.add_analyses([ready_made("b.mid")])
        assert backup.descends_from(before) and not backup.descends_from(library.stamp)
    assert library.stamp != before and library.descends_from(before) and not library.descends_from("junk")


def test_a_snapshot_does_not_see_later_writes(library):
    with library.snapshot(), ThreadPoolExecutor(1) as other_thread:
        stamp = library.stamp
        other_thread.submit(library.add_analyses, [ready_made("a.mid")]).result()
        assert (len(library), library.stamp) == (0, stamp)
    assert len(library) == 1


def test_songs_are_found_by_path_id_title_or_words(library):
    title = "Frère'); DROP TABLE songs; --"
    one, *_ = library.add_analyses(
        [ready_made("a.mid", title=title), ready_made("x/b.mid"), ready_made("y/b.mid")]
    )
    assert {library.find(name).id for name in ("/music/a.mid", one, title.upper(), "a.mid")} == {one}
    assert [entry.song.id for entry in list_songs(library, "drop FRERE")] == [one]
    for name, complaint in (("b", "2 songs are"), ("9" * 30, "no song is")):
        with pytest.raises(UsageError, match=complaint):
            library.find(name)


def test_reading_melodies_imports_nothing_heavy(library):
    library.add_analyses([ready_made("a.mid")])
    script = (
        "import sys; from melodysuite.index import Library;"
        "[line.midi() for line in Library(sys.argv[1]).lines()];"
        "print(*{'numba', 'scipy', 'sqlite_utils', 'av'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, library.path], text=True).strip() == ""
