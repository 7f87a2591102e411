import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import MelodySuiteWarning, Recording, UsageError, extract
from melodysuite.contours import chapters
from melodysuite.contours.learned_path import Path
from melodysuite.melody import true_runs
from melodysuite.salience import network_pass
from melodysuite.salience.network_peaks import peak_rows, peaks_by_head
from melodysuite.units import hz_to_midi
from support.band import chords, drums, played, singer, struck
from support.sound import RATE, TUNE, pitch_per_sample, sing

quick = settings(max_examples=6, deadline=None, derandomize=True)


def learned(samples, **options):
    return extract(samples, sample_rate=RATE, method="learned", **options)


def cents_off(melody, truth):
    """Per frame of the true melody; infinite where none was found."""
    wanted = truth[:: RATE // 100]
    with np.errstate(divide="ignore"):
        return np.abs(1200 * np.log2(melody.hz[wanted > 0] / wanted[wanted > 0]))


@quick
@given(st.floats(-17, 14))
def test_follows_a_voice_over_a_band_in_any_register(transpose):
    voice = sing(transpose=transpose)
    melody = learned(voice + voice.std() * 0.5 * (chords(len(voice)) + drums(len(voice))))
    errors = cents_off(melody, pitch_per_sample(transpose=transpose))
    assert np.mean(errors < 50) > 0.88
    assert np.median(errors) < 5


@pytest.mark.parametrize("hz", [82.4, 220, 440, 1318.5, 2350])
def test_a_pure_held_tone_is_a_melody(hz):
    melody = learned(np.sin(2 * np.pi * hz * np.arange(4 * RATE) / RATE))
    assert np.mean(cents_off(melody, np.full(4 * RATE, hz)) < 10) > 0.95


def test_deep_vibrato_keeps_its_extent():
    melody = learned(sing([(None, 0.2), (67, 2.0)], vibrato_cents=110))
    cents = 1200 * np.log2(melody.hz[50:200] / 392)
    assert np.sqrt(2) * cents.std() == pytest.approx(110, rel=0.1)


@pytest.mark.parametrize("kind", ["silence", "white", "brown", "drums", "click", "too short", "empty"])
def test_no_melody_without_pitch(kind):
    white = np.random.default_rng(0).normal(size=5 * RATE)
    samples = {
        "silence": 0 * white,
        "white": white,
        "brown": np.cumsum(white),
        "drums": drums(len(white)),
        "click": 1.0 * (np.arange(len(white)) == RATE),
        "too short": sing()[RATE // 2 :][:300],
        "empty": white[:0],
    }[kind]
    melody = learned(samples)
    assert not melody.voiced.any()
    assert len(melody.hz) == -(-len(samples) // 160)


@quick
@given(st.floats(-80, 40))
def test_gain_moves_at_most_the_edge_of_a_note(decibels):
    """The network's 8-bit arithmetic can turn a difference of rounding into one of a frame."""
    scaled, usual = learned(sing() * 10 ** (decibels / 20)).hz, learned(sing()).hz
    assert np.sum(~np.isclose(scaled, usual, rtol=2e-3)) <= 2


@pytest.mark.parametrize(
    ("module", "setting", "value"),
    [
        (network_pass, "BLOCK_FRAMES", 60),
        (network_pass, "SEGMENT_FRAMES", 200),
        (chapters, "CHAPTER_SECONDS", 7),
    ],
)
def test_blocks_leave_no_seams(monkeypatch, module, setting, value):
    voice = sing(4 * TUNE)
    samples = voice + voice.std() * chords(len(voice))
    whole = learned(samples)
    monkeypatch.setattr(module, setting, value)
    pieced = learned(samples)
    np.testing.assert_allclose(pieced.hz, whole.hz, rtol=1e-4)
    np.testing.assert_allclose(pieced.confidence, whole.confidence, atol=1e-4)
    np.testing.assert_allclose(pieced.onsets, whole.onsets, atol=1e-4)
    np.testing.assert_allclose(pieced.singing, whole.singing, atol=1e-4)
    assert whole.singing.shape == whole.hz.shape
    assert sum(len(contour.hz) for contour in pieced.contours) == whole.voiced.sum()


@pytest.mark.parametrize("offset", [-40, 0, 40])
def test_a_peak_has_the_probability_of_its_bins(offset):
    pitch, rest = np.full((5, 3, 176), offset - 30, np.float32), np.full((5, 3, 1), offset, np.float32)
    pitch[:, :, [96, 97]] = offset  # A4 and a quarter tone above, each as likely as a rest.
    hz, strength, _ = peaks_by_head(peak_rows(pitch, rest, (26, 4400)))[0]
    assert hz[:, 0] == pytest.approx(440 * 2 ** (0.25 / 12), rel=1e-4)
    assert strength[:, 0] == pytest.approx(2 / 3, abs=1e-4)
    assert peaks_by_head(peak_rows(pitch, rest, (26, 300)))[0, 1].max() < 1e-6


def test_contours_are_the_melody():
    melody = learned(sing())
    rebuilt = np.zeros_like(melody.hz)
    for contour in melody.contours:
        rebuilt[contour.frames] = contour.hz
    assert melody.voiced.mean() > 0.7
    np.testing.assert_array_equal(rebuilt, melody.hz)
    assert set(melody.contours) <= set(melody.candidates)
    assert melody.confidence[melody.voiced].mean() > 0.8 > 0.2 > np.median(melody.confidence[~melody.voiced])


def test_the_lead_option_picks_the_source():
    voice, keys = singer(2 * TUNE), played(3 * TUNE)
    recording = Recording(np.concatenate([voice, keys]), sample_rate=RATE)
    handover = len(voice) * 100 // RATE
    for lead, wanted in {"auto": [True, True], "voice": [True, False], "instrument": [False, True]}.items():
        voiced = recording.melody(method="learned", lead=lead).voiced
        assert [part.mean() > 0.4 for part in np.split(voiced, [handover])] == wanted, lead


def test_the_pitch_range_is_kept():
    melody = learned(sing(), min_hz=310, max_hz=420)
    assert melody.voiced.mean() > 0.3
    assert 310 <= melody.hz[melody.voiced].min() < melody.hz.max() <= 420


def test_a_range_beyond_the_network_is_refused():
    with pytest.raises(UsageError, match="cannot hear that pitch range"):
        learned(sing(), min_hz=5000, max_hz=7000)


def test_stricter_settings_keep_less():
    voice = sing()
    recording = Recording(
        voice + 3 * voice.std() * np.random.default_rng(0).normal(size=len(voice)), sample_rate=RATE
    )
    lax, usual, strict = (recording.melody(method="learned", strictness=s).voiced.sum() for s in (-1, 0, 1))
    assert lax >= usual >= strict
    assert lax > strict


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1))
def test_wavering_evidence_does_not_flicker(seed):
    evidence = np.random.default_rng(seed).uniform(0.3, 0.7, 300)
    voiced = np.zeros(300, dtype=bool)
    for span in Path(np.full(300, 60.0), evidence, evidence, 0 * evidence).contours(0.5):
        voiced[span] = True
    assert len(true_runs(voiced)) < len(true_runs(evidence > 0.5)) / 5


@pytest.mark.parametrize("hz", [29.1, 41.2, 3520, 4186])
def test_the_range_is_the_pianos(hz):
    times = np.arange(3 * RATE) / RATE
    pitch = hz * 2 ** (np.floor(times * 2) % 2 * (2 if hz < 100 else -2) / 12)
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    melody = learned(sum(np.sin(k * phase) / k for k in range(1, 17) if k * hz < 7500))
    assert np.mean(cents_off(melody, pitch) < 50) > 0.8


def test_note_starts_are_the_leads_and_not_the_drums():
    tune = [(None, 0.3), (60, 1.2), (64, 1.2), (62, 1.2), (67, 1.2)]
    voice = singer(tune)
    onsets = learned(voice + 0.7 * drums(len(voice))).onsets
    for change in (150, 270, 390):
        assert onsets[change - 6 : change + 6].max() > 2 * onsets[change + 25 : change + 95].max()


def test_the_bass_is_heard_under_a_singer():
    line = [(31, 0.8), (36, 0.8), (38, 0.8), (28, 0.8)]
    bass = np.concatenate([struck(midi, seconds) for midi, seconds in line])
    voice = singer()[: len(bass)]
    melody = learned(voice + 0.7 * bass / bass.std() + 0.3 * drums(len(bass)), lead="bass")
    before_they_fade = 0.8 * np.arange(4)[:, None] + [0.05, 0.2, 0.4]
    assert np.rint(hz_to_midi(melody.hz_at(before_they_fade))).tolist() == [[midi] * 3 for midi, _ in line]


@pytest.mark.parametrize(("transpose", "option"), [(36, "--max-hz"), (-36, "--min-hz")])
def test_a_tune_beyond_another_methods_range_is_warned_of(transpose, option):
    notes = np.concatenate([struck(midi + transpose, 0.5) for midi in (62, 64, 65, 67)])
    with pytest.warns(MelodySuiteWarning, match=option):
        extract(notes, sample_rate=RATE, method="melodia")
