import zipfile

import pytest

from melodysuite import InputError
from melodysuite.symbolic import is_symbolic, read_symbolic

ABC = 'X:1\nT:Frère\nC:Trad\nM:2/4\nL:1/4\nQ:1/4=60\nK:D\n|: "D"D E | F2- | F2 | A2 :|\n'
KERN = "!!!OTL: Frère\n**kern\n*M4/4\n*MM60\n" + "4d\n4e\n[2f#\n=\n2f#]\n2a\n=\n" * 2 + "*-\n"


def _note(step, quarters, alter=0, tie=""):
    tie = f'<tie type="{tie}"/>' if tie else ""
    pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>4</octave></pitch>"
    return f"<note>{pitch}<duration>{quarters}</duration>{tie}</note>"


MUSICXML = f"""<?xml version="1.0" encoding="UTF-8"?>
<score-partwise version="3.1"><work><work-title>Frère</work-title></work>
<part-list><score-part id="P1"><part-name>Voice</part-name></score-part></part-list>
<part id="P1"><measure number="1"><attributes><divisions>1</divisions>
<time><beats>4</beats><beat-type>4</beat-type></time></attributes>
<direction><direction-type><words>Slow</words></direction-type><sound tempo="60"/></direction>
<harmony><root><root-step>D</root-step></root><kind>major</kind></harmony>
{_note("D", 1)}{_note("E", 1)}{_note("F", 2, 1, "start")}</measure>
<measure number="2">{_note("F", 2, 1, "stop")}{_note("A", 2)}
<barline location="right"><repeat direction="backward"/></barline></measure></part></score-partwise>
"""
SCORES = {"tune.abc": ABC, "tune.krn": KERN, "tune.xml": MUSICXML}
PLAYED = [
    (at + a, at + b, m) for at in (0, 8) for a, b, m in [(0, 1, 62), (1, 2, 64), (2, 6, 66), (6, 8, 69)]
]


def played(path):
    return [(round(n.onset, 3), round(n.offset, 3), n.midi) for n in read_symbolic(path).melody_lines[0]]


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_every_format_plays_the_same_tune_however_it_is_saved(tmp_path, name, encoding, newline):
    path = tmp_path / name
    path.write_bytes(SCORES[name].replace("\n", newline).encode(encoding))
    assert played(path) == PLAYED
    assert read_symbolic(path).title == "Frère"
    assert is_symbolic(path.rename(tmp_path / "unnamed"))


@pytest.mark.parametrize("encoding", ["gbk", "shift_jis", "koi8-r"])
def test_musicxml_in_the_encoding_that_it_declares(tmp_path, encoding):
    (tmp_path / "a.xml").write_bytes(
        MUSICXML.replace("UTF-8", encoding).replace("Frère", "Яр").encode(encoding)
    )
    assert read_symbolic(tmp_path / "a.xml").title == "Яр"


def test_compressed_musicxml(tmp_path):
    with zipfile.ZipFile(tmp_path / "tune.mxl", "w") as archive:
        archive.writestr("META-INF/container.xml", "<container/>")
        archive.writestr("score.xml", MUSICXML)
    assert played(tmp_path / "tune.mxl") == PLAYED


def test_a_tune_book_plays_in_turn_past_a_broken_tune(tmp_path):
    broken = "X:2\nT:Broken\nM:x/0\nL:1/0\nK:D\nD E F\n"
    (tmp_path / "book.abc").write_text(f"%abc-2.1\n\n{ABC}\n{broken}\n{ABC}", encoding="utf-8")
    with pytest.warns(Warning, match="1 of its 3 tunes"):
        assert [midi for _, _, midi in played(tmp_path / "book.abc")] == [62, 64, 66, 69] * 4


def test_abc_accidentals_last_to_the_bar_line(tmp_path):
    (tmp_path / "tune.abc").write_text("X:1\nM:2/4\nL:1/4\nK:C\n^F F | F G | A B | c2 |]\n")
    assert [midi for _, _, midi in played(tmp_path / "tune.abc")[:3]] == [66, 66, 65]


def test_abc_without_a_note_length_or_meter(tmp_path):
    (tmp_path / "tune.abc").write_text("X:1\nT:Bare\nK:C\nCDEF\n")
    assert played(tmp_path / "tune.abc")[:2] == [(0, 0.25, 60), (0.25, 0.5, 62)]


