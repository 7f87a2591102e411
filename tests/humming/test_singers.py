import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite.apps.humming import HumSearcher
from melodysuite.index import Library
from melodysuite.index.search.melody import openings
from melodysuite.index.search.melody.note_alignment import Placings, note_costs, singer_costs
from melodysuite.index.search.melody.singers import shipped_singers
from melodysuite.index.search.melody.tunes import Tunes
from support.hums import add_songs, hummed, made_song

seeded = settings(max_examples=20, derandomize=True, deadline=None, database=None)


def placed_at_the_start(sung, song, tempo_ratio=1.0, heard=False):
    hum, tunes = Tunes.of([sung], [True]), Tunes.of([song], [heard])
    return hum, tunes, Placings(np.zeros(1, int), tempo_ratio * hum.tick[None], np.array([tempo_ratio]))


def cost(*placing, **options):
    return note_costs(*placed_at_the_start(*placing, **options))[0][0]


def roughly(seed, count=18):
    """A song's opening with half of each interval, and every note well off."""
    notes = made_song(seed)[:count]
    notes[:, 2] = 55 + 0.5 * (notes[:, 2] - notes[0, 2]) + np.random.default_rng(seed).normal(0, 0.6, count)
    return notes


@seeded
@given(st.integers(0, 1000), st.integers(-20, 20), st.integers(-20, 20), st.booleans())
def test_the_key_of_neither_side_matters(seed, hum_key, song_key, heard):
    sung, song = roughly(seed).round(2), made_song(seed)
    moved = cost(sung + np.array([0, 0, hum_key]), song + np.array([0, 0, song_key]), heard=heard)
    assert moved == pytest.approx(cost(sung, song, heard=heard))


@seeded
@given(st.integers(0, 1000), st.floats(0.6, 1.8))
def test_a_song_costs_the_same_in_any_tempo(seed, tempo_ratio):
    """But for the rounding of its times to 10 ms."""
    sung, song = made_song(seed)[:18], made_song(seed)
    assert cost(sung, song * [tempo_ratio, tempo_ratio, 1], tempo_ratio) == pytest.approx(
        cost(sung, song), rel=0.02
    )


@seeded
@given(st.integers(0, 1000), st.booleans())
def test_the_hummed_song_beats_chance_and_another_song(seed, heard):
    sung = made_song(seed)[:18]
    own, other = (cost(sung, made_song(number), heard=heard) for number in (seed, seed + 1))
    assert own < min(other, 0) - 10


def test_each_singer_is_best_explained_by_their_own_kind():
    def likeliest_kind(sung, seed):
        placing = placed_at_the_start(sung, made_song(seed))
        return np.argmin([singer_costs(*placing, kind) for kind in shipped_singers().habits.swapaxes(0, 1)])

    assert [likeliest_kind(made_song(seed)[:18], seed) for seed in range(6)] == [0] * 6
    assert [likeliest_kind(roughly(seed), seed) for seed in range(6)] == [2] * 6


def test_a_placing_beside_the_song_or_in_a_song_of_one_note_is_no_evidence():
    hum, tunes, placing = placed_at_the_start(made_song(0)[:18], made_song(0))
    for shift in (-100_000, 100_000):
        assert 0 < note_costs(hum, tunes, placing._replace(tick=placing.tick + shift))[0][0] < np.inf
    assert 0 < cost(made_song(0)[:18], made_song(0)[:1]) < np.inf


def test_rough_singers_are_found_by_the_openings_of_songs(tmp_path, monkeypatch):
    def listed():
        results = {str(seed): searcher.search(hummed(roughly(seed)), top=3) for seed in range(20)}
        return sum(seed in [match.song.title for match in one.matches] for seed, one in results.items())

    with Library(tmp_path / "songs.db", create=True) as library:
        add_songs(library, range(800))
        searcher = HumSearcher(library)
        with_openings = listed()
        monkeypatch.setattr(openings, "MOST_LINES", 0)
        assert with_openings >= max(9, listed() + 3)
