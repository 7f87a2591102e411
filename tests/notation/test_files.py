"""What the files say, by the letter of each format."""

import io
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import fromstring

import mido
import numpy as np
import pytest

from melodysuite import Melody, UsageError, transcribe
from melodysuite.apps.transcription.notation.formats import FORMATS, Options, format_of, write
from melodysuite.apps.transcription.notation.piano_roll import plot_piano_roll
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.passages import passage
from melodysuite.apps.transcription.score.scale import Degree, Scale
from melodysuite.apps.transcription.score.words import lyrics_text
from melodysuite.apps.transcription.words.reading import read_lyrics
from melodysuite.keys import Key

ROWS = [
    (72, 96, 67),
    (96, 120, 72),
    (120, 144, 71),
    (144, 168, 69),
    (168, 192, 67),
    (192, 240, 65),
    (384, 480, 64),
]
WORDS = [
    (0, [("A", 0, 0), ("ma", 1, 2), ("zing", 3, 3)]),
    (0, [("[x]", 4, 4)]),
    (1, [("#1", 5, 5)]),
    (2, [("end", 6, 6)]),
]
CHORDS = [(96, "C"), (144, "F/A"), (192, "G7sus4"), (288, "N.C."), (384, "Cadd9")]


@pytest.fixture
def hymn(sheet):
    return sheet(ROWS, WORDS, chords=CHORDS, sections=[(0, "Verse"), (384, "Chorus")], rap={5}, artist="Ann")


def text(sheet, format, **options):
    return write(sheet, format, Options(**options)).decode()


def test_ultrastar(hymn):
    assert text(hymn, "ultrastar", audio="a b.mp3").splitlines() == [
        *("#VERSION:1.0.0", "#TITLE:A song", "#ARTIST:Ann", "#MP3:a b.mp3", "#BPM:480", "#GAP:1500"),
        *(": 0 15 7 A", ": 16 15 12 ma", ": 32 15 11 ~", ": 48 15 9 zing", ": 64 15 7  [x]", "- 79"),
        *("R 80 32 5 #1", "- 112", ": 208 64 4 end", "E"),
    ]


def test_lrc(hymn):
    assert text(hymn, "lrc").splitlines()[:4] == [
        *("[ti:A song]", "[ar:Ann]", "[re:melodysuite]"),
        "[00:01.50]<00:01.50>Amazing <00:03.50>(x)<00:04.00>",
    ]


def test_lrc_gives_its_words_back_with_their_times(song, saved):
    sheet = song(3, "AB", syllables=["la", "mo", "ni"])
    lyrics = read_lyrics(saved(sheet, "lrc"))
    assert [(word.text, word.line) for word in lyrics.words] == [
        (word.text, word.line) for word in sheet.words
    ]
    assert list(lyrics.times.values()) == pytest.approx([word.start for word in sheet.words], abs=0.005)


