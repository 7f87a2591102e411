import shutil

import pytest

from melodysuite.apps.covers import COVER_DERIVERS, CoverSearcher, find_covers, group_works, searching
from melodysuite.apps.covers.candidates import Effort
from melodysuite.index import Library, LibraryError, analyse
from support.cli import melodysuite
from support.songs import noise, perform, write_score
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
    assert "cover2" in melodysuite("covers", music / "song2.mid", "--index", music / "library.db").out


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
    monkeypatch.setattr(searching, "SEARCH_EFFORT", Effort(cells=1, finalists=1))
    result = find_covers(music / "cover2.mid", library=music / "library.db", top=1)
    assert result.matches[0].song.title == "song2"


def test_all_tells_copies_from_covers(music):
    works = melodysuite("covers", "--all", "--index", music / "library.db", "--json").json
    recordings = [{song["title"]: song["recording"] for song in work["songs"]} for work in works]
    assert recordings == [{"copy1": 1, "song1": 1, "cover1": 2}, {"cover2": 1, "song2": 2}]


@pytest.mark.parametrize("writable", [True, False])
def test_a_searcher_follows_its_library(music, tmp_path, monkeypatch, writable):
    def refuse(*_):
        raise LibraryError("library.db", "is read-only", "copy it")

    monkeypatch.setattr(searching, "SEARCH_EFFORT", Effort(cells=1e9, finalists=1))
    with Library(tmp_path / "library.db", create=True) as library:
        if not writable:
            monkeypatch.setattr(library, "set_values", refuse)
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
