import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError
from melodysuite.symbolic import is_symbolic, read_symbolic

NAMES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"]


@pytest.fixture
def read(tmp_path):
    def read(body, header="K:C"):
        """At 60, so that seconds are quarter notes."""
        (tmp_path / "a.abc").write_text(f"X:1\nM:4/4\nL:1/4\nQ:1/4=60\n{header}\n{body}\n", encoding="utf-8")
        return read_symbolic(tmp_path / "a.abc")

    return read


def names(song):
    return " ".join(NAMES[note.midi % 12] for note in song.notes)


@pytest.mark.parametrize(
    ("body", "played"),
    [
        ("C:|D:|", "CCDD"),
        ("C|:D:|E", "CDDE"),
        ("C\nG::D:|", "CGCGDD"),
        ("C\nG:|\n|:D:||:E:|]", "CGCGDDEE"),
        ("|:C|D|:E:|", "CDCDEE"),
        ("C:|D||E:|", "CCDEE"),
        ("|::C::|", "CCC"),
        ("C[|]:|D[|]E", "CCDE"),
        ("C||\n:D:", "CDD"),
        ("C|1D:|2E||F:|", "CDCEFF"),
        ("C[1D:|[2E|]F|1G:|2A|]", "CDCEFGFA"),
        ("C|1D:|2E|F|F|G|A:|", "CDCEFFGAFFGA"),
        ("C|1D:|E", "CDCE"),
        ("|:C|1,3D:|2E:|4F|]", "CDCECDCF"),
        ("|:C|1-2D:|3E|]", "CDCDCE"),
        ("C!fine!:|D!D.C.!|]", "CCDC"),
        ("C|!segno!D|!fine!E|F!D.S.!|]", "CDEFDE"),
        ("C|SD O|E!D.S.!||OF|]", "CDEDF"),
        ('C"Fine"||D"^D.C. al Fine"|]', "CDC"),
        ('C||D"D.C."|]', "CD"),
        ('"Am"~C .D {efg}HE !trill!F +fermata+G +f+A "_a bad cafe"uB', "CDEFGAB"),
        ("C D!E F|!G A % bad\n%%text face\nw: a bee\n[r:fade]B", "CDEFGAB"),
        ("C|D|]\n\nA good ending.", "CD"),
        ("C|D|]\nLearned from a fiddler", "CD"),
        ("C|D|]\nhttp://abc.de/face.abc", "CD"),
        ("C|D|]\nSome play this |GAGA| in its stead", "CD"),
        ("“Am”C–C “G”D’|", "CD"),
        ("C|D|\n\nE|F|]\n\nBar 2 is also | G A |", "CDEF"),
        ("C|\n%%begintext\nface\n%%endtext\nD", "CD"),
        ("[CE]2 +DF+ [G2-B2][GA]", "CEDFGBA"),
    ],
)
def test_order_of_the_notes(read, body, played):
    assert names(read(body)).replace(" ", "") == played


@pytest.mark.parametrize(
    ("header", "body", "played"),
    [
        ("K:D", "F C =F f | F", "F# C# F F F#"),
        ("K:G minor", "B E F", "Bb Eb F"),
        ("K:EDorian", "F C G", "F# C# G"),
        ("K:D Phr ^f", "E F", "Eb F#"),
        ("K:D exp _e", "E F", "Eb F"),
        ("K:HP", "C F G", "C# F# G"),
        ("K:none", "^^C __E", "D D"),
        ("K:C", "F [K:G] F\nK:clef=bass\nF\nK:F\nF B", "F F# F# F Bb"),
        ("K:C", "^F2-|F F", "F# F"),
        ("%%propagate-accidentals octave\nK:C", "^F f F", "F# F F#"),
        ("%%MIDI nobarlines\nK:C", "^F F", "F# F"),
        ("K:C transpose=-2", "C", "Bb"),
    ],
)
def test_keys_and_accidentals(read, header, body, played):
    assert names(read(body, header)) == played


@pytest.mark.parametrize(("key", "pitch"), [("C bass", 60), ("C treble-8", 48), ("C octave=1", 72)])
def test_octaves(read, key, pitch):
    assert [note.midi - pitch for note in read("C c C, c'", f"K:{key}").notes] == [0, 12, -12, 24]


