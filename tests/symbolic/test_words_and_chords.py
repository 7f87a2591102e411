"""Words, chords and sections in files that other programs and people wrote."""

import mido
import pytest

from melodysuite import InputError
from melodysuite.errors import MelodySuiteWarning
from melodysuite.symbolic import read_symbolic

CHART = "#TITLE:Duet\n#ARTIST:Two\n#MP3:a.mp3\n#BPM:150\n#GAP:0\n"


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_symbolic(tmp_path / name)

    return read


def spans(song):
    return [(each.text, round(each.start, 3), round(each.end, 3)) for each in song.syllables]


def musicxml(*measures):
    parts = '<part-list><score-part id="1"><part-name/></score-part></part-list>'
    opening = "<attributes><divisions>1</divisions></attributes>"
    bars = "".join(
        f'<measure number="{n}">{opening * (n == 1)}{own}</measure>' for n, own in enumerate(measures, 1)
    )
    return f'<score-partwise>{parts}<part id="1">{bars}</part></score-partwise>'


def note(*verses, length=2, more=""):
    lyrics = "".join(
        f'<lyric number="part1verse{n}"><text>{own}</text>{more}</lyric>' for n, own in enumerate(verses, 1)
    )
    return (
        f"<note><pitch><step>C</step><octave>4</octave></pitch><duration>{length}</duration>{lyrics}</note>"
    )


def test_each_time_through_a_repeat_has_its_verse_and_a_refrain_serves_all(read):
    close = '<barline><repeat direction="backward"/></barline>'
    label = "<direction><direction-type><words>Chorus</words></direction-type></direction>"
    song = read(
        "a.musicxml",
        musicxml(note("one", "two", more="<extend/>") + note(), label + note("all", length=4) + close),
    )
    assert spans(song) == [("one", 0, 2), ("all", 2, 4), ("two", 4, 6), ("all", 6, 8)]
    assert song.sections == ((2, "Chorus"), (6, "Chorus"))


def test_the_tempo_that_sounds_counts_and_not_the_printed_one(read):
    mark = "<metronome><beat-unit>quarter</beat-unit><per-minute>100</per-minute></metronome>"
    printed = f'<direction><direction-type>{mark}</direction-type><sound tempo="60"/></direction>'
    song = read("a.musicxml", musicxml(printed + note(length=4), note() + '<sound tempo="30"/>' + note()))
    assert song.markings.tempos == ((0, 60), (6, 30))


@pytest.mark.parametrize(
    ("kind", "degrees", "name"),
    [
        ("suspended-fourth", [(7, 0, "add")], "Bb7sus4"),
        ("dominant", [(9, -1, "add"), (5, 1, "alter")], "Bb7b9#5"),
        ("major-sixth", [(9, 0, "add")], "Bb6/9"),
        ("minor", [(9, 0, "add")], "Bbmadd9"),
        ("none", [], "N.C."),
    ],
)
def test_a_chord_is_read_from_its_kind_and_degrees(read, kind, degrees, name):
    parts = "<degree-value>{}</degree-value><degree-alter>{}</degree-alter><degree-type>{}</degree-type>"
    root = "<root><root-step>B</root-step><root-alter>-1</root-alter></root>"
    added = "".join(f"<degree>{parts.format(*each)}</degree>" for each in degrees)
    harmony = f'<harmony>{root}<kind text="?">{kind}</kind>{added}<offset>1</offset></harmony>'
    assert read("a.musicxml", musicxml(harmony + note(length=4))).chords == ((0.5, name),)


def test_abc(read):
    music = '"^softly"z4|\nP:Verse\n"Am"CD "G/B(Em)"EF|"^Chorus"G2 "Fine"A2|\nB2 c2|\n'
    words = "w:1.~hap--py | of~the\n+:\\'etoile\n"
    song = read("a.abc", "X:1\nL:1/4\nK:C\n" + music.replace("B2 c2|\n", words + "B2 c2|\nw:* a\\-b\n"))
    assert song.lyrics == "happy of the étoile\na-b"
    assert spans(song)[:3] == [("hap", 2, 3), ("py", 3, 3.5), ("of the", 4, 5)]
    assert (song.chords, song.sections) == (((2, "Am"), (3, "G/B")), ((2, "Verse"), (4, "Chorus")))
    assert song.between(3, 5).lyrics == "py of the" and song.between(2.5, 5).chords[0] == (0, "Am")


