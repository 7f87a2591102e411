import mir_eval
import numpy as np
import pytest

from melodysuite import Melody, MelodySuiteWarning, Note, evaluate
from melodysuite.evaluation.measures import MIREX_MEASURES, mean_with_interval, score_melody, score_notes


def track(hz, hop=0.01):
    return Melody.from_hz(hz, hop=hop)


def tune(seed=0):
    return np.repeat(np.random.default_rng(seed).choice([0, 200, 240, 300, 400], 60), 15).astype(float)


def test_the_mirex_measures_are_those_of_mir_eval():
    reference, signed = track(tune()), np.where(np.arange(900) % 200 < 90, tune(), -tune(1))[::2]
    expected = mir_eval.melody.evaluate(reference.times, tune(), np.arange(450) * 0.02, signed)
    found = score_melody(reference, track(signed, 0.02))
    assert [found[name] for name in MIREX_MEASURES] == pytest.approx(list(expected.values()))


def test_octave_measures_match_a_worked_example():
    found = score_melody(track([200] * 100), track([200] * 50 + [400] * 40 + [300] * 10))
    assert found["weighted_raw_chroma"] == pytest.approx((50 + 40 * 0.75) / 100)
    assert found["octave_jumps"] == pytest.approx(1 / 90)
    # The jump costs a further quarter in its own frame and the 20 that follow.
    assert found["chroma_continuity"] == pytest.approx((50 + 21 * 0.5 + 19 * 0.75) / 100)


def test_the_tolerance_widens_only_in_ornaments():
    hz = 200 * 2 ** (np.r_[np.zeros(50), np.tile([200, 0], 25)] / 1200)
    found = score_melody(track(hz), track(hz * 2 ** (70 / 1200)))
    assert (found["raw_pitch_accuracy"], found["adaptive_raw_pitch_accuracy"]) == (0, 0.5)
    assert score_melody(track(hz), track(hz * 2 ** (80 / 1200)))["adaptive_overall_accuracy"] == 0


@pytest.mark.parametrize("hz", [[], [0], [0] * 9, [220]])
def test_empty_tracks_score_without_failing(hz):
    for pair in ((track(hz), track(tune())), (track(tune()), track(hz)), (track(hz), track(hz))):
        assert all(0 <= value <= 1 for value in score_melody(*pair).values())


@pytest.mark.parametrize("frames", [-4, 2])
def test_a_time_offset_is_warned_of(frames):
    with pytest.warns(MelodySuiteWarning, match="shifting"):
        result = evaluate(track(tune()), track(np.roll(tune(), frames)))
    assert result.shift == pytest.approx(frames / 100, abs=0.004)
    assert evaluate(track(tune()), track(tune())).shift == 0


def test_long_note_lists_score_as_mir_eval_scores_them_whole():
    rng = np.random.default_rng(0)
    onsets = 1 + np.cumsum(rng.uniform(0.02, 0.3, 900))
    ref = np.column_stack([onsets, onsets + 0.3, rng.choice([220, 247], 900)])
    est = (ref + rng.normal(0, [0.03, 0.03, 3], ref.shape))[rng.random(900) < 0.9]
    found = score_notes(*([Note(*row, 60) for row in side] for side in (ref, est)))
    for name, ratio in (("f_measure", None), ("f_measure_with_offsets", 0.2)):
        tables = ref[:, :2], ref[:, 2], est[:, :2], est[:, 2]
        expected = mir_eval.transcription.precision_recall_f1_overlap(*tables, offset_ratio=ratio)[2]
        assert found[name] == pytest.approx(expected)


def test_note_options_loosen_onset_and_octave():
    ref, est = [Note(1, 2, 220, 57)], [Note(1.08, 2, 440, 69)]
    assert score_notes(ref, est, onset_tolerance=0.1, any_octave=True)["f_measure"] == 1
    assert score_notes(ref, est, onset_tolerance=0.1)["f_measure"] == 0
    assert score_notes(ref, est, any_octave=True)["f_measure"] == score_notes(ref, [])["f_measure"] == 0


def test_the_interval_is_students():
    assert mean_with_interval([0.4, 0.5, 0.6]) == pytest.approx((0.5, 0.2516, 0.7484), abs=1e-4)
