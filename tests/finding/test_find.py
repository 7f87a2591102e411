from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Note, UsageError
from melodysuite.apps.finding import PhraseSearcher, find_phrase
from melodysuite.apps.humming import hum
from melodysuite.index import Analysis, Library, Line
from melodysuite.index.search.melody.choosing import song_hummed
from melodysuite.index.search.phrase import screening
from melodysuite.units import NOTE_NAMES, midi_to_hz
from support.cli import melodysuite
from support.hums import add_songs, hum_of, hummed, made_song
from support.midi import midi_bytes, note_events

FIGURE = np.array([60, 67, 66, 62, 71, 69, 61, 64, 70, 65, 63, 68])
PLACES = {10: 0, 50: 5, 90: -3}  # The figure's first note in its song, and its key there.


def planted(seed):
    notes = made_song(seed)
    for first, key in PLACES.items():
        notes[first : first + len(FIGURE), 2] = FIGURE + key
    return notes


def typed(midi):
    return " ".join(f"{NOTE_NAMES[int(note) % 12]}{int(note) // 12 - 1}" for note in midi)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """Thirty written songs, and two that hold the figure: one written, one heard."""
    with Library(tmp_path_factory.mktemp("find") / "songs.db", create=True) as library:
        add_songs(library, range(30))
        library.add_analyses(
            Analysis(Path("/", title), [Line.of(line)], 200, title=title)
            for title, line in (("written", planted(100)), ("heard", hummed(planted(101), transpose=0.3)))
        )
        yield library


@pytest.fixture(scope="module")
def searcher(library):
    return PhraseSearcher(library)


def test_every_occurrence_in_every_song_is_given_with_its_key(searcher):
    result = searcher.search(typed(FIGURE))
    assert result.found and [match.song.title for match in result.matches] == ["written", "heard"]
    for match, seed in zip(result.matches, (100, 101), strict=True):
        assert [one.start for one in match.occurrences] == pytest.approx(planted(seed)[[*PLACES], 0], abs=0.1)
        assert [(one.transpose, one.differences) for one in match.occurrences] == [(0, 0), (-5, 0), (3, 0)]


@settings(derandomize=True, max_examples=12, deadline=None)
@given(
    st.integers(0, 29),
    st.integers(0, 100),
    st.integers(-12, 12),
    st.sampled_from(["wrong", "missing", "extra"]),
)
def test_a_slip_is_forgiven_in_any_key(searcher, seed, first, key, slip):
    notes = made_song(seed)[first : first + 16]
    midi = notes[:, 2] + key
    slipped = {"wrong": midi + np.eye(16)[7], "missing": np.delete(midi, 7), "extra": np.insert(midi, 7, 61)}
    best = searcher.search(typed(slipped[slip])).matches[0]
    assert (best.song.title, best.transpose, best.differences) == (str(seed), key, 1)
    assert best.start == pytest.approx(notes[0, 0], abs=0.01)


def test_absent_phrases_are_not_claimed(searcher):
    assert not any(searcher.search(typed(made_song(seed)[:12, 2])).found for seed in range(200, 210))


def test_a_common_figure_says_how_common_it_is(searcher, library):
    def holds(song):
        steps = np.diff((planted(100) if song.title == "written" else made_song(int(song.title)))[:, 2])
        return (np.lib.stride_tricks.sliding_window_view(steps, 3) == (2, 2, 1)).all(axis=1).any()

    result = searcher.search("C4 D4 E4 F4", top=2)
    expected = sum(holds(song) for song in library.songs() if song.title != "heard")
    assert not result.found and expected > 2 and result.songs_with_it in (expected, expected + 1)
    assert f"common figure: {result.songs_with_it} of the 32 songs" in result.message
    assert all(match.probability < 0.2 for match in result.matches)


def test_rhythm_tells_apart_songs_with_the_same_pitches(searcher):
    for title, seed in (("written", 100), ("heard", 101)):
        waits = np.diff(planted(seed)[10:23, 0])
        text = " ".join(
            f"{name}:{wait * 4:g}" for name, wait in zip(typed(FIGURE).split(), waits, strict=True)
        )
        best = searcher.search(text).matches[0]
        assert (best.song.title, best.start) == (title, pytest.approx(planted(seed)[10, 0], abs=0.1))


