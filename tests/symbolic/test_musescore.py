import zipfile

import pytest

from melodysuite import InputError
from melodysuite.symbolic import is_symbolic, read_symbolic

START = "<TimeSig><sigN>2</sigN><sigD>4</sigD></TimeSig><Tempo><tempo>1</tempo></Tempo>"
TRIPLET = "<normalNotes>2</normalNotes><actualNotes>3</actualNotes>"


def chord(pitch, value="half", extra="", note=""):
    return (
        f"<Chord>{extra}<durationType>{value}</durationType><Note>{note}<pitch>{pitch}</pitch></Note></Chord>"
    )


def measure(*voices, signs=""):
    return f"<Measure>{signs}{''.join(f'<voice>{voice}</voice>' for voice in voices)}</Measure>"


def line(kind, body):
    reach = "<next><location><measures>1</measures></location></next>"
    return f'<Spanner type="{kind}"><{kind}>{body}</{kind}>{reach}</Spanner>'


def score(*measures, version="4.20"):
    drums = measure(START + chord(38))
    return f"""<?xml version="1.0" encoding="UTF-8"?><museScore version="{version}"><Score>
    <Division>480</Division><metaTag name="workTitle">Untitled score</metaTag>
    <Part><Staff/></Part><Part><Staff><StaffType group="percussion"/></Staff></Part>
    <Staff id="1"><VBox><Text><style>title</style><text><b>Air</b></text></Text></VBox>
    {"".join(measures)}</Staff>
    <Staff id="2">{drums * len(measures)}</Staff></Score></museScore>"""


@pytest.fixture
def played(tmp_path):
    def played(text):
        (tmp_path / "a.mscx").write_text(text, encoding="utf-8")
        return [(round(note.onset, 2), note.midi) for note in read_symbolic(tmp_path / "a.mscx").notes]

    return played


def test_versions_2_and_4_say_the_same_in_their_own_ways(played):
    grace, cue = chord(90, "eighth", "<acciaccatura/>"), chord(91, "quarter", note="<play>0</play>")
    new = score(
        measure(
            f"{START}{grace}<Tuplet>{TRIPLET}</Tuplet>{chord(60, 'quarter') * 3}<endTuplet/>",
            f"<location><fractions>1/4</fractions></location>{chord(48, 'quarter')}",
        ),
        measure(line("Volta", "<endings>1</endings>") + chord(62), signs="<endRepeat>2</endRepeat>"),
        measure(line("Volta", "<endings>2</endings>") + cue + chord(64, "quarter", note=line("Tie", ""))),
        measure(chord(64)),
    )
    old = score(
        f'<Measure>{START}{grace}<Tuplet id="1">{TRIPLET}</Tuplet>'
        f"{chord(60, 'quarter', '<Tuplet>1</Tuplet>') * 3}"
        f"<tick>480</tick>{chord(48, 'quarter')}</Measure>",
        f'<Measure><endRepeat>2</endRepeat><Volta id="2"><endings>1</endings></Volta>{chord(62)}</Measure>',
        f'<Measure><endSpanner id="2"/><Volta id="3"><endings>2</endings></Volta>{cue}'
        f"{chord(64, 'quarter', note='<Tie/>')}</Measure>",
        f'<Measure><endSpanner id="3"/>{chord(64)}</Measure>',
        version="2.06",
    )
    first = [(0, 60), (0.67, 60), (1, 48), (1.33, 60)]
    again = [(4, 60), (4.67, 60), (5, 48), (5.33, 60)]
    assert played(new) == played(old) == [*first, (2, 62), *again, (7, 64)]


def test_jumps_octave_lines_and_repeated_measures(played):
    text = score(
        measure(START + chord(60), signs="<Marker><label>fine</label></Marker>"),
        measure(line("Ottava", "<subtype>8va</subtype>") + chord(62)),
        measure(chord(64)),
        measure(
            "<MeasureRepeat><subtype>1</subtype></MeasureRepeat>", signs="<Jump><jumpTo>start</jumpTo></Jump>"
        ),
    )
    assert played(text) == [(0, 60), (2, 74), (4, 64), (6, 64), (8, 60)]


def test_an_archive_gives_its_full_score_under_any_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "upload", "w") as archive:
        archive.writestr("META-INF/container.xml", "<container/>")
        archive.writestr("Excerpts/Flute/Flute.mscx", score(*[measure(chord(72))] * 9))
        archive.writestr("air.mscx", score(measure(chord(60))))
    song = read_symbolic(tmp_path / "upload")
    assert is_symbolic(tmp_path / "upload")
    assert (song.title, [note.midi for note in song.notes]) == ("Air", [60])


@pytest.mark.parametrize(
    "text", [score(version="1.14"), score(measure(chord("x"))), score()[:200]], ids=range(3)
)
def test_what_cannot_be_read_says_what_to_export(played, text):
    with pytest.raises(InputError, match="export MusicXML"):
        played(text)
