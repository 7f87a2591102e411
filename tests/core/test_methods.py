import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Audio, MelodySuiteWarning, UsageError, extract
from melodysuite.methods import METHODS, Settings, run_method, sample_rate_for
from melodysuite.methods.bass import bass_line
from melodysuite.units import midi_to_hz
from support.sound import RATE, TUNE, pitch_per_sample, sing, voice

pytestmark = pytest.mark.filterwarnings("ignore:the recording has no sound above")
CLASSICAL = [method for method in METHODS if method != "learned"]
every_method = pytest.mark.parametrize("method", CLASSICAL)
every_line = pytest.mark.parametrize(
    "options",
    [*({"method": method} for method in CLASSICAL), {"method": "melodia", "solo": True}, {"lead": "bass"}],
    ids=str,
)


def tone(midi, seconds, decay=0.5):
    times = np.arange(round(seconds * RATE)) / RATE
    return sum(decay**n * np.sin(2 * np.pi * (n + 1) * midi_to_hz(midi) * times) for n in range(5))


def band(transpose=0.0):
    lead = sing(transpose=transpose, vibrato_cents=40)
    chord = sum(tone(midi, len(lead) / RATE) for midi in (36, 48, 55))
    return lead + 0.3 * lead.std() * chord / chord.std()


def accuracy(melody, transpose=0.0):
    truth = pitch_per_sample(transpose=transpose, vibrato_cents=40)[:: round(melody.hop * RATE)]
    return np.mean(np.abs(melody.hz - truth) <= 0.03 * truth)


@every_method
def test_finds_a_tune_over_chords(method):
    melody = extract(band(), sample_rate=RATE, method=method)
    assert accuracy(melody) > 0.8
    assert np.array_equal(melody.hz[melody.voiced], melody.guess_hz[melody.voiced])
    assert melody.confidence[melody.voiced].min() >= 0.5 >= melody.confidence[~melody.voiced].max()
    assert set(melody.contours) <= set(melody.candidates)
    covered = np.zeros(len(melody.hz), dtype=bool)
    for contour in melody.contours:
        covered[contour.frames] = True
    assert np.array_equal(covered, melody.voiced)


@every_line
@pytest.mark.parametrize("gain", [1e-4, 3e4])
def test_level_does_not_matter(options, gain):
    samples = band()[: 2 * RATE]
    plain, scaled = (extract(samples * factor, sample_rate=RATE, **options).hz for factor in (1, gain))
    assert plain.any()
    assert np.mean(np.isclose(plain, scaled, rtol=0.005)) > 0.98


@every_line
def test_silence_noise_and_scraps_have_no_melody(options):
    white = np.random.default_rng(0).normal(size=2 * RATE)
    rumble = np.convolve(white, 0.98 ** np.arange(400), "same")
    for samples in (white[:0], white[:1], sing()[RATE : RATE + 200], 0 * white, white, rumble):
        melody = extract(samples, sample_rate=RATE, **options)
        assert not melody.voiced.any()
        assert melody.duration == pytest.approx(len(samples) / RATE, abs=melody.hop)


@every_line
@pytest.mark.parametrize(("low", "high"), [(1e-3, 5), (9000, None)])
def test_a_range_that_no_method_hears_is_refused(options, low, high):
    with pytest.raises(UsageError, match="cannot hear that pitch range"):
        extract(band()[:RATE], sample_rate=RATE, min_hz=low, max_hz=high, **options)


@every_line
@pytest.mark.parametrize(("low", "high"), [(300, 420), (None, 60), (330, 330.5), (25, 9e4)])
def test_any_pitch_range_is_kept(options, low, high):
    melody = extract(band()[: 2 * RATE], sample_rate=RATE, min_hz=low, max_hz=high, **options)
    for hz in (melody.hz, melody.guess_hz):
        assert np.all((hz == 0) | ((hz >= (low or 0)) & (hz <= (high or np.inf))))


