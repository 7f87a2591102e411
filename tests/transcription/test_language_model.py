from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, Melody
from melodysuite.apps.transcription import MelodyModel, transcribe
from melodysuite.apps.transcription.harmony import language_model
from melodysuite.learning.model_files import write_model
from support.sound import pitch_per_sample
from support.tunes import BIRTHDAY, JIG, ODE, as_sung, played

TUNES = [played(tune, tempo=100, jitter=0) for tune in (ODE, BIRTHDAY, JIG)]


@pytest.mark.parametrize("order", [1, 3, 5])
@pytest.mark.parametrize("heard", [0, 1, 7])
def test_the_probabilities_of_every_next_token_sum_to_one(order, heard):
    model, history = MelodyModel.fit(TUNES, order=order), language_model.EMPTY_HISTORY
    for symbol in language_model.tokens(TUNES[0])[:heard].ravel():
        history = language_model.extended(history, symbol)
    ratios = language_model.extended(history, np.arange(1, 14))
    intervals = language_model.extended(ratios[:, None], language_model.interval_symbols(np.arange(-17, 18)))
    assert model.chances(ratios) @ model.chances(intervals).sum(axis=1) == pytest.approx(1)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(-24, 24), st.floats(40, 200))
def test_key_and_tempo_do_not_matter(semitones, tempo):
    moved = played([(midi + semitones, length) for midi, length in ODE], tempo=tempo, jitter=0)
    assert MelodyModel.default().log_probability(moved) == MelodyModel.default().log_probability(TUNES[0])


def test_tunes_and_samples_are_likelier_than_scrambled_notes():
    model, random = MelodyModel.default(), np.random.default_rng(0)
    sample = model.sample(60, seed=1)
    assert len(sample) == 60
    assert sample == model.sample(60, seed=1) != model.sample(60, seed=2)
    for notes in (*TUNES, sample):
        scrambled = [replace(note, midi=int(random.integers(60, 73))) for note in notes]
        assert 2 * model.perplexity([notes]) < model.perplexity([scrambled])


def test_a_saved_model_is_the_same_model(tmp_path):
    model = MelodyModel.fit(TUNES[:2], order=5)
    model.save(tmp_path / "m.npz")
    assert MelodyModel.load(tmp_path / "m.npz").perplexity(TUNES) == model.perplexity(TUNES)


@pytest.mark.parametrize(
    ("shape", "symbol", "count"), [((3, 4), 1, 1), ((2, 0), 1, 1), ((2, 4), 99, 1), ((2, 4), 1, 0)]
)
def test_impossible_models_are_refused(tmp_path, shape, symbol, count):
    arrays = {"symbols": np.full(shape, symbol, np.uint8), "counts": np.full(shape[1], count, np.uint16)}
    write_model(tmp_path / "m.npz", arrays, kind=language_model.MODEL_KIND, version=1)
    with pytest.raises(InputError, match="impossible"):
        MelodyModel.load(tmp_path / "m.npz")


def test_rescoring_settles_a_note_between_semitones_and_leaves_sure_ones():
    sung = as_sung(played([*ODE[:7], (63.47, 1), *ODE[8:]], tempo=100, jitter=0))
    track = Melody.from_hz(pitch_per_sample(sung, rate=100, vibrato_cents=0), hop=0.01)
    plain, rescored = (transcribe(track, melody_model=model).notes for model in (False, True))
    assert plain[7].midi == 63
    assert [note.midi for note in rescored] == [midi for midi, _ in ODE]
    assert [note.hz for note in rescored] == [note.hz for note in plain]
