import pytest

from melodysuite import InputError, Note
from melodysuite.formats.note_files import read_notes, write_notes


@pytest.mark.parametrize("notes", [(), (Note(0.5, 1.25, 226.5, 58, 99, 0.75), Note(1.25, 2, 440, 69))])
def test_round_trip(tmp_path, notes):
    write_notes(tmp_path / "a.csv", notes)
    assert read_notes(tmp_path / "a.csv") == notes


@pytest.mark.parametrize(
    "text",
    [
        "onset,offset,hz\n1.5,2,440\n0.5,1.5,220\n",
        "My song\nStart (s);End (s);Frequency\n0,5;1,5;220\n1,5;2;440\n",
        "midi,duration,onset\n57,1,0.5\n69,0.5,1.5\n",
        "onset (ms),offset (ms),pitch\n500,1500,220\n1500,2000,440\n",
        "0.5\t1.5\t220\n1.5\t2\t440\n",
        "0.5,220,1\n1.5,440,0.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_layouts_give_the_same_notes(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_text(text, encoding=encoding)
    assert read_notes(tmp_path / "a.csv") == (Note(0.5, 1.5, 220, 57), Note(1.5, 2, 440, 69))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,offset,hz\n0,1,220\n2,1,220\n", "line 3"),
        ("onset,offset,hz\n0,1e20,220\n", "limit"),
        ("onset,offset,hz\n0,1,0\n", "pitch is missing"),
        ("onset,offset,hz\n0,,220\n", "time is missing"),
        ("onset,offset,midi\n0,1,1e300\n", "out of range"),
        ("onset,offset\n0,1\n", "no column for the pitch"),
        ("0,1,60\n1,2,62\n", "Hz or MIDI"),
        ("0,220\n0.01,221\n", "three columns"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_notes(tmp_path / "a.csv")
