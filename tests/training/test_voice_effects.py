"""An effect is of use in training only if its labels still say what is heard."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite.units import hz_to_midi, midi_to_hz
from training.synthesis.stems import LABEL_SAMPLES, Stem
from training.synthesis.studio import held_out
from training.synthesis.studio.correction import Scale, corrected, harmony
from training.synthesis.studio.dynamics import compressed, levels_db
from training.synthesis.studio.frames import BIN_HZ, filtered, power_of
from training.synthesis.studio.production import played_on_a_synthesiser, produced
from training.synthesis.studio.psola import psola
from training.synthesis.studio.sustain import with_a_held_note
from training.synthesis.studio.vocoders import resynthesised, vocoded
from training.synthesis.syllables import syllable_track, vowel_starts

RATE, FORMANT_HZ, STARTS = 16000, 1000, [20, 80, 140]
C_MAJOR = Scale.nearest_to(np.array([60.0, 62, 64, 65, 67, 69, 71]))


@pytest.fixture(scope="module")
def voice():
    """Three syllables on one vowel, each 30 cents sharp."""
    hz = np.zeros(200)
    for start, midi in zip(STARTS, (55.3, 57.3, 57.3), strict=True):
        hz[start : start + 50] = midi_to_hz(midi)
    pitch = np.repeat(hz, LABEL_SAMPLES)[:-1]
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    samples = sum(np.cos(k * phase) / (1 + ((k * pitch - FORMANT_HZ) / 400) ** 2) for k in range(1, 25))
    return Stem.of(samples * (pitch > 0), hz, onsets=np.array(STARTS) / 100)


def strongest_hz(samples, frame):
    """The partial nearest the formant, finely enough to tell its pitch."""
    piece = samples[(frame - 10) * LABEL_SAMPLES : (frame + 10) * LABEL_SAMPLES]
    return np.abs(np.fft.rfft(piece * np.hanning(len(piece)), RATE)).argmax()


def periodicity(samples, frame, hz):
    """How alike the sound is to itself one period of `hz` later."""
    times = np.arange((frame - 4) * LABEL_SAMPLES, (frame + 4) * LABEL_SAMPLES)
    return np.corrcoef(samples[times], np.interp(times + RATE / hz, np.arange(len(samples)), samples))[0, 1]


@pytest.mark.parametrize("semitones", [-4, -0.3, 3])
@pytest.mark.parametrize("method", ["psola", "resynthesis"])
def test_a_new_pitch_keeps_the_formant(voice, method, semitones):
    new_hz, rng = voice.hz * 2 ** (semitones / 12), np.random.default_rng(3)
    arguments = voice.samples.astype(np.float32), voice.hz, new_hz
    samples = psola(*arguments) if method == "psola" else resynthesised(rng, *arguments)
    partial = strongest_hz(samples, 105)
    assert partial / new_hz[105] == pytest.approx(round(partial / new_hz[105]), abs=0.02)
    assert abs(partial - FORMANT_HZ) < 0.7 * new_hz[105]


def test_a_new_formant_keeps_the_pitch(voice):
    samples = psola(voice.samples, voice.hz, voice.hz, formants=1.33)
    assert strongest_hz(samples, 105) == pytest.approx(6 * voice.hz[105], abs=4)


def test_a_vocoder_has_the_keyboards_pitch_and_the_voices_rests(voice):
    samples = vocoded(np.random.default_rng(1), voice.samples.astype(np.float32), 150.0 * (voice.hz > 0))
    assert periodicity(samples, 105, 150) > 0.7 > periodicity(samples, 105, voice.hz[105])
    assert levels_db(samples)[:15].max() < -40


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([produced, played_on_a_synthesiser, with_a_held_note]))
def test_any_chain_of_effects_sounds_where_it_is_labelled(voice, seed, effect):
    result = effect(np.random.default_rng(seed), voice)
    assert (len(result.samples), len(result.hz)) == (len(voice.samples), len(voice.hz))
    levels = levels_db(result.samples)
    assert np.median(levels[result.hz > 0]) > levels[:10].max() + 20


def test_a_held_note_puts_off_what_follows(voice):
    longer = Stem(
        np.pad(voice.samples, (0, 600 * LABEL_SAMPLES)), np.pad(voice.hz, (0, 600)), onsets=voice.onsets
    )
    held = with_a_held_note(np.random.default_rng(0), longer)
    assert (held.hz > 0).sum() > (voice.hz > 0).sum() + 100
    assert held.onsets * 100 == pytest.approx(np.flatnonzero(np.diff(1 * (held.hz > 0)) == 1) + 1)
    assert periodicity(held.samples, 100, held.hz[100]) > 0.8


def test_correction_takes_its_time_and_harmony_keeps_to_the_scale():
    sung = np.repeat([60.0, 62.4], 50)
    assert corrected(sung, C_MAJOR, 0)[50] == pytest.approx(62)
    assert corrected(sung, C_MAJOR, 0.1)[[50, 59, 99]] == pytest.approx([62.36, 62.15, 62], abs=0.01)
    assert harmony(sung, C_MAJOR, 2)[[25, 99]] == pytest.approx([64, 65.4])


def test_compression_brings_a_soft_passage_up():
    tone = np.sin(np.arange(2 * RATE) / 5) * np.repeat([1, 0.1], RATE)
    assert levels_db(compressed(np.random.default_rng(0), tone, 40))[190] > levels_db(tone)[190] + 10


def test_a_flat_filter_changes_nothing(voice):
    assert filtered(voice.samples, np.ones(len(BIN_HZ))) == pytest.approx(voice.samples, abs=0.1)
    assert len(power_of(voice.samples)) == len(voice.hz)


def test_a_syllable_is_found_on_a_repeated_pitch_too(voice):
    sure, _ = vowel_starts(voice.samples, voice.hz)
    assert sure == pytest.approx(STARTS, abs=2)
    track = syllable_track(200, sure, np.array([110]))
    assert (track[sure] == 1).all() and np.isnan(track[110]) and track[50] == 0


@pytest.mark.parametrize("name", ["hard tuning", "vocoder"])
def test_the_held_out_effects_snap_to_the_scale(voice, name):
    pytest.importorskip("parselmouth")
    result = held_out.EFFECTS[name](voice)
    assert hz_to_midi(result.hz[105]) == pytest.approx(57)
    assert periodicity(result.samples, 105, 220) > max(0.9, periodicity(result.samples, 105, voice.hz[105]))
