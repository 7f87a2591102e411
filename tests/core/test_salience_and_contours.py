import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Audio, Contour, ContourFeatures, Salience, UsageError, pitch_salience, track_contours
from melodysuite.methods import SALIENCE_FUNCTIONS
from melodysuite.salience import PitchGrid
from melodysuite.salience.combination import combine, refine
from melodysuite.spectrum.peaks import FrontEnd, Peaks, peak_blocks
from melodysuite.spectrum.smoothing import sliding_max, sliding_mean
from melodysuite.spectrum.steady_partials import damp_steady_partials
from melodysuite.spectrum.stft import magnitude_blocks
from support.sound import RATE, pitch_per_sample, sing

quick = settings(derandomize=True, max_examples=20, deadline=None)


def salience(hz, strength):
    return Salience(0.01, np.array(hz, dtype=np.float32), np.array(strength, dtype=np.float32))


@quick
@given(st.integers(1, 600))
def test_spectra_do_not_depend_on_the_block_size(block_frames):
    audio, options = Audio(sing()[:RATE], RATE), {"window": 0.05, "hop": 0.01, "fft_size": 1024}
    whole = np.concatenate(list(magnitude_blocks(audio, **options)))
    parts = np.concatenate(list(magnitude_blocks(audio, block_frames=block_frames, **options)))
    np.testing.assert_allclose(parts, whole, atol=1e-6)


@quick
@given(st.floats(100, 3500))
def test_a_peak_has_its_sinusoids_frequency_and_amplitude(hz):
    audio = Audio((0.3 * np.sin(2 * np.pi * hz * np.arange(3200) / RATE)).astype(np.float32), RATE)
    peaks = next(peak_blocks(audio, FrontEnd(weighting=None)))
    top = peaks.amplitude[10].argmax()
    assert peaks.hz[10, top] == pytest.approx(hz, abs=0.2)
    assert peaks.amplitude[10, top] == pytest.approx(0.3, rel=0.01)


@quick
@given(st.integers(10, 59))
def test_steady_partials_are_damped_wherever_the_blocks_fall(cut):
    hz = np.column_stack([np.full(60, 200.0), 400 * 1.01 ** np.arange(60)]).astype(np.float32)
    blocks = (Peaks(part, np.ones_like(part)) for part in (hz[:cut], hz[cut:]))
    gains = np.concatenate([block.amplitude for block in damp_steady_partials(blocks, 0.2)])
    np.testing.assert_allclose(gains[10:50], np.tile([0.2, 1], (40, 1)), atol=1e-5)


@pytest.mark.parametrize("function", [*SALIENCE_FUNCTIONS, ",".join(SALIENCE_FUNCTIONS)])
def test_the_sung_pitch_is_the_most_salient(function):
    found, truth = (
        pitch_salience(sing(), sample_rate=RATE, salience=function, top=3),
        pitch_per_sample()[::160],
    )
    assert found.hz.shape == found.strength.shape == (len(truth), 3)
    assert np.all(np.diff(found.strength) <= 0)
    assert np.mean(np.abs(found.hz[:, 0] - truth)[truth > 0] < 0.03 * truth[truth > 0]) > 0.85


def test_top_is_bounded():
    with pytest.raises(UsageError, match="top=0"):
        pitch_salience(sing(), sample_rate=RATE, top=0)


def test_combination_prefers_what_the_parts_agree_on():
    one, other = salience([[300, 440]], [[5, 4]]), salience([[700, 440]], [[0.05, 0.04]])
    assert combine([(one, 1), (other, 1)], PitchGrid(), peaks=3).hz[0, 0] == pytest.approx(440, rel=0.002)
    assert combine([(one, 9), (other, 1)], PitchGrid(), peaks=3).hz[0, 0] == pytest.approx(300, rel=0.002)


def test_refinement_demotes_a_stray_peak():
    hz = np.tile([440.0, 0], (11, 1))
    strength = np.tile([1.0, 0], (11, 1))
    hz[5], strength[5] = (900, 440), (1.3, 1)
    assert np.all(refine(salience(hz, strength)).hz[:, 0] == 440)


@pytest.mark.parametrize(("masked", "contours"), [(5, 1), (20, 2)])
def test_a_contour_bridges_only_a_short_masking(masked, contours):
    hz, strength = np.tile([220.0, 0], (80, 1)), np.tile([1.0, 0], (80, 1))
    hz[30 : 30 + masked], strength[30 : 30 + masked] = (500, 220), (1, 0.3)
    assert sum(contour.hz[0] == 220 for contour in track_contours(salience(hz, strength))) == contours


@quick
@given(st.integers(0, 1000))
def test_no_peak_belongs_to_two_contours(seed):
    random = np.random.default_rng(seed)
    strength = -np.sort(-random.uniform(0.7, 1, (100, 4)))
    contours = track_contours(salience(random.uniform(200, 240, (100, 4)), strength))
    points = [(c.first_frame + step, hz) for c in contours for step, hz in enumerate(c.hz)]
    assert len(set(points)) == len(points) > 0
    assert [c.start for c in contours] == sorted(c.start for c in contours)


@quick
@given(st.sampled_from([128 / 44100, 0.01, 0.02, 0.032]), st.floats(5, 8), st.floats(15, 150))
def test_vibrato_is_measured_at_any_hop(hop, rate, extent):
    times = np.arange(0, 2, hop)
    cents = extent * np.sin(2 * np.pi * rate * times) * (times >= 1) + 60 * times
    features = ContourFeatures.of([Contour(3, hop, 220 * 2 ** (cents / 1200), np.full(len(times), 2.0))])
    assert features.vibrato_rate[0] == pytest.approx(rate, abs=0.3)
    assert features.vibrato_extent[0] == pytest.approx(extent, rel=0.15)
    assert features.vibrato_coverage[0] == pytest.approx(0.5, abs=0.08)
    assert features.salience_total[0] == pytest.approx(4, rel=0.02)


def test_other_movement_is_not_vibrato():
    times = np.arange(100) * 0.01
    jitter = np.random.default_rng(0).normal(0, 30, 100)
    shapes = [
        0 * times,
        300 * times,
        200 * (times > 0.5),
        50 * np.sin(2 * np.pi * 2 * times),
        jitter,
        times[:1],
    ]
    contours = [Contour(0, 0.01, 220 * 2 ** (cents / 1200), np.ones(len(cents))) for cents in shapes]
    assert not ContourFeatures.of(contours).has_vibrato.any()
    assert ContourFeatures.of([]).duration.shape == (0,)


@pytest.mark.parametrize("reach", [0, 1, 2, 7, 25, 60])
def test_sliding_max_is_the_largest_within_reach(reach):
    values = np.random.default_rng(reach).normal(size=50)
    expected = [values[max(index - reach, 0) : index + reach + 1].max() for index in range(50)]
    np.testing.assert_array_equal(sliding_max(values, reach), expected)


def test_sliding_mean_bridges_stretches_without_weight():
    values = np.array([2.0, 9, 9, 9, 9, 9, 4])
    assert sliding_mean(values, 3, weights=values < 9) == pytest.approx([2, 2, 2.5, 3, 3.5, 4, 4])