@pytest.mark.parametrize(
    ("body", "onsets"),
    [
        ("C2 D/ E// F3/4 G", [0, 2, 2.5, 2.75, 3.5]),
        ("C>D E<<F G", [0, 1.5, 2, 2.25, 4]),
        ("(3CDE F", [0, 2 / 3, 4 / 3, 2]),
        ("(3:2:2C2D E (2FG A", [0, 4 / 3, 2, 3, 4.5, 6]),
        ("C z x2 | Z2 | D y E", [0, 12, 13]),
        ("C [L:1/8] D E\nL:1/2\nF G", [0, 1, 1.5, 2, 4]),
        ("C [Q:3/8=80] D E", [0, 1, 1.5]),
        ("c2 d2 & C4 | e", [0, 0, 2, 4]),
        ("|:C [Q:120] D:|", [0, 1, 1.5, 2.5]),
    ],
)
def test_times(read, body, onsets):
    assert [note.onset for note in read(body).notes] == pytest.approx(onsets)


@pytest.mark.parametrize(
    ("header", "body"),
    [
        ("V:S\nV:B\nK:C", "V:S\ncdef|gfed:|\nV:B\nC,4|G,4:|"),
        ("K:C", "[V:1]cdef|\n[V:2]C,4|\n[V:1]gfed:|\n[V:2]G,4:|"),
        ("V:2 octave=-1\nV:1\nK:C", "C4|\nV:1\ncdef|\nV:2\nG4:|\nV:1\ngfed:|\nV:3 clef=perc\nDDDD|"),
        ("P:(AB)2\nK:C", "P:A\nV:1\ncdef|\nV:2\nC,2|\nP:B\nV:1\ngfed|\nV:2\nG,4|"),
    ],
)
def test_voices_sound_together(read, header, body):
    song = read(body, header)
    assert [note.midi for note in song.melody_lines[0]] == [72, 74, 76, 77, 79, 77, 76, 74] * 2
    assert [(note.onset, note.midi) for note in song.bass_line] == [(0, 48), (4, 55), (8, 48), (12, 55)]


@pytest.mark.parametrize(("order", "played"), [("ABA", "CDDC"), ("B.A2", "DDCC"), ("Piano", "CDD")])
def test_parts(read, order, played):
    assert names(read("P:A\nC|\nP:B\n|:D:|", f"P:{order}\nK:C")).replace(" ", "") == played


@pytest.mark.parametrize(
    ("written", "title"),
    [
        (r"Caf\'e M\"uller % a remark", "Café Müller"),
        (r"{\aa}r Fu\ss{\"o} \cc \u00e9 \351", "år Fußö ç é é"),
        (r"Tom &amp; Zo&euml; 100\%", "Tom & Zoë 100%"),
    ],
)
def test_escapes_in_titles(read, written, title):
    assert read("C", f"T:{written}\nT:Other name\nK:C").title == title


@pytest.mark.parametrize("start", ["X:\nT:A\n", "X: 1 % first\n\nT:A\n\n", "%abc-2.1\nT:A\n"])
def test_loose_beginnings(tmp_path, start):
    (tmp_path / "tune.txt").write_text(f"{start}K:C\n\nCD|\n\nEF|\n")
    assert is_symbolic(tmp_path / "tune.txt")
    assert names(read_symbolic(tmp_path / "tune.txt")) == "C D E F"


@pytest.mark.parametrize(
    ("header", "body", "cause"),
    [
        ("K:H", "C", "K:H is not a key"),
        ("T:No key", "C|", "no K: line"),
        ("K:C", "C/0", "length"),
        ("P:((A99)99)99\nK:C", "P:A\nC", "parts"),
        ("K:C", "Z9999|" * 3, "bars"),
        ("K:C", "C!D.C.!|" * 101, "da capos"),
        ("K:C", "C" * 600_000, "characters"),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause(read, header, body, cause):
    with pytest.raises(InputError, match=cause):
        read(body, header)


SYMBOLS = [*"CdzxZ^_=,'0239/<>-&()[]{}|:!\"+\n SO\\%", "|:", ":|", "[1", "|2", "!D.S.!", "!fine!", "(3"]
SYMBOLS += [f"\n{letter}:" for letter in "KLMPQVw"] + ["[K:", "[V:", "1/4", "A", "="]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(SYMBOLS), max_size=60))
def test_any_jumble_gives_sound_notes_or_a_refusal(tmp_path_factory, symbols):
    path = tmp_path_factory.getbasetemp() / "jumble.abc"
    path.write_text("X:1\nK:C\n" + "".join(symbols))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            song = read_symbolic(path)
        except InputError as error:
            assert error.path == str(path)
            return
    assert all(0 <= note.onset < note.offset and 0 <= note.midi < 128 for note in song.notes)
