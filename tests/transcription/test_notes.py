import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Melody
from melodysuite.apps.transcription import evidence, transcribe
from melodysuite.apps.transcription.features import COLUMNS
from melodysuite.apps.transcription.tuning import drifting_tuning
from melodysuite.units import hz_to_midi, midi_to_hz
from support.sound import RATE, TUNE, pitch_per_sample, sing, voice
from support.tunes import ODE, as_sung, played

PITCHES = [midi for midi, _ in TUNE if midi]


def pitches(result):
    return [note.midi for note in result.notes]


@pytest.mark.parametrize(("transpose", "gain"), [(0, 1), (-12, 0.01), (7, 3)])
def test_a_legato_tune_gives_its_notes(transpose, gain):
    result = transcribe(gain * sing(transpose=transpose), sample_rate=RATE)
    assert pitches(result) == [midi + transpose for midi in PITCHES]
    expected = played(TUNE, tempo=60, start=0, jitter=0)
    assert [note.onset for note in result.notes] == pytest.approx([note.onset for note in expected], abs=0.05)


def test_deep_vibrato_and_a_scoop_are_one_note():
    hz = pitch_per_sample([(None, 0.3), (64, 2), (None, 0.3)], vibrato_cents=90)
    hz *= 2 ** (-2 / 12 * np.exp(-(np.arange(len(hz)) / RATE - 0.3).clip(0) / 0.04))
    (note,) = transcribe(voice(hz), sample_rate=RATE).notes
    assert hz_to_midi(note.hz) == pytest.approx(64, abs=0.15)


def test_syllables_on_one_pitch_are_separate_notes():
    samples = sing([(None, 0.3), (62, 1.6), (None, 0.3)])
    times = np.arange(len(samples)) / RATE
    for dip in (0.7, 1.1, 1.5):
        samples *= 1 - 0.93 * np.exp(-(((times - dip) / 0.04) ** 4))
    assert pitches(transcribe(samples, sample_rate=RATE)) == [62] * 4


def test_louder_notes_have_higher_velocity():
    samples = sing([(None, 0.3), (60, 0.6), (None, 0.2), (60, 0.6), (None, 0.3)])
    samples[RATE:] *= 0.4
    loud, soft = transcribe(samples, sample_rate=RATE).notes
    assert loud.velocity > soft.velocity + 10


@pytest.mark.parametrize(("start", "drift"), [(0.4, 0), (0, -1.1), (-0.2, 1.2)])
def test_a_drifting_tuning_is_followed(start, drift):
    hz = pitch_per_sample(as_sung(played(ODE * 2, tempo=60, jitter=0)), rate=100, vibrato_cents=10)
    hz *= 2 ** ((start + np.linspace(0, drift, len(hz))) / 12)
    result = transcribe(Melody.from_hz(hz, hop=0.01))
    assert pitches(result) == [midi for midi, _ in ODE * 2]
    assert hz_to_midi(result.notes[-1].hz) == pytest.approx(62 + start + drift, abs=0.1)


@pytest.mark.parametrize("hop", [0.0029, 0.02, 0.032])
def test_a_pitch_track_of_any_hop_will_do(hop):
    hz = pitch_per_sample()[:: round(hop * RATE)]
    assert pitches(transcribe(Melody.from_hz(hz, hop=round(hop * RATE) / RATE))) == PITCHES


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.just(np.nan) | st.floats(-20, 150), st.integers(1, 150)), max_size=12))
def test_any_pitch_track_gives_orderly_notes_and_midi(steps):
    midi = np.repeat([pitch for pitch, _ in steps], [frames for _, frames in steps]) if steps else []
    result = transcribe(Melody.from_hz(midi_to_hz(midi), hop=0.01), melody_model=True)
    times = [time for note in result.notes for time in (note.onset, note.offset)]
    assert times == sorted(times)
    assert all(0 <= note.confidence <= 1 for note in result.notes)
    assert result.to_midi(grid=16, pitch_bends=True).startswith(b"MThd")


def test_the_network_does_not_depend_on_its_block_size(monkeypatch):
    features = np.random.default_rng(0).random((300, COLUMNS), dtype=np.float32)
    whole = evidence.note_evidence(features)
    monkeypatch.setattr(evidence, "_BLOCK_FRAMES", 37)
    np.testing.assert_allclose(evidence.note_evidence(features), whole, atol=1e-4)


def band(beats_per_bar, tempo, bars, start):
    """Chords that change on each downbeat, with a bass drum there and a click on every eighth."""
    eighth = round(30 / tempo * RATE)
    times, noise = np.arange(eighth * 2 * beats_per_bar) / RATE, np.random.default_rng(0).normal(size=eighth)
    clicks = np.outer(np.tile([0.1, 0.04], beats_per_bar), noise * np.exp(-60 * times[:eighth])).ravel()
    thump = 0.3 * np.sin(2 * np.pi * 60 * times) * np.exp(-15 * times)
    chords = [midi_to_hz(chord) for chord in ([38, 50, 54], [43, 47, 50], [45, 49, 52])]
    sounds = [
        0.03 * np.sin(2 * np.pi * np.outer(times, [*hz, *2 * hz])).sum(axis=1) * np.exp(-times / 2)
        for hz in chords
    ]
    return np.concatenate(
        [np.zeros(round(start * RATE)), *(sounds[bar % 3] + clicks + thump for bar in range(bars))]
    )


@pytest.mark.parametrize(
    ("beats", "tempo", "options"), [(4, 96, {}), (3, 120, {}), (5, 100, {"meter": "5/4"})]
)
def test_bars_come_from_the_accompaniment(beats, tempo, options):
    backing, bar = band(beats, tempo, 8, start=0.4), beats * 60 / tempo
    # Each phrase starts on the second beat, so that the melody alone would mislead.
    phrase = [(69, 1), *[(71, 0.5), (66, 0.5)] * (beats - 2), (None, 1)]
    sung = sing(as_sung(played(phrase * 6, tempo=tempo, start=0.4 + bar + 60 / tempo)))
    backing[: len(sung)] += sung
    result = transcribe(backing, sample_rate=RATE, **options)
    assert (result.meter, round(result.tempo)) == (f"{beats}/4", tempo)
    assert result.downbeats[:7] == pytest.approx(0.4 + bar * np.arange(7), abs=0.04)


@pytest.mark.parametrize("flat", [0.46, 0.49, 0.5, 0.51, 0.54])
def test_rounding_error_does_not_choose_the_key_of_a_singer_between_two(flat):
    sung, random = np.array(PITCHES * 3) - flat, np.random.default_rng(0)
    times, weights = np.arange(len(sung)) * 0.4, np.ones(len(sung))
    written = {
        tuple(np.rint(sung - drifting_tuning(times, sung + error, weights, accompanied=False)))
        for error in random.normal(0, 1e-9, (12, len(sung)))
    }
    assert len(written) == 1
