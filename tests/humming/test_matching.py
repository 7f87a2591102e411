import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Melody, MelodySuiteWarning, UsageError
from melodysuite.apps.humming import (
    ABSTRACTIONS,
    HumSearcher,
    abstract_melody,
    hum,
    local_similarity,
)
from melodysuite.index import Analysis, Library, Line
from melodysuite.index.search.melody import matching
from melodysuite.index.search.melody.odds import Shortlist, calibration_features, hum_odds, reading_log_odds
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack
from support.hums import add_songs, hum_of, hummed, made_song


@pytest.fixture(scope="module")
def searcher(tmp_path_factory):
    """Large enough that candidates come from the index."""
    with Library(tmp_path_factory.mktemp("hum") / "songs.db", create=True) as library:
        add_songs(library, range(200))
        yield HumSearcher(library)


def answer(result):
    return result.matches[0].song.title if result.found else None


@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 199), st.integers(0, 90), st.floats(-20, 14), st.floats(0.65, 1.55))
def test_any_part_in_any_key_and_tempo(searcher, seed, first, transpose, tempo):
    notes = made_song(seed)[first : first + 26]
    result = searcher.search(hummed(notes, transpose=transpose, tempo=tempo))
    match = result.matches[0]
    assert answer(result) == str(seed)
    assert match.transpose == pytest.approx(transpose, abs=0.3)
    assert (match.start, match.end) == pytest.approx((notes[0, 0], notes[-1, 1]), abs=0.8)
    assert np.nanmedian(np.abs(match.curves.hum - match.curves.song)) < 0.3


@pytest.mark.parametrize("seed", [17, 35, 67, 178])
def test_a_long_note_that_opens_the_hum_is_part_of_the_match(searcher, seed):
    song = made_song(seed)
    firsts = np.flatnonzero(np.diff(song[:91, 0]) == 1)
    starts = [searcher.search(hummed(song[first : first + 26]), top=1).matches[0].start for first in firsts]
    assert len(starts) > 5
    assert starts == pytest.approx(song[firsts, 0], abs=0.3)


def _octave_slips(notes):
    notes[::5, 2] += 12
    return notes


def _breaths(notes):
    notes[9:, :2] += 1.5
    notes[18:, :2] += 0.7
    return notes


def _missed_notes(notes):
    return np.delete(notes, [5, 12, 19], axis=0)


@pytest.mark.parametrize("fault", [_octave_slips, _breaths, _missed_notes])
def test_a_singers_faults(searcher, fault):
    assert answer(searcher.search(hummed(fault(made_song(7)[40:68]), drift=-3))) == "7"


def _in_turn(*passages):
    """With a second's break between them."""
    joined, clock = [], 0
    for notes in passages:
        joined.append(notes + np.array([1, 1, 0]) * (clock - notes[0, 0]))
        clock = joined[-1][-1, 1] + 1
    return np.vstack(joined)


@pytest.mark.parametrize(
    "passages",
    [
        pytest.param(lambda song: (song[40:47] + np.array([0, 0, 3]), song[40:62]), id="a false start"),
        pytest.param(lambda song: (song[40:60], song[40:60] - np.array([0, 0, 2.5])), id="two attempts"),
        pytest.param(lambda song: (song[10:30], song[70:90]), id="a skipped repeat"),
    ],
)
def test_a_hum_in_several_pieces(searcher, passages):
    assert answer(searcher.search(hummed(_in_turn(*passages(made_song(11)))))) == "11"
    assert answer(searcher.search(hummed(_in_turn(*passages(made_song(1011)))))) is None


@pytest.mark.parametrize("hop", [0.003, 0.032, 0.1])
def test_pitch_tracks_of_any_hop_with_errors_in_the_songs(library, hop):
    add_songs(library, range(6), lambda notes: hummed(_octave_slips(notes)[np.arange(120) % 9 > 0], hop=hop))
    assert answer(hum(hum_of(3, transpose=-5, hop=hop), library=library)) == "3"


def test_one_row_per_song_best_first(searcher):
    result = searcher.search(hum_of(5), top=120)
    probabilities = [match.probability for match in result.matches]
    assert len({match.song.id for match in result.matches}) == 120
    assert probabilities == sorted(probabilities, reverse=True)
    assert probabilities[0] > 0.9 > 0.1 > probabilities[1]
    json.dumps(result.to_dict(curves=True), allow_nan=False)


def test_the_index_agrees_with_exhaustive_search_when_only_some_lines_are_scanned(searcher, monkeypatch):
    monkeypatch.setattr(matching, "_SCANNED_NOTES", 0)
    quick, whole = (searcher.search(hum_of(150, tempo=1.2), exhaustive=one) for one in (False, True))
    assert answer(quick) == answer(whole) == "150"