@every_line
def test_strictness_voices_less(options):
    hiss = 0.3 * band().std() * np.random.default_rng(0).normal(size=len(band()))
    samples = band() * np.linspace(1, 0.02, len(band())) + hiss
    lenient, strict = (
        extract(samples, sample_rate=RATE, strictness=s, **options).voiced.sum() for s in (-1, 1)
    )
    assert strict < lenient


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.floats(-15, 15))
def test_solo_follows_any_transposition_to_a_few_cents(transpose):
    melody = extract(
        sing(transpose=transpose, vibrato_cents=40), sample_rate=RATE, method="melodia", solo=True
    )
    truth = pitch_per_sample(transpose=transpose, vibrato_cents=40)[::160]
    both = melody.voiced & (truth > 0)
    assert accuracy(melody, transpose) > 0.9
    assert np.median(np.abs(1200 * np.log2(melody.hz[both] / truth[both]))) < 5


def test_solo_keeps_soft_notes():
    samples = np.concatenate([sing(), 0.15 * sing()])
    melody = extract(samples, sample_rate=RATE, method="melodia", solo=True)
    loud, soft = np.split(melody.voiced, 2)
    assert soft.sum() > 0.9 * loud.sum()


def test_a_quiet_song_is_judged_by_its_own_level():
    samples = np.concatenate([sing(), np.zeros(70 * RATE), 0.02 * sing()])
    voiced = extract(samples, sample_rate=RATE, method="melodia").voiced
    assert voiced[-430:].sum() == pytest.approx(voiced[:430].sum(), rel=0.05)


@pytest.mark.parametrize(
    "options",
    [{"multi_resolution": True}, {"salience": "cepstral"}, {"salience": "harmonic-sum=2, cepstral=1"}],
)
def test_other_front_ends_feed_the_same_tracker(options):
    plain, other = (extract(band(), sample_rate=RATE, method="melodia", **extra) for extra in ({}, options))
    assert accuracy(other) > 0.8
    assert not np.array_equal(plain.hz, other.hz)


@pytest.mark.parametrize(
    "text", ["", "loud", "cepstral=", "cepstral=-1", "cepstral=0", "cepstral=nan", "cepstral=inf"]
)
def test_bad_salience_is_refused(text):
    with pytest.raises(UsageError, match="source-filter=1"):
        Settings(salience=text)


def test_options_that_a_method_would_ignore_are_refused():
    with pytest.raises(UsageError, match="melodia"):
        extract(sing(), sample_rate=RATE, method="two-estimator", multi_resolution=True)


def test_bass_line_lies_under_the_tune():
    notes = [33, 40, 36, 45]
    bass = np.concatenate([tone(midi, 1.075, decay=0.6) for midi in notes])
    line = bass_line(Audio((sing() + 0.1 * bass).astype(np.float32), RATE))
    assert line.hz_at(0.5 + 1.075 * np.arange(4)) == pytest.approx(midi_to_hz(notes), rel=0.01)


def test_only_two_estimator_asks_for_more_bandwidth():
    assert [method for method in METHODS if sample_rate_for(method, Settings()) > RATE] == ["two-estimator"]
    assert sample_rate_for("two-estimator", Settings(lead="bass")) == RATE


@pytest.mark.parametrize("rate", [8000, 16000])
def test_two_estimator_says_when_bandwidth_is_missing(rate):
    hiss = np.random.default_rng(0).normal(0, 1e-3, len(sing(rate=rate)))
    with pytest.warns(
        MelodySuiteWarning, match=f"no sound above about [{rate // 2000 - 1}{rate // 2000}] kHz"
    ):
        assert extract(sing(rate=rate) + hiss, sample_rate=rate, method="two-estimator").voiced.any()


@pytest.mark.filterwarnings("error")
def test_two_estimator_hears_a_voice_by_its_highest_partials_alone():
    rate = 32000
    hz = pitch_per_sample(TUNE[:4], rate=rate, transpose=-5)
    phase = 2 * np.pi * np.cumsum(hz) / rate
    high = sum((n * hz > 3200) * (n * hz < 15500) * np.sin(n * phase) for n in range(1, 80))
    organ = voice(np.full(len(hz), 440.0), rate=rate)
    melody = run_method("two-estimator", Audio((0.01 * high + organ).astype(np.float32), rate), Settings())
    truth = hz[::320]
    assert np.mean(np.abs(melody.hz - truth)[truth > 0] < 0.03 * truth[truth > 0]) > 0.8
