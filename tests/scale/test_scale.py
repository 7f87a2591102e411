import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Melody, MelodySuiteWarning, find_scale, transcribe, write_pitch_track
from melodysuite.spectrum.smoothing import sliding_mean
from support.cli import melodysuite

SA = 150.0
MALKAUNS = [0, 310, 495, 795, 1000]


def held(cents, seconds=0.8, depth=0, rate=5.5):
    return cents + depth * np.sin(2 * np.pi * rate * np.arange(round(100 * seconds)) / 100)


def sung(*notes, glide=9):
    return Melody.from_hz(SA * 2 ** (sliding_mean(np.concatenate(notes), glide) / 1200), hop=0.01)


def names(melody, **options):
    return [degree.name for degree in find_scale(melody, tonic_hz=SA, **options).degrees]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.integers(1, 11), min_size=3, max_size=6), st.integers(0, 999))
def test_degrees_and_their_intonation_are_found_through_glides_and_vibrato(semitones, seed):
    random = np.random.default_rng(seed)
    cents = np.array([0, *(100 * step + random.uniform(-12, 12) for step in sorted(semitones))])
    order = np.concatenate([random.permutation(cents) + 1200 * octave for octave in (0, -1, 0)])
    scale = find_scale(sung(*(held(note, 1, random.choice([0, 30])) for note in order)), tonic_hz=SA)
    assert [degree.cents for degree in scale.degrees] == pytest.approx(cents.tolist(), abs=4)
    assert 0.9 < sum(degree.share for degree in scale.degrees) <= 1.001
    assert scale.histogram.sum() == pytest.approx(1) == scale.folded.sum()


def test_a_gamaka_is_one_degree_and_a_trill_is_two():
    gamaka = held(300, 2, depth=70, rate=3.5)
    assert names(sung(held(0), gamaka, held(700), gamaka)) == ["Sa", "komal Ga", "Pa"]
    trill = held(900, 2, depth=100, rate=5)
    assert names(sung(held(0), held(800), trill, held(1000), trill, glide=3)) == [
        "Sa",
        "komal Dha",
        "komal Ni",
    ]


def test_a_slow_glide_makes_no_degree():
    meend = 700 * (1 - np.linspace(0, 1, 250))
    assert names(sung(held(700), meend, held(0), held(700), meend, held(0))) == ["Sa", "Pa"]


def test_a_degree_that_is_left_out_going_up_is_only_falling():
    phrase = [held(cents) for cents in (0, 300, 500, 700, 500, 300, 200)]
    use = {
        one.name: (one.rising, one.falling)
        for one in find_scale(sung(*phrase * 3, held(0)), tonic_hz=SA).degrees
    }
    assert use["Re"] == (0, 0.25) and use["Sa"] == (pytest.approx(1 / 3), 0)


@pytest.mark.parametrize(
    ("naming", "cents", "expected"),
    [
        ("carnatic", [0, 200, 300, 700], "S R2 G2 P"),
        ("carnatic", [0, 100, 200, 1000, 1100], "S R1 G1 D3 N3"),
        ("plain", [0, 170, 245, 500], "1 2 2+ 4"),
    ],
)
def test_names(naming, cents, expected):
    assert names(sung(*map(held, cents * 2)), names=naming) == expected.split()


def test_silence_and_a_scrap_are_doubted():
    with pytest.warns(MelodySuiteWarning, match="no lasting pitch"):
        silent = find_scale(np.zeros(32000), sample_rate=16000)
    assert (silent.tonic_hz, silent.degrees) == (None, ()) and silent.doubt and silent.plot()
    assert "five seconds" in find_scale(sung(held(0)), tonic_hz=SA).doubt


def test_the_command_on_a_recording_and_on_a_pitch_track(demo_files, tmp_path):
    write_pitch_track(track := tmp_path / "track.f0.csv", sung(*map(held, MALKAUNS * 2)))
    both = tmp_path / "both.svg"
    (found,) = melodysuite("scale", demo_files.raga, "--json", "--plot", "--out-dir", tmp_path).json
    assert [degree["name"] for degree in found["degrees"]] == ["Sa", "Re", "Ga", "Pa", "Dha"]
    assert found["tonic_hz"] == pytest.approx(146.8, abs=1) and (tmp_path / "raga.scale.png").exists()
    shown = melodysuite("scale", track, demo_files.raga, "--tonic", "150,0 Hz", "--compare", both).out
    assert "komal Ga" in shown and max(map(len, shown.splitlines()[1:6])) <= 80 and both.exists()
    (printed,) = melodysuite("scale", track, "--tonic", "Eb", "--json", "--histogram").json
    assert printed["tonic_hz"] == 155.56 and len(printed["folded"]["share"]) == 240 and json.dumps(printed)


@pytest.mark.parametrize(
    "options", [("--tonic", "high"), ("--tonic", "5"), ("--tonic", "nan"), ("--compare", "a.doc")]
)
def test_wrong_usage_is_refused_before_any_work(demo_files, options):
    assert len(melodysuite("scale", demo_files.raga, *options, expect=2).errors) == 1


def test_with_a_tonic_every_note_is_a_degree_however_it_was_reached():
    def reached(cents, step):
        return np.append(np.linspace(cents + step, cents, 25), held(cents, 0.6))

    order = [*MALKAUNS, 1200, *MALKAUNS[::-1]] * 2
    melody = sung(
        *(reached(cents, before - cents) for before, cents in zip([0, *order], order, strict=False))
    )
    sheet = transcribe(melody, tonic_hz=SA)
    assert {(note.midi - 50) % 12 for note in sheet.notes} == {0, 3, 5, 8, 10} and sheet.key == "D minor"
    assert {note["degree"] for note in sheet.to_dict()["notes"]} == set(names(melody))
