import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Audio, Note
from melodysuite.spectrum.chroma import chroma_from_audio, chroma_from_notes
from melodysuite.units import midi_to_hz
from support.sound import RATE, sing, voice


def triad(root, rate=RATE):
    return Audio(sum(voice(np.full(rate, midi_to_hz(root + step)), rate=rate) for step in (0, 4, 7)), rate)


@settings(derandomize=True, max_examples=12, deadline=None)
@given(root=st.integers(48, 66), cents=st.integers(-40, 40), rate=st.sampled_from([16000, 44100]))
def test_a_triad_is_heard_in_any_key_and_tuning(root, cents, rate):
    heard = chroma_from_audio(triad(root + cents / 100, rate))
    assert heard.tuning_cents == pytest.approx(cents, abs=6)
    assert set(np.argsort(heard.values[5])[-3:]) == {(root + step) % 12 for step in (0, 4, 7)}


def test_level_changes_nothing():
    expected = chroma_from_audio(Audio(sing(), RATE)).values
    np.testing.assert_allclose(chroma_from_audio(Audio(sing() / 256, RATE)).values, expected, atol=0.01)


@pytest.mark.parametrize("samples", [0, 1, RATE])
def test_silence_is_all_zero(samples):
    values = chroma_from_audio(Audio(np.zeros(samples, np.float32), RATE)).values
    assert values.shape == (-(-samples // 1600), 12)
    assert not values.any()


def test_notes_resemble_their_sound():
    written = chroma_from_notes([Note(0, 1, float(midi_to_hz(midi)), midi) for midi in (57, 61, 64)])
    assert np.corrcoef(written.values[5], chroma_from_audio(triad(57)).values[5])[0, 1] > 0.9
    assert chroma_from_notes([]).values.shape == (0, 12)