@pytest.mark.parametrize("size", [1, 5, 150])
def test_absent_songs_are_listed_but_not_found(library, size):
    add_songs(library, range(size))
    results = [hum(hum_of(seed), library=library) for seed in range(1000, 1004)]
    assert all(result.matches and not result.found for result in results)
    assert answer(hum(hum_of(0), library=library)) == "0"


def test_two_versions_of_a_song_are_both_likely(library, tmp_path):
    add_songs(library, range(4))
    library.add_analyses([Analysis(tmp_path / "copy", [Line.of(made_song(2))], 70)])
    assert [match.probability > 0.8 for match in hum(hum_of(2), library=library).matches[:3]] == [1, 1, 0]


def test_a_song_that_fits_as_well_casts_doubt_only_if_it_is_another_tune():
    query = Query.of(NoteTrack.of(hum_of(2)))
    own = query.tune.cents[query.fine.note]

    def log_odds(rival):
        songs = Shortlist(np.array([-20.0, -20.0]), np.array([own, rival]), np.zeros(2, bool))
        rows = calibration_features(query, songs, np.full(12, -27.0), 100_000)
        return reading_log_odds(hum_odds().calibration, [0, 1], rows)[0]

    assert log_odds(own + 500) == pytest.approx(log_odds(own), abs=1e-3)
    assert log_odds(own[::-1]) < log_odds(own) - 0.1


@pytest.mark.parametrize(("first", "then"), [(20, 60), (75, 30), (48, 66)])
def test_a_short_hum_that_jumps_without_a_break(searcher, first, then):
    def jumping(song):
        head, tail = song[first:][:7], song[then:][:8]
        head[-1, 1] = head[-1, 0] + 0.9
        return hummed(np.vstack([head, tail + np.array([1, 1, 0]) * (head[-1, 0] + 1 - tail[0, 0])]))

    assert answer(searcher.search(jumping(made_song(12)))) == "12"
    assert answer(searcher.search(jumping(made_song(1012)))) is None


def test_a_hum_longer_than_the_song(library, tmp_path):
    add_songs(library, range(4))
    notes = made_song(50)[:22]
    library.add_analyses([Analysis(tmp_path / "short", [Line.of(notes)], notes[-1, 1])])
    match = hum(hummed(made_song(50)[:30]), library=library).matches[0]
    assert match.song.title == "short"
    assert 0 <= match.start < match.end <= notes[-1, 1]


@pytest.mark.parametrize("hz", [[], [0] * 900, [220] * 900, [220] * 50 + [247] * 50 + [262] * 50], ids=len)
def test_too_few_notes_says_so(searcher, hz):
    result = searcher.search(Melody.from_hz(hz, hop=0.01))
    assert (result.found, result.matches) == (False, ())
    assert "too few notes" in result.message


def test_a_long_query_is_cut_with_a_warning(searcher):
    with pytest.warns(MelodySuiteWarning, match="first 40 s"):
        assert answer(searcher.search(hummed(made_song(9)))) == "9"


def test_a_confirmed_hum_teaches_the_song_and_the_place_stays_the_songs(library):
    add_songs(library, range(5))
    searcher = HumSearcher(library)
    assert answer(searcher.search(hum_of(77))) is None
    assert searcher.confirm(hum_of(77), library.find("/songs/2")).title == "2"
    assert answer(searcher.search(hum_of(77, transpose=3, tempo=1.1))) == "2"
    searcher.confirm(hum_of(3), "/songs/3")
    result = searcher.search(hum_of(3))
    assert len(result.matches) == 5
    assert result.matches[0].start == pytest.approx(made_song(3)[40, 0], abs=0.5)


@pytest.mark.parametrize("abstraction", ABSTRACTIONS)
def test_each_abstraction_prefers_the_right_song(abstraction):
    query = abstract_melody(hum_of(1, transpose=-7), abstraction)
    songs = [abstract_melody(hummed(made_song(seed)), abstraction) for seed in range(4)]
    assert np.argmax([local_similarity(query, song, abstraction) for song in songs]) == 1


def test_what_each_abstraction_keeps():
    melody = Melody.from_hz(np.repeat([220, 330, 880], 25), hop=0.01)
    assert abstract_melody(melody, "semitone").tolist() == [57, 64, 81]
    assert abstract_melody(melody, "semitone+octave").tolist() == [9, 4, 9]
    assert abstract_melody(melody, "interval+semitone").tolist() == [7, 17]
    with pytest.raises(UsageError, match="use one of"):
        abstract_melody(melody, "interval+octave")