def test_a_contour(searcher):
    code = "".join("RUD"[int(step)] for step in np.sign(np.diff(made_song(7)[30:56, 2])))
    result = searcher.search(contour=code)
    assert result.found and (result.matches[0].song.title, result.matches[0].transpose) == ("7", None)


def test_a_passage_of_a_song_of_a_sheet_or_of_a_performance(searcher, library):
    rows = made_song(3)[40:60]
    sheet = [Note(onset, offset, float(midi_to_hz(midi)), int(midi)) for onset, offset, midi in rows]
    for result in (
        searcher.search(library.find("/songs/3"), start=rows[0, 0], end=rows[-1, 1]),
        searcher.search(sheet),
        searcher.search(hummed(rows, transpose=-4)),
    ):
        best = result.matches[0]
        assert result.found and best.song.title == "3"
        assert (best.start, best.end) == pytest.approx((rows[0, 0], rows[-1, 1]), abs=0.3)


def test_a_performed_passage_is_found_each_time_that_it_comes(tmp_path):
    verse = made_song(5, 30)
    song = np.vstack(
        [np.add(part, (20 * n, 20 * n, 0)) for n, part in enumerate([verse, made_song(6, 30), verse])]
    )
    with Library(tmp_path / "songs.db", create=True) as library:
        library.add_analyses([Analysis(Path("/song"), [Line.of(hummed(song))], 60)])
        (match,) = find_phrase(library.songs()[0], library=library, end=verse[18, 0]).matches
    assert [one.start for one in match.occurrences] == pytest.approx([0, 40], abs=0.3)


def test_screening_keeps_the_songs_that_hold_the_phrase(searcher, monkeypatch):
    monkeypatch.setattr(screening, "ALIGNED_CELLS", 4000)
    wrong = FIGURE + np.eye(len(FIGURE), dtype=int)[4]
    assert [match.song.title for match in searcher.search(typed(wrong)).matches] == ["written", "heard"]


def test_a_confirmed_hum_is_no_occurrence(tmp_path):
    with Library(tmp_path / "songs.db", create=True) as library:
        assert "empty" in find_phrase("C D E F", library=library).message
        library.add_hum(*add_songs(library, [1]), hummed(planted(2)))
        assert not find_phrase(typed(FIGURE), library=library).found


def test_hum_does_not_take_even_notes_for_a_rhythm(library, tmp_path):
    file = tmp_path / "even.mid"
    file.write_bytes(midi_bytes(note_events([(int(midi), 1) for midi in made_song(9)[20:36, 2]])))
    result = hum(file, library=library)
    assert result.found and result.matches[0].song.title == "9"
    assert np.array_equal(result.matches[0].curves.hum, result.matches[0].curves.song)
    file.write_bytes(midi_bytes(note_events([(int(midi), 1) for midi in made_song(99)[20:36, 2]])))
    assert not hum(file, library=library).found


def test_a_hum_is_given_to_one_of_a_few_songs_or_to_none():
    songs = {seed: Line.of(made_song(seed)) for seed in range(5)}
    assert song_hummed(Line.of(hum_of(3, transpose=2.4)), songs) == 3
    assert song_hummed(Line.of(hum_of(77)), songs) is None


def test_wrong_usage(searcher):
    for arguments in ({}, {"phrase": "C D E F", "contour": "UUU"}, {"phrase": "C D E F", "start": 1}):
        with pytest.raises(UsageError):
            searcher.search(**arguments)


def test_the_command(library, tmp_path):
    index = "--index", library.path
    (answer,) = melodysuite("find", *typed(FIGURE).split(), *index, "--json").json
    assert answer["found"] and len(answer["matches"][0]["occurrences"]) == 3
    assert "5 lower" in melodysuite("find", typed(FIGURE), *index).out
    assert "common figure" in melodysuite("find", "--contour", "UDUU", *index).out
    file = tmp_path / "tune.mid"
    file.write_bytes(midi_bytes(note_events([(int(midi), 1) for midi in (50, 50, *FIGURE, 50)])))
    (answer,) = melodysuite("find", file, "--start", 1, "--end", 7, *index, "--json").json
    assert (answer["query"], answer["notes"]) == (str(file), typed(FIGURE))
    assert "gone.mp3" in melodysuite("find", "gone.mp3", *index, expect=1).errors[0]
    assert "'Q'" in melodysuite("find", "C D Q F", *index, expect=2).errors[0]
    melodysuite("find", *index, expect=2)
