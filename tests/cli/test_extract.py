import wave

import numpy as np
import pretty_midi
import pytest

from melodysuite import Recording, extract, read_pitch_track
from support.cli import melodysuite
from support.sound import pitch_per_sample, sing, write_wav


@pytest.fixture
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_wav(tmp_path / "song.wav", sing())


def agreement(hz, transpose=0):
    return np.isclose(hz, pitch_per_sample(transpose=transpose)[::160], rtol=0.03).mean()


def test_the_default_output_is_seconds_and_hz(song):
    assert "song.f0.csv" in melodysuite("extract", song).out
    seconds, hz = np.loadtxt("song.f0.csv", delimiter=",").T
    np.testing.assert_allclose(seconds, np.arange(430) / 100)
    assert agreement(hz) > 0.85
    assert hz.min() == 0


def test_plot_and_sonification(song):
    awkward = song.rename(r"$\bad{$ 歌 [b].wav")
    (result,) = melodysuite("extract", awkward, "-o", "out/x.jams", "--plot", "--sonify", "--json").json
    assert agreement(read_pitch_track(result["output"]).hz) > 0.85
    assert (song.parent / "out/x.f0.png").read_bytes().startswith(b"\x89PNG")
    with wave.open(result["sonification"]) as file:
        left, right = np.frombuffer(file.readframes(10**6), np.int16).reshape(-1, 2).T
    assert np.corrcoef(left, sing())[0, 1] > 0.999
    assert agreement(extract(right, sample_rate=16000, method="melodia", solo=True).hz) > 0.85


def test_options_reach_the_method(song):
    melodysuite("extract", song, "--method", "melodia", "--min-hz", 340, "--solo", "--guess", "--confidence")
    _, hz, confidence = np.loadtxt("song.f0.csv", delimiter=",").T
    assert hz[hz > 0].min() >= 339
    assert 0 <= confidence.min() < confidence.max() <= 1


def test_silence_gives_an_empty_melody_and_still_a_plot(song):
    write_wav(song, np.zeros(10))
    assert "no melody" in melodysuite("extract", song, "--plot", "--sonify").out
    assert not read_pitch_track("song.f0.csv").voiced.any()


def test_same_stems_get_their_own_outputs_and_pair_up_again(song):
    for folder, transpose in (("in/a", 0), ("in/b", 3)):
        (song.parent / folder).mkdir(parents=True)
        write_wav(f"{folder}/song.wav", sing(transpose=transpose))
        truth = np.column_stack([np.arange(430) / 100, pitch_per_sample(transpose=transpose)[::160]])
        np.savetxt(f"{folder}/song.f0.csv", truth, delimiter=",")
    first, second = melodysuite("extract", "in", "--out-dir", "out", "--jobs", 2, "--json").json
    assert agreement(read_pitch_track(first["output"]).hz) > 0.85
    assert agreement(read_pitch_track(second["output"]).hz, 3) > 0.85
    summary = melodysuite("evaluate", "in", "out", "--json").json[-1]
    assert summary["files"] == 2
    assert summary["mean"]["overall_accuracy"] > 0.85


def test_an_input_is_never_overwritten(song):
    before = song.read_bytes()
    (song.parent / "link.csv").symlink_to(song)
    for target in (song, "link.csv"):
        assert "is an input" in melodysuite("extract", song, "-o", target, expect=1).err
    assert song.read_bytes() == before


def test_midi_stands_in_for_audio_whatever_it_is_called(song):
    midi = pretty_midi.PrettyMIDI()
    midi.instruments.append(pretty_midi.Instrument(0))
    midi.instruments[0].notes += [pretty_midi.Note(90, 69 + i, i, i + 1) for i in range(4)]
    midi.write("tune.wav")
    melodysuite("extract", "tune.wav")
    track = Recording("tune.f0.csv")
    assert track.melody().hz_at([0.5, 3.5]) == pytest.approx([440, 523.25], abs=0.01)
    assert not track.has_audio
    assert not track.bass().voiced.any()
    assert track.chroma().values[5].argmax() == Recording("tune.wav").chroma().values[5].argmax()


@pytest.mark.parametrize(
    "options",
    [
        ["--method", "x"],
        ["--strictness", 2],
        ["--strictness", "nan"],
        ["--min-hz", 500, "--max-hz", 100],
        ["--method", "learned", "--salience", "cepstral"],
        ["--jobs", 0],
        ["-o", "a", "--out-dir", "b"],
        ["-o", "."],
        ["--nonsense"],
    ],
    ids=str,
)
def test_wrong_usage_is_one_line_and_writes_nothing(song, options):
    assert len(melodysuite("extract", song, *options, expect=2).err.splitlines()) == 1
    assert list(song.parent.iterdir()) == [song]
