import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Melody
from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.notes import evidence
from melodysuite.apps.transcription.notes.features import COLUMNS, describe_frames
from melodysuite.apps.transcription.notes.octaves import in_one_register, within_the_voice
from melodysuite.apps.transcription.notes.segmentation import segment
from melodysuite.apps.transcription.notes.tuning import drifting_tuning
from melodysuite.audio import Audio
from melodysuite.models import shipped
from melodysuite.models.loader import weights_identity
from melodysuite.units import hz_to_midi, midi_to_hz
from support import band
from support.sound import RATE, TUNE, pitch_per_sample, sing, voice
from support.tunes import BIRTHDAY, ODE, as_sung, played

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


@pytest.mark.parametrize("noise", ["clicks", "drums"])
@pytest.mark.parametrize("lead", ["voice", "reed"])
def test_a_metronome_or_drums_do_not_chop_held_notes(lead, noise):
    tune = [(None, 0.3), *((midi, 1.3) for midi in (62, 65, 69, 67, 64, 62)), (None, 0.3)]
    samples = band.singer(tune) if lead == "voice" else sing(tune, transpose=7, vibrato_cents=0)
    added = band.drums(len(samples)) if noise == "drums" else band.clicks(len(samples))
    assert len(transcribe(samples / samples.std() + 0.5 * added, sample_rate=RATE).notes) == 6


@pytest.mark.parametrize("flat", [0.46, 0.49, 0.5, 0.51, 0.54])
def test_rounding_error_does_not_choose_the_key_of_a_singer_between_two(flat):
    sung, random = np.array(PITCHES * 3) - flat, np.random.default_rng(0)
    times, weights = np.arange(len(sung)) * 0.4, np.ones(len(sung))
    written = {
        tuple(np.rint(sung - drifting_tuning(times, sung + error, weights, accompanied=False)))
        for error in random.normal(0, 1e-9, (12, len(sung)))
    }
    assert len(written) == 1


@pytest.mark.parametrize(("lowest", "options"), [(28, {"lead": "bass"}), (36, {}), (96, {})])
def test_notes_are_found_at_the_ends_of_the_range(lowest, options):
    written = [lowest + step for step in (0, 2, 4, 5, 7, 4, 0)]
    tune = [(None, 0.3), *(step for midi in written for step in ((midi, 0.6), (None, 0.08)))]
    samples = band.played(tune, transpose=0) if options else sing(tune, vibrato_cents=15)
    assert pitches(transcribe(samples, sample_rate=RATE, **options)) == written


@pytest.mark.parametrize("octave", [-12, 12])
@pytest.mark.parametrize("passage", [slice(5, 6), slice(8, 14), slice(18, 21)])
def test_a_doubled_tune_stays_in_one_octave_and_a_sure_voice_as_it_was_sung(passage, octave):
    notes = played(ODE, tempo=100)
    heard = list(notes)
    heard[passage] = [replace(n, midi=n.midi + octave, hz=n.hz * 2 ** (octave / 12)) for n in notes[passage]]
    assert list(in_one_register(heard, np.ones(len(notes), bool))) == notes
    assert list(in_one_register(heard, np.zeros(len(notes), bool))) == heard


def test_a_tune_keeps_its_own_octave_leaps():
    notes = played(BIRTHDAY, tempo=100)
    assert list(in_one_register(notes, np.ones(len(notes), bool))) == notes


@pytest.mark.parametrize("leap", [-36, -24, 24, 36])
def test_no_note_lies_beyond_the_singers_reach(leap):
    notes = played(BIRTHDAY * 2, tempo=100)
    strays = [replace(note, midi=note.midi + leap * (at in (12, 40))) for at, note in enumerate(notes)]
    written = within_the_voice(strays, np.where(np.arange(len(notes)) == 40, 0.2, 0.9))
    assert [note.onset for note in written] == [note.onset for note in notes[:40] + notes[41:]]
    assert written[12].midi - notes[12].midi in (-12, 0, 12)
    assert list(within_the_voice(strays, np.zeros(len(notes)))) == strays, "an instrument may leap"


def test_the_note_network_was_fitted_on_the_melody_network_in_use():
    record = json.loads(shipped(evidence.GRAPH).with_suffix(".json").read_text(encoding="utf-8"))
    assert record["needs"]["melody_net"] == weights_identity("melody_net")


@pytest.mark.parametrize(("confidence", "notes"), [(0.45, 3), (0.1, 2)])
def test_a_doubtful_note_in_a_band_is_written_though_extraction_left_it_out(confidence, notes):
    sounding = np.repeat([0.01, 0.99] * 3 + [0.01], 40)
    hz = np.repeat([0, 262, 0, -330, 0, 392, 0], 40)
    melody = Melody.from_hz(hz, hop=0.01, confidence=np.where(hz < 0, confidence, hz > 0))
    frames = describe_frames(melody, Audio(voice(np.abs(hz).repeat(160))[:-1], RATE))
    starts, ends = (
        np.convolve(np.diff(sounding, prepend=0) * way > 0.5, np.hanning(11), "same") for way in (1, -1)
    )
    said = evidence.Evidence(starts + 1e-4, ends + 1e-4, sounding, sounding)
    assert len(segment(frames, said, accompanied=True).notes) == notes
