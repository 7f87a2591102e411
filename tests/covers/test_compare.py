from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Audio, Melody, Recording
from melodysuite.apps.covers import compare
from support.cli import melodysuite
from support.media import encode
from support.songs import compose, noise, perform, write_score
from support.sound import RATE, pitch_per_sample, write_wav
from support.tunes import BIRTHDAY, JIG, ODE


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


def test_short_simple_tunes_are_seldom_taken_for_each_other():
    def written(tune):
        return Melody.from_hz(pitch_per_sample(tune, rate=100, vibrato_cents=0), hop=0.01)

    known = [ODE, BIRTHDAY, JIG, *(compose(seed, bars=8)[0] for seed in range(9))]
    tunes = [written([(float(midi), 0.5 * beats) for midi, beats in tune]) for tune in known]
    assert np.mean([compare(a, b).same_work for a, b in combinations(tunes, 2)]) < 0.08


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
    assert melodysuite("compare", a, write_score(b, 2)).out.startswith("Not the same work")


def test_bad_input_is_one_line_and_overwrites_nothing(tmp_path):
    good, disguised = write_wav(tmp_path / "a.wav", noise(1)), write_score(tmp_path / "b.png", 1)
    (error,) = melodysuite("compare", good, tmp_path / "gone.wav", expect=1).errors
    assert "gone.wav" in error
    assert "overwritten" in melodysuite("compare", good, disguised, "-o", disguised, expect=1).err
    melodysuite("compare", good, good, "-o", tmp_path / "plot.txt", expect=2)