@pytest.mark.parametrize("name", ["a.abc", "a.krn", "a.musicxml", "a.mxl"])
@pytest.mark.parametrize("data", [b"just words\n", b"PK\3\4 cut", bytes(range(256))])
def test_what_is_no_score_is_refused(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=name):
        read_symbolic(tmp_path / name)


def test_other_files_are_not_symbolic(tmp_path):
    (tmp_path / "feed.xml").write_text("<rss/>")
    assert not any(is_symbolic(path) for path in (tmp_path / "feed.xml", tmp_path, tmp_path / "gone.wav"))


def musicxml_song(tmp_path, *measures, head=""):
    bars = "".join(f"<measure>{measure}</measure>" for measure in measures)
    bars = bars.replace("<measure>", "<measure><attributes><divisions>1</divisions></attributes>", 1)
    parts = '<part-list><score-part id="P1"><part-name/></score-part></part-list>'
    (tmp_path / "a.xml").write_text(
        f'<score-partwise>{head}{parts}<part id="P1">{bars}</part></score-partwise>'
    )
    return read_symbolic(tmp_path / "a.xml")


C, D, E, F = (_note(step, 4) for step in "CDEF")
BACK = '<barline location="right"><repeat direction="backward"/></barline>'


def ending(number, notes, repeat=""):
    return (
        f'<barline location="left"><ending number="{number}" type="start"/></barline>{notes}'
        f'<barline location="right"><ending number="{number}" type="stop"/>{repeat}</barline>'
    )


def direction(words, sound=""):
    return f"<direction><direction-type><words>{words}</words></direction-type><sound {sound}/></direction>"


@pytest.mark.parametrize(
    ("measures", "pitches"),
    [
        ([C + BACK, D + BACK], [60, 60, 62, 62]),
        ([C, ending(1, D, '<repeat direction="backward"/>'), ending(2, E), F], [60, 62, 60, 64, 65]),
        ([C + direction("Fine"), D + BACK, E + direction("D.C. al Fine")], [60, 62, 62, 64, 60]),
        ([C + direction("Ende", 'fine="yes"'), D + direction("Von vorn", 'dacapo="yes"')], [60, 62, 60]),
    ],
)
def test_musicxml_repeats(tmp_path, measures, pitches):
    assert [note.midi for note in musicxml_song(tmp_path, *measures).notes] == pitches


def test_cue_notes_are_silent_but_take_time(tmp_path):
    cue = C.replace("<note>", "<note><cue/>") + E.replace("<note>", "<note><cue/><chord/>")
    assert [(note.onset, note.midi) for note in musicxml_song(tmp_path, cue, D).notes] == [(2, 62)]


def test_a_transposing_instrument_is_read_as_it_sounds(tmp_path):
    clarinet = (
        "<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>"
    )
    assert musicxml_song(tmp_path, clarinet + D).notes[0].midi == 60


@pytest.mark.parametrize(
    ("work", "movement", "title"),
    [
        ("25 Lieder", "Der Wassermann", "Der Wassermann"),
        ("Sonata", "II. Adagio", "Sonata: II. Adagio"),
        ("Air", "air.mxl", "Air"),
        ("Untitled score", "", None),
    ],
)
def test_a_song_goes_by_its_own_title(tmp_path, work, movement, title):
    head = f"<work><work-title>{work}</work-title></work><movement-title>{movement}</movement-title>"
    assert musicxml_song(tmp_path, C, head=head).title == title


def test_kern_follows_its_expansion_list_and_names_its_voices(tmp_path):
    rows = ["**kern", "*>[A,A,B,A]", "*>norep[A,B]", "*M1/4", "*>A", "4c", "=:|!", "*>B", "4d", "==", "*-"]
    lines = [f"{row}\t{row.replace('4c', '4e').replace('4d', '4f')}" for row in rows]
    lines.insert(1, "*Isoprn\t*Ialto")
    (tmp_path / "a.krn").write_text("\n".join(["!!!OTL@EN: Maker", r"!!!OTL@@DE: Sch&ouml;pf\'er", *lines]))
    song = read_symbolic(tmp_path / "a.krn")
    assert (song.title, [note.midi for note in song.melody_lines[0]]) == ("Schöpfér", [60, 60, 62, 60])
