from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Melody
from melodysuite.contours.singing import SUNG_FROM, sung_probabilities

NOTES = [(0.3 * index, 0.3 * (index + 1)) for index in range(10)]


def line(slide):
    """Ten notes, each of which rises by `slide` semitones."""
    return Melody.from_hz(np.tile(220 * 2 ** (np.linspace(0, slide, 30) / 12), 10), hop=0.01)


def test_the_network_decides_whatever_the_pitch_does():
    tuned = replace(line(0), singing=np.repeat([0.9, 0.1], 150))
    assert sung_probabilities(tuned, NOTES) == pytest.approx([0.9] * 5 + [0.1] * 5)


@pytest.mark.parametrize(("slide", "sung"), [(0, False), (0.1, False), (0.5, True)])
def test_a_bare_pitch_track_is_sung_if_its_notes_slide(slide, sung):
    assert (sung_probabilities(line(slide), NOTES) >= SUNG_FROM).tolist() == [sung] * 10


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(-1, 5), st.floats(0, 2)), max_size=5), st.booleans())
def test_any_span_gets_a_probability(spans, heard):
    melody = replace(line(1), singing=np.linspace(0, 1, 300) if heard else None)
    found = sung_probabilities(melody, [(start, start + length) for start, length in spans])
    assert found.shape == (len(spans),)
    assert ((found >= 0) & (found <= 1)).all()
