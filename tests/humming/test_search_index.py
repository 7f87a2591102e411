import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from melodysuite import Melody
from melodysuite.apps.humming import HumSearcher, hum
from melodysuite.index import Analysis, Library, Line
from melodysuite.index.search import shard_files as files
from melodysuite.index.search.melody import shards
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz
from support.hums import add_songs, hum_of, made_song


def titles(searcher, seed):
    return [match.song.title for match in searcher.search(hum_of(seed), top=50).matches]


def shard_files(library):
    return sorted(library.search_folder.rglob("*.shard"))


def lines_indexed(library):
    steps = []
    HumSearcher(library).refresh(lambda done, total: steps.append(done))
    return len(steps)


def test_an_open_searcher_follows_adds_and_removes(library):
    searcher = HumSearcher(library)
    assert "empty" in searcher.search(hum_of(1)).message
    ids = add_songs(library, range(8))
    assert titles(searcher, 1)[0] == "1"
    with Library(library.path) as elsewhere:
        elsewhere.remove([ids[1]])
        add_songs(elsewhere, [20])
    assert sorted(titles(searcher, 1)) == ["0", "2", "20", "3", "4", "5", "6", "7"]
    library.remove(song.id for song in library.songs())
    assert titles(searcher, 1) == shard_files(library) == []


def test_only_new_lines_are_indexed_and_small_shards_merge(library):
    add_songs(library, range(100))
    assert [lines_indexed(library), lines_indexed(library)] == [100, 0]
    for seed in range(100, 116):
        add_songs(library, [seed])
        assert lines_indexed(library) <= 16
    assert len(shard_files(library)) <= 4


def test_opening_checks_little_of_an_untouched_index_and_an_add_opens_only_what_is_new(library, monkeypatch):
    def counting(arrays):
        arrays = list(arrays)
        checked.append(sum(array.nbytes for array in arrays))
        return checksum(arrays)

    add_songs(library, range(100))
    lines_indexed(library)
    (large,) = shard_files(library)
    checked, checksum = [], files._checksum
    monkeypatch.setattr(files, "_checksum", counting)
    searcher = HumSearcher(library)
    searcher.refresh()
    assert 0 < sum(checked) < large.stat().st_size / 10
    large.unlink()  # A searcher that read it again would now have to index all the songs.
    add_songs(library, [100])
    indexed = []
    searcher.refresh(lambda done, total: indexed.append(total))
    assert indexed == [1]
    assert [titles(searcher, seed)[0] for seed in (5, 100)] == ["5", "100"]


def test_a_correction_is_searched_in_place_of_what_was_heard(library):
    ids = add_songs(library, range(8))
    searcher = HumSearcher(library)
    assert searcher.search(hum_of(2)).found
    notes = [Note(on, off, float(midi_to_hz(midi)), int(midi)) for on, off, midi in made_song(50)]
    library.save_corrections(ids[2], {"version": 1}, notes, revision=0)
    assert titles(searcher, 50)[0] == "2" and not searcher.search(hum_of(2)).found
    library.save_corrections(ids[2], None, None, revision=1)
    assert searcher.search(hum_of(2)).found and not searcher.search(hum_of(50)).found


def test_a_removed_hum_is_no_longer_searched(library):
    add_songs(library, range(5))
    searcher = HumSearcher(library)
    searcher.confirm(hum_of(77), "/songs/2")
    assert searcher.search(hum_of(77)).found
    library.remove_hums(line.id for line in library.hums())
    assert not searcher.search(hum_of(77)).found


def test_a_library_over_many_shards(library, monkeypatch):
    monkeypatch.setattr(shards, "SHARD_NOTES", 500)
    add_songs(library, range(23))
    searcher = HumSearcher(library)
    assert [titles(searcher, seed)[0] for seed in (0, 12, 22)] == ["0", "12", "22"]
    assert len(shard_files(library)) == 5


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-100], lambda data: data[:900] + b"\x7f" * 99 + data[999:]],
)
def test_a_damaged_index_is_rebuilt(library, damage):
    add_songs(library, range(4))
    lines_indexed(library)
    (path,) = shard_files(library)
    path.write_bytes(damage(path.read_bytes()))
    assert titles(HumSearcher(library), 2)[0] == "2"
    assert not path.exists()


def test_an_index_of_another_library_or_release_is_rebuilt(library, tmp_path, monkeypatch):
    with Library(tmp_path / "other.db", create=True) as other:
        add_songs(other, range(10, 14))
        lines_indexed(other)
    add_songs(library, range(4))
    shutil.copytree(other.search_folder, library.search_folder)
    assert titles(HumSearcher(library), 2)[0] == "2"
    monkeypatch.setattr(shards, "FORMAT_VERSION", 0)
    assert lines_indexed(library) == 4


def test_search_works_where_the_index_cannot_be_written(library):
    add_songs(library, range(4))
    library.search_folder.write_text("in the way")
    assert hum(hum_of(2), library=library.path).matches[0].song.title == "2"


def test_songs_without_a_melody_are_never_matched(library, tmp_path):
    silent = [Line.of(Melody.from_hz(np.zeros(300), hop=0.01)), Line.of(())]
    library.add_analyses(Analysis(tmp_path / str(n), [line], 3) for n, line in enumerate(silent))
    searcher = HumSearcher(library)
    assert titles(searcher, 1) == []
    add_songs(library, [1])
    assert titles(searcher, 1) == ["1"]


def test_threads_search_while_songs_are_added(library):
    add_songs(library, range(3))
    searcher = HumSearcher(library)

    def add_and_find(seed):
        add_songs(library, [seed])
        return titles(searcher, seed)[0]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(add_and_find, range(10, 20))) == [str(seed) for seed in range(10, 20)]
