from itertools import combinations

import numpy as np
import pretty_midi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Audio, Melody, Recording
from melodysuite.apps.covers import compare
from support.cli import melodysuite
from support.media import encode
from support.midi import midi_bytes, note_events
from support.songs import compose, noise, perform, write_score
from support.sound import RATE, sing, write_wav
from support.tunes import BIRTHDAY, JIG, ODE, as_sung, played


@pytest.fixture(scope="module")
def song():
    return Recording(Audio(perform(1), RATE))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("compare")


def test_a_cover_is_found_with_its_key_and_tempo_in_either_order(song):
    cover = Recording(Audio(perform(1, transpose=3, speed=1.25), RATE))
    forwards, backwards = compare(song, cover), compare(cover, song)
    assert forwards.same_work and not forwards.same_recording
    assert (forwards.transpose, backwards.transpose) == (3, -3)
    assert forwards.tempo_ratio == pytest.approx(1.25, abs=0.08)
    assert forwards.probability == backwards.probability
    assert (forwards.start, forwards.end) == (backwards.query_start, backwards.query_end)


@settings(derandomize=True, max_examples=10, deadline=None)
@given(transpose=st.integers(-6, 5), speed=st.floats(0.6, 1.6))
def test_a_midi_file_matches_the_recording_in_any_key_and_tempo(song, folder, transpose, speed):
    result = compare(song, write_score(folder / "version.mid", 1, transpose=transpose, speed=speed))
    assert result.same_work
    assert result.transpose == transpose


def test_other_songs_in_the_same_key_are_not_versions(song, folder):
    assert not any(compare(song, write_score(folder / "other.mid", seed)).same_work for seed in range(2, 10))


def test_written_chords_alone_prove_only_so_much(folder):
    first = write_score(folder / "first.mid", 1, bars=60)
    files = [write_score(folder / f"higher{seed}.mid", seed, bars=60, transpose=3) for seed in (1, 2)]
    score, other = (pretty_midi.PrettyMIDI(str(file)) for file in files)
    score.instruments[0] = other.instruments[0]
    result = compare(first, score)
    assert result.contributions["harmony"] + result.contributions["bass"] == pytest.approx(10)
    assert result.evidence < np.log(1000 * 999 / 2)


def test_bare_melodies_are_judged_by_their_notes_alone(folder):
    known = [ODE, BIRTHDAY, JIG, *(compose(seed, bars=24)[0] for seed in range(6))]
    files = [folder / f"bare{number}.mid" for number in range(len(known))]
    for file, tune in zip(files, known, strict=True):
        file.write_bytes(midi_bytes(note_events(tune)))
    results = [compare(a, b) for a, b in combinations(map(Recording, files), 2)]
    assert not any(result.same_work for result in results)
    assert not any(
        one.contributions["harmony"] or one.trust["harmony"] or one.trust["bass"] for one in results
    )


def test_two_peoples_hums_of_one_tune_are_one_work():
    first, second, other = (
        Audio(sing(as_sung(played(tune, tempo=tempo, jitter=0.04, seed=tempo)), transpose=key), RATE)
        for tune, tempo, key in ((ODE[:22], 150, -9.0), (ODE[:22], 185, -4.3), (BIRTHDAY, 160, -9.0))
    )
    same = compare(first, second)
    assert (same.same_work, same.same_recording, same.transpose) == (True, False, 5)
    assert not compare(first, other).same_work


def test_every_passage_is_listed_through_a_change_of_key(folder):
    plain, raised = perform(3, bars=24), perform(3, bars=24, transpose=2)
    half = len(plain) // 2
    result = compare(
        write_score(folder / "plain.mid", 3, bars=24), Audio(np.r_[plain[:half], raised[half:]], RATE)
    )
    assert [passage.transpose for passage in result.passages] == [0, 2]
    spans = [time for passage in result.passages for time in (passage.start, passage.end)]
    assert spans == pytest.approx(np.array([0, half, half, len(plain)]) / RATE, abs=3)


def test_a_part_that_one_side_lacks_counts_for_nothing(song):
    result = compare(Melody.from_hz(song.melody().hz, hop=song.melody().hop), song)
    assert result.same_work
    assert result.trust["bass"] == result.contributions["bass"] == 0
    assert result.contributions["melody"] > 0


def test_a_cut_in_another_format_is_the_same_recording(song, tmp_path):
    cut = encode(tmp_path / "cut.mp3", 0.3 * song.audio.samples[round(6.05 * RATE) :], RATE, "libmp3lame")
    result = compare(cut, song)
    assert result.same_recording
    assert result.start - result.query_start == pytest.approx(6, abs=0.6)


@pytest.mark.parametrize(
    "samples", [np.zeros(8 * RATE), noise(8), np.sin(np.arange(8 * RATE) * 0.17), noise(0.2)]
)
def test_sound_without_music_matches_nothing_not_even_itself(song, samples):
    nothing = Recording(samples, sample_rate=RATE)
    assert not compare(nothing, song).same_work
    assert not compare(nothing, nothing).same_work


def test_the_command_answers_and_plots(tmp_path):
    a, b = write_score(tmp_path / "$a_{$.mid", 1), write_score(tmp_path / "b.mid", 1, transpose=2)
    (answer,) = melodysuite("compare", a, b, "--json", "--plot", "--out-dir", tmp_path).json
    assert (answer["same_work"], answer["transpose"], answer["b"]) == (True, 2, str(b))
    assert (tmp_path / "$a_{$.vs.b.png").read_bytes().startswith(b"\x89PNG")
    assert "2 semitones higher" in melodysuite("compare", a, b).out
    assert melodysuite("compare", a, write_score(b, 2)).out.startswith("Not the same work")


def test_bad_input_is_one_line_and_overwrites_nothing(tmp_path):
    good, disguised = write_wav(tmp_path / "a.wav", noise(1)), write_score(tmp_path / "b.png", 1)
    (error,) = melodysuite("compare", good, tmp_path / "gone.wav", expect=1).errors
    assert "gone.wav" in error
    assert "overwritten" in melodysuite("compare", good, disguised, "-o", disguised, expect=1).err
    melodysuite("compare", good, good, "-o", tmp_path / "plot.txt", expect=2)