def test_chordpro_has_the_chords_even_if_the_score_hides_them(hymn):
    assert text(replace(hymn, show_chords=False, transpose=2), "chordpro").splitlines() == [
        *("{title: A song}", "{artist: Ann}", "{key: D}", "{time: 4/4}", "{tempo: 120}", ""),
        *("{comment: Verse}", "A[D]ma[G/B]zing (x)", "[A7sus4]＃1", "[N.C.]", ""),
        *("{comment: Chorus}", "{start_of_chorus}", "[Dadd9]end", "{end_of_chorus}"),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_chordpro_keeps_every_word_and_chord_in_order(song, seed):
    sheet = song(seed, "ABC", changes=0.5)
    body = re.sub(r"{.*}", "", text(sheet, "chordpro"))
    assert re.findall(r"\[(.*?)\]", body) == [str(item.chord) for item in sheet.written_chords]
    assert re.sub(r"\[.*?\]", "", body).split() == lyrics_text(sheet.words).split()


def test_chord_chart(hymn):
    assert [" ".join(row.split()) for row in text(hymn, "chords").splitlines()] == [
        *("A song", "Ann", "Key: C major Time: 4/4 Tempo: 120", "", "[Verse]", "0 | . |"),
        *("1 | C . F/A . | G7sus4 | N.C. |", "", "[Chorus]", "4 | Cadd9 |"),
    ]


def test_kar_is_laid_out_as_players_expect(hymn):
    tracks = mido.MidiFile(file=io.BytesIO(write(hymn, "kar"))).tracks
    first, words = ([message.text for message in track if message.type == "text"] for track in tracks[:2])
    assert first[0] == "@KMIDI KARAOKE FILE" and tracks[1].name == "Words"
    assert words == ["@TA song", "@TAnn", "\\A", "ma", "zing", " [x]", "/#1", "/end"]


def test_every_midi_track_with_notes_has_the_key(hymn):
    tracks = mido.MidiFile(file=io.BytesIO(write(replace(hymn, keys=((0, Key(1)),)), "mid"))).tracks
    assert [[m.key for m in track if m.type == "key_signature"] for track in tracks] == [["G"]] * 3


@pytest.mark.parametrize(
    ("instrument", "semitones", "name", "transposition"),
    [
        ("trumpet", 2, "Trumpet in B♭", ["-1", "-2"]),
        ("alto sax", -3, "Alto Saxophone in E♭", ["-5", "-9"]),
        ("tenor sax", 14, "Tenor Saxophone in B♭", ["-1", "-2", "-1"]),
        ("trumpet", 3, "Trumpet", []),
        (0, 2, "Melody", []),
    ],
)
def test_only_an_instruments_own_transposition_is_one_for_musicxml(
    hymn, instrument, semitones, name, transposition
):
    root = fromstring(write(replace(hymn, transpose=semitones), "musicxml", Options(instrument=instrument)))
    assert (root.findtext(".//part-name"), [each.text for each in root.iterfind(".//transpose/*")]) == (
        name,
        transposition,
    )


def test_musicxml_spells_out_chords_and_swing(hymn):
    root = fromstring(write(replace(hymn, pulse=replace(hymn.pulse, swing=True)), "musicxml"))
    assert [
        (each.findtext("kind"), each.findtext("degree/degree-value")) for each in root.iter("harmony")
    ] == [*(("major", None), ("major", None), ("suspended-fourth", "7"), ("none", None), ("major", "9"))]
    assert [each.text for each in root.find(".//sound/swing")] == ["2", "1", "eighth"]


def test_our_musicxml_comes_back_through_transcribe(hymn, saved):
    swung = replace(hymn, pulse=replace(hymn.pulse, swing=True))
    back = transcribe(saved(swung, "musicxml"), chords=True, transpose=2)
    facts = back.to_dict()
    assert [chord["name"] for chord in facts["chords"]] == ["D", "G/B", "A7sus4", "N.C.", "Dadd9"]
    assert [(note["syllable"], note["unpitched"]) for note in facts["notes"]][-4:] == [
        *(("zing", False), ("[x]", False), ("#1", True), ("end", False))
    ]
    assert ([each["label"] for each in facts["sections"]], back.artist) == (["Verse", "Chorus"], "Ann")
    assert back.layout()["swing"]


@pytest.mark.parametrize("format", ["musicxml", "abc"])
def test_each_change_of_tempo_has_its_mark(sheet, reread, format):
    times = np.cumsum([0, *[60 / 84] * 48, *[60 / 132] * 56])
    made = sheet(
        [(24 * index, 24 * index + 24, 60) for index in range(96)], pulse=Pulse.regular(Meter(4, 4), times)
    )
    assert [round(tempo) for _, tempo in reread(made, format).markings.tempos] == [84, 132]


@pytest.mark.parametrize("chords", [True, False])
def test_a_passage_keeps_its_numbers_and_ties(sheet, chords):
    made = sheet([(192, 312, 60), (312, 500, 62)], chords=[(0, "C"), (288, "F")], show_chords=chords)
    root = fromstring(write(passage(made, 4, 5), "musicxml"))
    assert [bar.get("number") for bar in root.iter("measure")] == ["4", "5"]
    notes = list(root.iter("note"))
    assert [[tie.get("type") for tie in note.iter("tie")] for note in (notes[0], notes[-1])] == [
        ["stop"],
        ["stop", "start"],
    ]


@pytest.fixture
def makam(sheet):
    cents = {"Sa": 0, "Re": 160, "komal Ga": 294, "Pa": 680}
    sung = [0, 160, 294, 680, 1200, -520]
    starts = [0, 24, 36, 48, 96, 144, 168]
    made = sheet(
        [(*starts[i : i + 2], 57 + round(own / 100)) for i, own in enumerate(sung)], [(0, [("ja", 0, 2)])]
    )
    notes = (
        replace(item, note=replace(item.note, hz=220 * 2 ** (own / 1200)))
        for item, own in zip(made.notes, sung, strict=True)
    )
    return replace(made, notes=tuple(notes), scale=Scale(220, tuple(Degree(*each) for each in cents.items())))


def test_sargam(makam):
    rows = text(makam, "sargam").splitlines()
    assert "Sa 0, Re 160, komal Ga 294, Pa 680" in rows[1]
    assert rows[-2:] == ["  1 | S  Rg P - | S' - P, _ |", "      ja"]


def test_a_staff_carries_microtones(makam):
    notes = list(fromstring(write(makam, "musicxml")).iter("note"))[:4]
    assert [(note.findtext("pitch/alter"), note.findtext("accidental")) for note in notes] == [
        *((None, None), ("-0.5", "quarter-flat"), (None, None), (None, "natural-down"))
    ]
    assert "_/B" in text(makam, "abc")


def test_the_piano_roll_is_in_svaras(makam):
    (axes,) = plot_piano_roll(None, makam, Melody.from_hz([220] * 9, hop=0.01)).axes
    marks = dict(
        zip(axes.get_yticks().round(1), (label.get_text() for label in axes.get_yticklabels()), strict=True)
    )
    assert (marks[220.0], marks[241.3], set(marks.values())) == ("Sa", "Re", {"Sa", "Re", "komal Ga", "Pa"})


@pytest.mark.parametrize("format", [name for name, each in FORMATS.items() if each.needs])
def test_a_format_says_what_it_lacks(sheet, format):
    with pytest.raises(UsageError, match=f"has no {FORMATS[format].needs}"):
        write(sheet(ROWS), format)


@pytest.mark.parametrize("format", [name for name, each in FORMATS.items() if each.writer and not each.needs])
def test_a_sheet_without_notes_is_written_or_refused_plainly(sheet, format):
    empty = replace(sheet(ROWS), notes=())
    if format == "ultrastar":
        with pytest.raises(UsageError, match="no notes"):
            write(empty, format)
    else:
        assert b"A song" in write(empty, format)


def test_each_suffix_names_its_format():
    assert [format_of(Path(f"a.b{each.suffix.upper()}"), None) for each in FORMATS.values()] == list(FORMATS)
    assert [format_of(Path(name), None) for name in ("a.txt", "a.chordpro", "a.csv")] == [
        "ultrastar",
        "chordpro",
        "csv",
    ]
