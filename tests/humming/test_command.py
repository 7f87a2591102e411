import numpy as np
import pytest

from support.cli import melodysuite
from support.midi import meta, midi_bytes, note_events
from support.sound import sing, write_wav
from support.tunes import BIRTHDAY, JIG, ODE, as_sung, played


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, tune in (("Ode $x^$", ODE), ("Birthday", BIRTHDAY)):
        (tmp_path / f"{name[:3]}.mid").write_bytes(
            midi_bytes([(0, meta(3, name.encode()))], note_events(tune))
        )
    melodysuite("index", "add", ".", "--index", "songs.db", "--jobs", 1)
    return lambda *arguments, **options: melodysuite("hum", *arguments, "--index", "songs.db", **options)


def record(name, tune, tempo=135):
    return write_wav(name, sing(as_sung(played(tune, tempo=tempo)), transpose=-9))


def test_a_sung_tune_is_found_and_drawn(run, tmp_path):
    (answer,) = run(record("memo.wav", ODE[:22]), "--json", "--plot", "--top", 1).json
    (match,) = answer["matches"]
    assert (answer["query"], answer["found"]) == (str(tmp_path / "memo.wav"), True)
    assert (match["path"], match["title"]) == (str(tmp_path / "Ode.mid"), "Ode $x^$")
    assert [match[key] for key in ("start", "end", "transpose")] == pytest.approx([0, 11.5, -9], abs=0.5)
    assert (tmp_path / "memo.hum.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("semitones", "words"), [(-3, "3 semitones lower"), (1, "1 semitone higher")])
def test_the_table_says_which_way_the_hum_lies(run, semitones, words):
    memo = write_wav("memo.wav", sing(as_sung(played(ODE[:22], tempo=135)), transpose=semitones))
    assert f"You hummed it {words}." in run(memo).out


def test_no_match_is_a_success_and_a_bad_file_does_not_stop_the_rest(run, tmp_path):
    noise = write_wav("noise.wav", np.random.default_rng(0).normal(0, 0.1, 48000))
    assert "noise.wav: no match: too few notes" in run(noise, "--plot").out
    (tmp_path / "empty.wav").touch()
    outcome = run("empty.wav", "Bir.mid", expect=1)
    assert len(outcome.errors) == 1
    assert "Bir.mid: Birthday" in outcome.out


def test_confirm(run):
    memo = record("memo.wav", JIG, tempo=200)
    assert not run(memo, "--json").json[0]["found"]
    assert "no song is called" in run(memo, "--confirm", "Yesterday", expect=2).err
    assert (
        "too few notes" in run(write_wav("still.wav", np.zeros(9000)), "--confirm", "birthday", expect=1).err
    )
    assert "as a version of Birthday" in run(memo, "--confirm", "birthday").err
    assert run(memo).out.startswith("memo.wav: Birthday")