def test_musescore(read):
    chord = "<Chord><durationType>quarter</durationType>{}<Note><pitch>60</pitch>{}</Note></Chord>"
    first = "<Lyrics><syllabic>begin</syllabic><ticks>480</ticks><text><b>hap</b></text></Lyrics>"
    voice = "<RehearsalMark><text>A</text></RehearsalMark>"
    voice += "<Harmony><root>12</root><name>m7</name><base>13</base></Harmony>"
    voice += (
        chord.format(first, "") + chord.format("", "") + chord.format("<Lyrics><text>py</text></Lyrics>", "")
    )
    voice += chord.format("<Lyrics><text>yo</text></Lyrics>", "<head>cross</head>")
    staff = f'<Staff id="1"><Measure><voice>{voice}</voice></Measure></Staff>'
    song = read(
        "a.mscx", f'<museScore version="3.01"><Score><Part><Staff id="1"/></Part>{staff}</Score></museScore>'
    )
    assert (song.lyrics, spans(song)[0], song.syllables[-1].spoken) == ("happy yo", ("hap", 0, 1), True)
    assert (song.chords, song.sections, len(song.notes)) == (((0, "Bbm7/F"),), ((0, "A"),), 3)


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("text", ["@KMIDI KARAOKE FILE", "\\Ка", "тю", "ша", " пела", "/песню"]),
        ("lyrics", ["%Am", "Ка", "тю", "ша ", "пела\r", "песню"]),
        ("lyrics", ["", "Ка-", "тю-", "ша", "пела,", "Песню"]),
    ],
)
def test_karaoke_in_a_code_page(tmp_path, kind, texts):
    track = mido.MidiTrack()
    for text in texts:
        track.append(mido.MetaMessage(kind, text=text.encode("cp1251").decode("latin-1")))
        track += [mido.Message("note_on", note=60), mido.Message("note_off", note=60, time=480)]
    mido.MidiFile(tracks=[track]).save(tmp_path / "a.kar")
    song = read_symbolic(tmp_path / "a.kar", encoding="cp1251")
    assert song.lyrics.lower().replace(",", "") == "катюша пела\nпесню"
    assert spans(song)[0] == ("Ка", 0.5, 1)


def test_a_chart_holds_syllables_with_a_tilde_and_keeps_its_rap(read):
    song = read("a.txt", CHART + ": 0 4 0 lo\n: 5 5 2 ~ve \nR 10 5 0 me\n- 16\n: 20 5 0 do\nE")
    assert (song.lyrics, spans(song)[0]) == ("love me\ndo", ("love", 0, 1))
    assert [each.spoken for each in song.syllables] == [False, True, False]


@pytest.mark.parametrize(
    "texts", [("hap", "py", " day"), ("hap", "py ", "day "), ("hap  ", "py  ", " day  ")]
)
def test_a_chart_may_put_its_spaces_before_or_after_and_may_be_padded(read, texts):
    assert (
        read("a.txt", CHART + ": 0 4 0 {}\n: 5 4 0 {}\n: 10 4 0 {}\nE".format(*texts)).lyrics == "happy day"
    )


@pytest.mark.parametrize("third", ["", "P3\n: 40 5 7 all\n"])
def test_a_duet_is_two_lines(read, third):
    song = read("a.txt", CHART + f"P1\n: 0 9 0 a\n: 10 9 2  b\nP 2\n: 5 9 -8 c\n: 15 9 -7  d\n{third}E")
    both = [67] * bool(third)
    assert [[note.midi for note in line] for line in song.melody_lines] == [[60, 62, *both], [52, 53, *both]]
    assert song.lyrics.split() == ["a", "b", "all"][: 2 + len(both)]


def test_a_kern_note_that_cannot_be_read_is_named_with_its_line(read, capfd):
    with pytest.warns(MelodySuiteWarning, match="a.krn: line 6: the note '99999g'"):
        song = read("a.krn", "!! remark\n\n**kern\n*M2/4\n4c\n99999g\n4d\n*-\n")
    assert [(note.onset, note.midi) for note in song.notes] == [(0, 60), (0.5, 62)]
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.krn", "**kern\n*MM200\n" + "0c\n=\n" * 9100 + "*-\n"),
        ("a.musicxml", musicxml(*[note(length=100)] * 440)),
    ],
    ids=["kern", "musicxml"],
)
def test_a_score_of_many_hours_is_refused_before_it_is_parsed(read, monkeypatch, name, text):
    for reader in ("kern", "musicxml"):
        monkeypatch.setattr(
            f"melodysuite.symbolic.{reader}.parsed", lambda *_, **__: pytest.fail("it was parsed")
        )
    with pytest.raises(InputError, match="6 hours"):
        read(name, text)
