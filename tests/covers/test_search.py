import shutil
from dataclasses import replace

import numpy as np
import pytest

from melodysuite import Recording
from melodysuite.apps.covers import COVER_DERIVERS, CoverSearcher, find_covers, group_works, searching
from melodysuite.apps.covers.candidates import Effort
from melodysuite.apps.covers.description import describe, describe_stored
from melodysuite.index import Library, add_files, analyse
from support.catalogue import tune, write_book
from support.cli import melodysuite
from support.midi import midi_bytes, note_events
from support.songs import compose, noise, perform, write_score
from support.sound import RATE, write_wav

BARS = 24


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    """Thirty songs; the first has a cover and a copy, the second a cover."""
    folder = tmp_path_factory.mktemp("music")
    for seed in range(1, 31):
        write_score(folder / f"song{seed}.mid", seed, bars=BARS)
    write_score(folder / "cover1.mid", 1, bars=BARS, transpose=-4, speed=0.85)
    write_score(folder / "cover2.mid", 2, bars=BARS, transpose=5, speed=1.3)
    shutil.copy(folder / "song1.mid", folder / "copy1.mid")
    with Library(folder / "library.db", create=True) as library:
        library.add_analyses(analyse(path, derivers=COVER_DERIVERS) for path in sorted(folder.glob("*.mid")))
    return folder


def test_covers_come_first_and_the_query_is_left_out(music):
    (answer,) = melodysuite("covers", music / "song2.mid", "--index", music / "library.db", "--json").json
    best, *others = answer["matches"]
    assert answer["found"] and len(others) == 9
    assert (best["path"], best["transpose"]) == (str(music / "cover2.mid"), 5)
    assert all(other["probability"] < 0.5 and other["title"] != "song2" for other in others)
    table = melodysuite("covers", music / "song2.mid", "--index", music / "library.db").out
    assert "cover2" in table and "5 semitones higher" in table


def test_an_excerpt_is_placed_in_its_song(music):
    excerpt = perform(7, bars=BARS, transpose=1)[15 * RATE : 35 * RATE]
    result = find_covers(write_wav(music / "excerpt.wav", excerpt), library=music / "library.db")
    best = result.matches[0]
    assert result.found and (best.song.title, best.transpose) == ("song7", -1)
    assert (best.start, best.end) == pytest.approx((15, 35), abs=2)


def test_strangers_and_noise_are_not_found(music, tmp_path):
    queries = write_score(tmp_path / "new.mid", 99), write_wav(tmp_path / "noise.wav", noise(6))
    answers = melodysuite("covers", *queries, "--index", music / "library.db", "--json", "--top", 3).json
    assert [(answer["found"], len(answer["matches"])) for answer in answers] == [(False, 3)] * 2


def test_the_sketch_keeps_the_cover_when_few_songs_can_be_aligned(music, monkeypatch):
    monkeypatch.setattr(searching, "SEARCH_EFFORT", Effort(sketches=100, cells=1, excerpts=0, finalists=1))
    result = find_covers(music / "cover2.mid", library=music / "library.db", top=1)
    assert result.matches[0].song.title == "song2"


def test_all_tells_copies_from_covers(music):
    works = melodysuite("covers", "--all", "--index", music / "library.db", "--json").json
    recordings = [{song["title"]: song["recording"] for song in work["songs"]} for work in works]
    assert recordings == [{"copy1": 1, "song1": 1, "cover1": 2}, {"cover2": 1, "song2": 2}]


def test_the_melody_index_finds_the_song_of_a_bare_tune(music, tmp_path, monkeypatch):
    monkeypatch.setattr(searching, "SEARCH_EFFORT", Effort(sketches=1, cells=1, excerpts=1, finalists=1))
    (tmp_path / "tune.mid").write_bytes(midi_bytes(note_events(compose(9, BARS)[0][20:60])))
    result = find_covers(tmp_path / "tune.mid", library=music / "library.db", top=1)
    assert result.found and result.matches[0].song.title == "song9"


def test_what_the_library_holds_is_not_analysed_again(music, tmp_path, monkeypatch):
    monkeypatch.setattr(searching, "describe", lambda source: pytest.fail("analysed again"))
    monkeypatch.setattr(searching, "SEARCH_EFFORT", replace(searching.SEARCH_EFFORT, finalists=2))
    copy = shutil.copy(music / "song2.mid", tmp_path)
    with Library(tmp_path / "library.db", create=True) as library:
        add_files(library, [music / f"{name}.mid" for name in ("song2", "cover2", "song3")], jobs=1)
        assert find_covers(music / "song2.mid", library=library).matches[0].song.title == "cover2"
        assert {one.song.title for one in find_covers(copy, library=library).matches[:2]} == {
            "song2",
            "cover2",
        }
        part = find_covers(music / "song2.mid", library=library, start=15, end=35).matches[0]
        assert part.song.title == "cover2"
        assert (part.query_start, part.query_end) == pytest.approx((15, 35), abs=2)


def test_a_recording_is_described_alike_in_a_library_and_is_found_without_its_chords_too(tmp_path):
    file = write_wav(tmp_path / "band.wav", perform(7, bars=8))
    recording = Recording(file)
    analysis = analyse(recording, derivers=COVER_DERIVERS)
    with Library(tmp_path / "library.db", create=True) as library:
        ids = library.add_analyses([analysis, replace(analysis, path=tmp_path / "plain.wav", values={})])
        with_chords, plain = (describe_stored(library, song).values for song in ids)
        matches = find_covers(write_score(tmp_path / "a.mid", 7, bars=8), library=library).matches
    assert np.array_equal(with_chords, describe(recording).values)
    assert np.abs(with_chords - plain)[:, 2].max() > 0.05
    assert [match.same_work for match in matches] == [True, True]


def test_a_tune_of_a_book_is_matched_with_the_other_tunes_only(tmp_path, monkeypatch):
    book = write_book(tmp_path / "book.abc", [tune(1), tune(2), tune(1, title="Again")])
    with Library(tmp_path / "library.db", create=True) as library:
        add_files(library, book, jobs=1)
        monkeypatch.setattr(searching, "describe", lambda source: pytest.fail("analysed again"))
        assert [one.song.part for one in find_covers(f"{book}#1", library=library).matches] == ["3", "2"]


@pytest.mark.parametrize("writable", [True, False])
def test_a_searcher_follows_its_library(music, tmp_path, monkeypatch, writable):
    monkeypatch.setattr(searching, "SEARCH_EFFORT", replace(searching.SEARCH_EFFORT, finalists=1))
    with Library(tmp_path / "library.db", create=True) as library:
        if not writable:
            library.search_folder.write_text("in the way")
        searcher = CoverSearcher(library)
        assert searcher.search(music / "song1.mid").matches == ()
        assert group_works(library) == []
        cover, *_ = library.add_analyses(
            analyse(music / f"{name}.mid") for name in ("cover1", "song3", "song4")
        )
        assert searcher.search(music / "song1.mid", top=1).found
        library.remove([cover])
        assert not searcher.search(music / "song1.mid", top=1).found


def test_wrong_usage(music):
    melodysuite("covers", "--index", music / "library.db", expect=2)
    melodysuite("covers", music / "song1.mid", "--all", "--index", music / "library.db", expect=2)
