import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import UsageError
from melodysuite.apps.finding.typed import read_contour, read_notes

RISING = [0, 2, 3, 6, 7, 10]


@pytest.mark.parametrize(
    ("notation", "text"),
    [
        ("letters", "C D Eb F# G Bb"),
        ("letters", "c d eb f# g bb"),
        ("letters", "C4 D4 E♭4 F♯4 G4 B♭4"),
        ("letters", "C, D, E flat, F sharp, G, B flat"),
        ("letters", "C-D-Eb-F#-G-Bb"),
        ("letters", "C4,D4,Eb4,F#4,G4,Bb4"),
        ("letters", "\ufeff C\u00a0D\tEb | F# G\r\nBb "),
        ("letters", "CDEbF#GBb"),
        ("letters", "C D Eb | F# G Bb"),
        ("letters", "C4:2 D4 r:1 Eb4:1/2 F#4:.5 G4 Bb4:3"),
        ("abc", "CD_E^F G2_B2"),
        ("abc", "K:Gm C2 DE | ^FG B2"),
        ("abc", "X:1\nL:1/8\nK:Bb\nC2 DE ^FG B2|"),
        ("abc", '"Cm"[C,C]2 D _E ^F z G _B'),
        ("solfege", "do re me fi sol te"),
        ("solfege", "Do Ré Mib Fa# Sol Sib"),
        ("solfege", "do ré mi bémol fa dièse sol si bémol"),
        ("sargam", "S R g M P n"),
        ("sargam", "Sa Re komal Ga tivra Ma Pa komal Ni"),
        ("sargam", "S R2 G2 M2 P N2"),
        ("sargam", "S - R g - - M P n"),
        ("sargam", "SRgMPn"),
    ],
)
def test_every_notation_spells_the_same_notes(notation, text):
    typed = read_notes(text)
    assert typed.notation == notation
    assert (typed.readings[0].midi % 12).tolist() == RISING
    assert read_notes(text, notation).readings[0].midi.tolist() == typed.readings[0].midi.tolist()


@pytest.mark.parametrize(
    ("text", "steps", "has_octaves", "waits"),
    [
        ("F4 C5 F4 G4", [7, -7, 2], True, None),
        ("f4 c5 f4 g4", [7, -7, 2], True, None),
        ("F C F G", [-5, 5, 2], False, None),
        ("F2 c2 F G", [7, -7, 2], True, [2, 2, 1]),
        ("F4:2 C5:1 r:1 F4 G4", [7, -7, 2], True, [2, 2, 1]),
        ("P, N, S S'", [4, 1, 12], True, None),
        ("sol, do do' ti", [5, 12, -1], True, None),
        ("S - R G - - P", [2, 2, 3], False, [2, 1, 3]),
        ("S R S D M", [2, -2, -3, -4], False, None),
        ("G R G D", [-2, 2, 5], False, None),
        ("d r m f", [2, 2, 1], False, None),
        ("G A H C B", [2, 2, 1, -2], False, None),
        ("doh ray me fah", [2, 2, 1], False, None),
        ("सा रे ग म", [2, 2, 1], False, None),
    ],
)
def test_octaves_and_rhythm_are_kept_only_if_given(text, steps, has_octaves, waits):
    phrase = read_notes(text).readings[0]
    assert (np.diff(phrase.midi).tolist(), phrase.has_octaves) == (steps, has_octaves)
    if waits is None:
        assert phrase.onsets is None
    else:
        assert np.diff(phrase.onsets) / np.diff(phrase.onsets)[0] == pytest.approx(np.divide(waits, waits[0]))


def test_sargam_in_capitals_is_read_with_either_ma():
    assert [(one.midi % 12).tolist() for one in read_notes("S R G M P").readings] == [
        [0, 2, 4, 5, 7],
        [0, 2, 4, 6, 7],
    ]


def test_parsons_code():
    assert np.diff(read_contour("*u d-R u").readings[0].midi).tolist() == [1, -1, 0, 1]
    with pytest.raises(UsageError, match="'X'"):
        read_contour("UDXU")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C D E", "3 notes"),
        ("C " * 101, "101 notes"),
        ("C" * 10**6, "longer than"),
        ("C D Q F G", "'Q' is not a note"),
        ("do re mi fo sol", "'fo' is not a note"),
        ("happy birthday to you", "is not a note"),
        ("", "no notes"),
    ],
    ids=range(7),
)
def test_what_is_no_phrase_is_refused_with_its_cause(text, cause):
    with pytest.raises(UsageError, match=cause):
        read_notes(text)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("CDEFGabcdSRmPNKL #b^_,'.:/|-[]()z0129\n", max_size=24))
def test_any_text_is_read_or_refused(text):
    try:
        phrase = read_notes(text).readings[0]
    except UsageError as error:
        assert "\n" not in str(error)
    else:
        assert len(phrase) >= 4 and (phrase.onsets is None or np.isfinite(phrase.onsets).all())
