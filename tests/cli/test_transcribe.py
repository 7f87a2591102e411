import sys
import wave
from xml.etree import ElementTree

import numpy as np
import pretty_midi
import pytest

from melodysuite import InputError, Recording
from melodysuite.apps.transcription import MelodyModel, transcribe
from melodysuite.formats.note_files import read_notes, write_notes
from support.cli import melodysuite
from support.sound import RATE, sing, write_wav
from support.tunes import BIRTHDAY, JIG, ODE, as_sung, played

NOTES = played(ODE[:15], tempo=108, start=0.8)
PITCHES = [note.midi for note in NOTES]


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    return write_wav(tmp_path_factory.mktemp("in") / "a <b> & $c$.wav", sing(as_sung(NOTES), transpose=0.2))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_midi_has_the_notes_tempo_key_and_bars(song):
    (result,) = melodysuite("transcribe", song, "--json").json
    midi = pretty_midi.PrettyMIDI(result["output"])
    assert [note.pitch for note in midi.instruments[0].notes] == PITCHES
    assert midi.get_onsets() == pytest.approx([note.onset for note in NOTES], abs=0.05)
    assert midi.get_tempo_changes()[1][-1] == pytest.approx(108, rel=0.03)
    assert midi.get_downbeats()[1:] == pytest.approx([note.onset for note in NOTES[::4]], abs=0.05)
    assert (result["key"], midi.key_signature_changes[0].key_number) == ("D major", 2)


def test_midi_options_and_overrides(song):
    options = "--tempo 108 --meter 3/4 --key Ebm --grid 1/8 --instrument flute --pitch-bends"
    melodysuite("transcribe", song, "-o", "x.mid", *options.split())
    midi = pretty_midi.PrettyMIDI("x.mid")
    (flute,) = midi.instruments
    assert (flute.program, midi.key_signature_changes[0].key_number) == (73, 15)
    assert midi.get_tempo_changes()[1] == pytest.approx([108], abs=0.01)
    signature = midi.time_signature_changes[-1]
    assert (signature.numerator, signature.denominator) == (3, 4)
    assert all(
        midi.time_to_tick(note.start - signature.time + 60 / 108 * 4) % 240 == 0 for note in flute.notes
    )
    assert np.mean([bend.pitch for bend in flute.pitch_bends]) / 4096 == pytest.approx(0.2, abs=0.05)


def test_csv_keeps_the_sung_pitch_and_can_be_evaluated(song):
    melodysuite("transcribe", song, "-o", "x.csv", "--plot", "--sonify", "--grid", 4)
    assert [note.hz for note in read_notes("x.csv")] == pytest.approx(
        [n.hz * 2 ** (0.2 / 12) for n in NOTES], rel=0.005
    )
    write_notes("truth.csv", NOTES)
    assert melodysuite("evaluate", "truth.csv", "x.csv", "--json").json[0]["f_measure"] == 1
    with open("x.notes.png", "rb") as picture, wave.open("x.notes.sonified.wav") as sound:  # noqa: PTH123
        assert (picture.read(4), sound.getnchannels()) == (b"\x89PNG", 2)


@pytest.mark.parametrize("suffix", ["musicxml", "svg"])
def test_scores_carry_the_title_as_text(song, tmp_path, suffix):
    if suffix == "svg":
        pytest.importorskip("verovio")
    (tmp_path / "second.wav").write_bytes(song.read_bytes())
    results = melodysuite("transcribe", song, "second.wav", "--format", suffix, "--json", "--jobs", 2).json
    assert len(results) == 2
    root = ElementTree.parse(results[0]["output"]).getroot()
    assert song.stem in "".join(root.itertext())
    assert len(root.findall(".//note") or root.findall(".//*[@class='note']")) == len(NOTES)


def test_svg_without_verovio_says_what_to_install(song, monkeypatch):
    monkeypatch.setitem(sys.modules, "verovio", None)
    (error,) = melodysuite("transcribe", song, "--format", "svg", expect=1).errors
    assert "pip install verovio" in error


@pytest.mark.parametrize("suffix", ["mid", "musicxml", "csv"])
def test_silence_gives_an_empty_result(tmp_path, suffix):
    write_wav(tmp_path / "quiet.wav", np.zeros(RATE))
    assert "no notes" in melodysuite("transcribe", "quiet.wav", "-o", f"x.{suffix}", "--plot", "--sonify").out
    assert not Recording(f"x.{suffix}").melody().voiced.any()


@pytest.mark.parametrize(
    "options",
    [
        "--tempo 0",
        "--tempo nan",
        "--meter 4/5",
        "--meter 0/4",
        "--key H",
        "--grid 64",
        "--instrument 128",
        "-o x.doc",
        "--transpose 99",
        "--clef soprano",
        "--paper a9",
    ],
)
def test_wrong_options_are_wrong_usage(song, tmp_path, options):
    assert len(melodysuite("transcribe", song, *options.split(), expect=2).errors) == 1
    assert not list(tmp_path.iterdir())


def test_a_bad_file_stops_nothing_and_no_input_is_overwritten(song, tmp_path):
    (tmp_path / "bad.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    transcribe(song).save("tune.mid")
    before = (tmp_path / "tune.mid").read_bytes()
    outcome = melodysuite("transcribe", "bad.wav", "tune.mid", song, "--json", expect=1)
    assert (len(outcome.errors), len(outcome.json)) == (2, 1)
    with pytest.raises(InputError, match="overwritten"):
        transcribe("tune.mid").save("tune.mid", instrument=5)
    assert (tmp_path / "tune.mid").read_bytes() == before


def test_a_melody_model_is_trained_and_used(song, tmp_path):
    for name, tune in {"ode": ODE, "copy": ODE, "birthday": BIRTHDAY, "jig": JIG}.items():
        write_notes("tune.csv", played(tune, tempo=100, jitter=0))
        transcribe("tune.csv").save(f"tunes/{name}.mid")
    (tmp_path / "tunes" / "bad.mid").write_bytes(b"MThd")
    outcome = melodysuite("train", "melody-model", "tunes", "-o", "m.npz", "--order", 2, "--json", expect=1)
    assert (len(outcome.errors), outcome.json[0]["songs"], MelodyModel.load("m.npz").order) == (1, 3, 2)
    assert outcome.json[0]["perplexity"] < outcome.json[0]["unigram_perplexity"]
    (result,) = melodysuite("transcribe", song, "--melody-model", "m.npz", "--json").json
    assert [note["midi"] for note in result["notes"]] == PITCHES
    assert "two different" in melodysuite("train", "melody-model", "tunes/ode.mid", expect=1).err
    assert "overwritten" in melodysuite("train", "melody-model", "tunes", "-o", "tunes/ode.mid", expect=1).err
