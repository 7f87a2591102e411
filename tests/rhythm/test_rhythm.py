import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Recording
from melodysuite.rhythm import activations
from melodysuite.rhythm.bars import _ODD_BAR_COST, _best_count, count_bars
from melodysuite.rhythm.beats import track_beats
from melodysuite.rhythm.network_layout import PERIODS
from melodysuite.spectrum import condensed
from melodysuite.spectrum.log_spectra import HOP
from support.band import groove
from support.sound import RATE

MAJOR = [(0, 4), (9, 3), (5, 4), (7, 4)] * 2 + [(0, 4)]
MINOR = [(0, 3), (5, 3), (7, 4), (0, 3)] * 2 + [(0, 3)]


def heard(samples):
    return Recording(samples, sample_rate=RATE).rhythm()


def share_found(expected, found):
    return np.mean(np.abs(np.subtract.outer(expected, found)).min(axis=1) < 0.04)


@pytest.mark.parametrize(("beats", "tempo"), [(4, 84), (4, 132), (3, 100), (3, 132), (3, 150), (3, 180)])
def test_beats_and_bar_lines_are_found(beats, tempo):
    samples, times = groove(MAJOR, beats=beats, tempo=tempo)
    rhythm = heard(samples)
    assert (rhythm.beats_per_bar, rhythm.division) == (beats, "even")
    assert rhythm.tempo == pytest.approx(tempo, rel=0.02)
    assert share_found(times, rhythm.beats) == share_found(times[::beats], rhythm.bar_lines) == 1


@pytest.mark.parametrize("tempos", [np.linspace(92, 124, 9), [90] * 5 + [126] * 4])
def test_a_changing_tempo_is_followed(tempos):
    samples, times = groove(MAJOR, tempo=tempos)
    assert share_found(times[::4], heard(samples).bar_lines) == 1


@pytest.mark.parametrize(("division", "name"), [((0, 0.66), "swing"), ((0, 1 / 3, 2 / 3), "compound")])
def test_swing_and_compound_time_are_told_from_even_eighths(division, name):
    assert heard(groove(MAJOR, tempo=92, division=division)[0]).division == name


@pytest.mark.parametrize(("progression", "tonic"), [(MAJOR, 0), (MAJOR, 3), (MINOR, 6), (MINOR, 11)])
def test_chords_and_key_follow_transposition(progression, tonic):
    chords = [((root + tonic) % 12, third) for root, third in progression]
    samples, times = groove(chords)
    rhythm = heard(samples)
    under = [next(c for c in rhythm.chords if c.start <= time < c.end) for time in times[1::4]]
    assert [(chord.root, 3 if chord.quality.startswith("min") else 4) for chord in under] == chords
    assert rhythm.key_probabilities().argmax() == tonic + 12 * (progression is MINOR)


def test_gain_segments_and_who_computed_the_spectra_do_not_matter(monkeypatch):
    samples, _ = groove(MAJOR * 2)
    whole = activations.activations_of(
        condensed.condensed_spectra(Recording(samples, sample_rate=RATE).audio)
    )
    monkeypatch.setattr(activations, "_SEGMENT_ROWS", 200)
    quiet = Recording(samples / 300, sample_rate=RATE)
    pieces = activations.activations_of(quiet.hearing().spectra)
    np.testing.assert_allclose(pieces.downbeat, whole.downbeat, atol=0.02)
    np.testing.assert_allclose(pieces.keys, whole.keys, atol=0.05)


@pytest.mark.parametrize("seconds", [0.001, 0.1, 0.5, 6])
@pytest.mark.parametrize("level", [0, 0.1])
def test_noise_and_silence_have_no_sure_beat(seconds, level):
    rhythm = heard(level * np.random.default_rng(0).normal(size=round(seconds * RATE)))
    assert rhythm.beat_certainty < 0.2
    assert rhythm.key_probabilities().sum() == pytest.approx(1)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(2, 5), st.integers(0, 4), st.integers(0, 59))
def test_one_misleading_beat_gives_no_short_bar(size, first, misleading):
    places = (first + np.arange(60)) % size
    gains = np.where(places == 0, 2.0, -2.0)
    gains[misleading] *= -2
    assert _best_count(gains, size, _ODD_BAR_COST)[1].tolist() == places.tolist()


@pytest.mark.parametrize(("frames", "ratio"), [(16, 2), (20, 2), (16, 3)])
def test_a_passage_that_is_heard_at_half_the_tempo_is_counted_on_as_before(frames, ratio):
    beat, rows = np.full(4000, -4, dtype=np.float32), 1000
    beat[::frames] = 1
    periods = np.where(np.arange(rows) < 700, frames, ratio * frames) * HOP
    period = -np.abs(np.log(periods[:, None] / PERIODS)) * 20
    fields = dict.fromkeys(field.name for field in dataclasses.fields(activations.Activations))
    said = activations.Activations(**fields | {"beat": beat, "downbeat": beat - 9, "period": period})
    beat[2800:][np.arange(2800, 4000) % (ratio * frames) > 0] = -4
    assert np.diff(track_beats(said)) == pytest.approx(frames * HOP, abs=0.03)


def test_a_true_short_bar_is_found():
    places = np.array([0, 1, 2, 3] * 8 + [0, 1] + [0, 1, 2, 3] * 8)
    assert _best_count(np.where(places == 0, 2.0, -2.0), 4, _ODD_BAR_COST)[1].tolist() == places.tolist()


@pytest.mark.parametrize(("bars_after", "short_bars"), [(3, 0), (30, 1)])
def test_a_few_bars_at_the_end_of_a_long_song_give_no_short_bar(bars_after, short_bars):
    places = np.array([0, 1, 2, 3] * 200 + [0, 1, 2] + [0, 1, 2, 3] * bars_after)
    downbeat = np.repeat(np.where(places == 0, 2.0, -4.0), 20)
    said = activations.Activations(np.full(len(downbeat), 3.0), downbeat, *[None] * 5)
    count = count_bars(said, (np.arange(len(places)) * 20 + 10) * HOP)
    assert np.sum(np.diff(np.flatnonzero(count.places == 0)) != 4) == short_bars


@pytest.mark.parametrize(("before", "after", "noise"), [(0, 40, 0), (40, 0, 0), (20, 20, 1e-4)])
def test_a_long_silence_changes_neither_the_tempo_nor_the_bars(before, after, noise):
    samples, times = groove(MAJOR, tempo=132)
    padded = np.pad(samples, (before * RATE, after * RATE))
    rhythm = heard(padded + noise * np.random.default_rng(0).normal(size=len(padded)))
    assert rhythm.tempo == pytest.approx(132, rel=0.02) and rhythm.beat_certainty > 0.5
    assert share_found(times[::4] + before, rhythm.bar_lines) == 1


@pytest.mark.parametrize("cents", [-45, 45])
def test_chords_near_a_quarter_tone_stay_in_the_nearer_key(cents):
    samples, times = groove(MAJOR)
    ratio = 2 ** (cents / 1200)
    rhythm = Recording(samples, sample_rate=round(RATE * ratio)).rhythm()
    under = [next(c for c in rhythm.chords if c.start <= time < c.end) for time in times[1::4] / ratio]
    assert [chord.root for chord in under] == [root for root, _ in MAJOR]
