import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Melody, Note
from melodysuite.index import Line, PackedChroma
from melodysuite.spectrum.chroma import Chroma
from melodysuite.units import hz_to_midi

quick = settings(derandomize=True, deadline=None, max_examples=50)
signed_hz = st.one_of(st.just(0.0), st.floats(20, 8000), st.floats(-8000, -20))


@quick
@given(st.lists(signed_hz, max_size=60), st.sampled_from([0.01, 0.032, 0.1]))
def test_frames_come_back_to_the_cent(hz, hop):
    melody = Melody.from_hz(hz, hop=hop, confidence=np.linspace(0, 1, len(hz)))
    line = Line.of(melody)
    back = line.melody()
    assert back.hop == hop and line.notes() is None
    np.testing.assert_array_equal(back.voiced, melody.voiced)
    np.testing.assert_allclose(hz_to_midi(back.guess_hz), hz_to_midi(melody.guess_hz), atol=0.0051)
    np.testing.assert_allclose(line.midi(), hz_to_midi(melody.hz), atol=0.0051)
    np.testing.assert_allclose(back.confidence, melody.confidence, atol=0.034)


def test_a_fine_hop_is_thinned_without_drift():
    hop = 128 / 44100
    hz = np.where(np.arange(round(600 / hop)) * hop < 590, 220, 440)
    line = Line.of(Melody.from_hz(hz, hop=hop))
    assert line.hop == 0.01
    assert abs(np.argmax(line.midi() > 60) - 59000) <= 1


@quick
@given(st.lists(st.tuples(st.floats(0, 10000), st.floats(0, 20), st.floats(20, 120)), max_size=30))
def test_notes_come_back_to_the_millisecond(rows):
    notes = np.array([(onset, onset + length, midi) for onset, length, midi in sorted(rows)]).reshape(-1, 3)
    back = Line.of(notes).notes()
    np.testing.assert_allclose(back[:, :2], notes[:, :2], atol=0.00051)
    np.testing.assert_allclose(back[:, 2], notes[:, 2], atol=0.0051)


def test_repeated_notes_stay_apart_and_spell_frames():
    line = Line.of([Note(0.02, 0.04, 440, 69), Note(0.04, 0.05, 440, 69)])
    assert len(line.notes()) == 2
    np.testing.assert_array_equal(line.midi(), [np.nan, np.nan, 69, 69, 69])


def test_chroma_comes_back_closely():
    values = np.random.default_rng(0).random((40, 12), dtype=np.float32) * 3
    back = PackedChroma.of(Chroma(0.1, values, -12.0)).unpack()
    assert (back.hop, back.tuning_cents) == (0.1, -12)
    np.testing.assert_allclose(back.values, values, atol=0.012)
