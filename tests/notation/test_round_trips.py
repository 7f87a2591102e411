"""Whatever a format can hold comes back from it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from melodysuite.apps.transcription.notation.stated_text import words_of
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.words import lyrics_text

SEEDS = st.integers(0, 10**6)
FORMS = st.sampled_from(["AB", "AAB", "ABAB", "ABABCB", "AABA", "ABCAB", "AAA", "ABACAB"])
SIGNS = [
    "a-b",
    "<b>",
    "&amp;",
    "50%",
    "x_y",
    "a*",
    "|",
    "[C]",
    "{t}",
    "q\\n",
    '"',
    "w:",
    "E",
    "#1",
    "“a’",
    "a@",
]


def quick(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, phases=[Phase.generate])


def assert_same_notes(sheet, song, *, seconds=1e-3, ends=1e-3):
    expected = [item.note for item in sheet.notes if not item.unpitched]
    found, lead_in = song.melody_lines[0], song.syllables[0].start - sheet.words[0].start
    assert [note.midi for note in found] == [note.midi for note in expected]
    assert [n.onset - lead_in for n in found] == pytest.approx([n.onset for n in expected], abs=seconds)
    assert [n.offset - lead_in for n in found] == pytest.approx([n.offset for n in expected], abs=ends)
    return lead_in


def assert_same_words(sheet, song, lead_in, *, seconds=1e-3, ends=1e-3, lines=True):
    words = words_of(song.syllables)
    assert [[s.text for s in word.syllables] for word in words] == [
        [s.text for s in w.syllables] for w in sheet.words
    ]
    assert not lines or lyrics_text(words) == lyrics_text(sheet.words)
    found = np.array([each[:2] for each in song.syllables]) - lead_in
    expected = np.array([(each.start, each.end) for word in sheet.words for each in word.syllables])
    assert found[:, 0] == pytest.approx(expected[:, 0], abs=seconds)
    if ends:
        assert found[:, 1] == pytest.approx(expected[:, 1], abs=ends)
    rap = sum(item.unpitched and item.id in sheet.underlay for item in sheet.notes)
    assert sum(each.spoken for each in song.syllables) == rap


def assert_same_chords_and_sections(sheet, song, lead_in):
    chords = tuple((max(time - lead_in, 0), Chord.parse(name)) for time, name in song.chords)
    assert replace(sheet, chords=chords).written_chords == sheet.written_chords
    assert [(round(time - lead_in, 3), label) for time, label in song.sections] == [
        (section.start, section.label) for section in sheet.sections
    ]


@pytest.mark.parametrize(("format", "examples"), [("musicxml", 10), ("abc", 40)])
def test_a_score_keeps_everything_with_repeats_and_without(song, reread, format, examples):
    @quick(examples)
    @given(SEEDS, FORMS, st.sampled_from([0, 0.1, 0.25]), st.booleans(), st.sampled_from([True, True, False]))
    def check(seed, form, changes, rap, repeats):
        sheet = song(seed, form, changes=changes, rap=rap)
        back = reread(sheet, format, repeats=repeats)
        lead_in = assert_same_notes(sheet, back)
        # In ABC a line of words is a line of music, which stacked verses share.
        assert_same_words(sheet, back, lead_in, lines=not (repeats and format == "abc"))
        assert_same_chords_and_sections(sheet, back, lead_in)
        assert (back.title, back.artist, back.markings.tempos[0][1]) == ("A song", "The Singers", 120)

    check()


@quick(15)
@given(SEEDS, st.sampled_from(["kar", "mid"]), st.booleans())
def test_midi_keeps_words_chords_and_sections(song, reread, seed, format, quantised):
    sheet = song(seed, "ABC")
    back = reread(sheet, format, quantised=quantised)
    assert assert_same_notes(sheet, back) == pytest.approx(0, abs=1e-3)
    assert_same_words(sheet, back, 0, ends=None)
    assert_same_chords_and_sections(sheet, back, 0)
    assert (back.title, back.artist) == ("A song", "The Singers" if format == "kar" else None)


@quick(25)
@given(SEEDS, st.booleans())
def test_ultrastar_keeps_the_performance(song, reread, seed, rap):
    sheet = song(seed, "ABC", rap=rap)
    back = reread(sheet, "ultrastar")
    assert assert_same_notes(sheet, back, seconds=0.02, ends=0.05) == pytest.approx(0, abs=1e-3)
    assert_same_words(sheet, back, 0, seconds=0.02, ends=0.05)
    assert (back.title, back.artist) == ("A song", "The Singers")


@pytest.mark.parametrize("format", ["musicxml", "abc", "kar", "mid", "ultrastar"])
def test_signs_in_a_users_text_stay_text(song, reread, format):
    title = 'K:G % <i>&lt; "x" \\u0041'
    sheet = song(1, "ABC", syllables=SIGNS)
    sections = tuple(replace(section, label=f"[{section.label}] 100% <&>") for section in sheet.sections)
    sheet = replace(sheet, title=f"{title}\n#BPM:1", sections=sections)
    back = reread(sheet, format)
    assert back.lyrics == lyrics_text(sheet.words)
    assert back.title == f"{title} #BPM:1"
    assert len(back.melody_lines[0]) == len(sheet.notes)
    assert format == "ultrastar" or [mark.label for mark in back.sections] == [s.label for s in sections]


@pytest.mark.parametrize("format", ["musicxml", "abc", "kar", "mid", "ultrastar"])
def test_a_script_without_spaces_gets_none(sheet, reread, format):
    made = sheet(
        [(24 * i, 24 * i + 24, 60 + i) for i in range(4)],
        [(0, [(c, i, i)]) for i, c in enumerate("茉莉花啊")],
    )
    made = replace(made, words=tuple(replace(word, joined=True) for word in made.words))
    words = words_of(reread(made, format).syllables)
    assert ([word.text for word in words], lyrics_text(words)) == (list("茉莉花啊"), "茉莉花啊")
