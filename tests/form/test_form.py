from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite.apps.transcription.form import agreement
from melodysuite.apps.transcription.form.beats import describe_beats, vowels
from melodysuite.apps.transcription.form.returns import first_hearings
from melodysuite.apps.transcription.form.sections import with_sections
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.keys import Key
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz

SECTION, NOTES = 16.0, 26  # Eight bars, in two phrases of 13 quarter notes.
SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def tune(form):
    """A capital is a section, and a small letter is that section a tone higher. A dash is a long rest."""
    notes = []
    for number, letter in enumerate(form):
        random = np.random.default_rng(ord(letter.upper()))
        pitches = random.choice(random.permutation(SCALE)[:4], NOTES) + 2 * letter.islower()
        for place, midi in enumerate(pitches.tolist() if letter != "-" else []):
            onset = SECTION * number + 0.5 * (place + 3 * (place >= NOTES // 2))
            notes.append(Note(onset, onset + 0.5, float(midi_to_hz(midi)), midi, confidence=0.8))
    return notes


def sheet_of(notes, **fields):
    end = SECTION * (notes[-1].onset // SECTION + 1)
    pulse = Pulse.regular(Meter(4, 4), [0, 0.5]).covering(end)
    written = quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, None)
    return Sheet("Song", 0.0, end, written, len(notes), pulse, ((0.0, Key(0)),), **fields)


def labels(sheet):
    return " ".join(section.label for section in with_sections(sheet).sections)


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("ABAB", "A B A B"),
        ("AABA", "A A B A"),
        ("ABABCB", "A B A B C B"),
        ("ABABb", "A B A B B"),
        ("ABA-B", "A B A Interlude B"),
    ],
)
def test_equal_labels_are_the_same_music(form, expected):
    sheet = sheet_of(tune(form))
    assert labels(sheet) == expected
    assert [section.start for section in with_sections(sheet).sections] == [
        SECTION * at for at in range(len(form))
    ]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.text("ABCDEFG-", min_size=1, max_size=9).filter(lambda form: form.strip("-")))
def test_sections_hold_every_note_under_five_labels_at_most(form):
    notes = tune(form)
    sections = with_sections(sheet_of(notes)).sections
    assert sections[0].start <= notes[0].onset <= notes[-1].onset < sections[-1].end
    assert all(a.start < a.end == b.start for a, b in pairwise(sections))
    assert len({section.label for section in sections}) <= 5


def with_text(form, texts, headings=()):
    """Sections with the same letter of `texts` have the same words."""
    notes, headings = tune(form), dict(enumerate(headings))
    words = [
        Word(
            (Syllable(f"{texts[at // NOTES]}{at % NOTES}", n.onset, n.offset),),
            2 * at // NOTES,
            heading=headings.get(at / NOTES, ""),
        )
        for at, n in enumerate(notes)
    ]
    return sheet_of(notes, words=tuple(words))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ("pxqx", "Verse Chorus Verse Chorus"),
        ("xpxq", "Chorus Verse Chorus Verse"),
        ("pqrs", "A B A B"),
        ("pxpx", "A B A B"),
    ],
)
def test_only_words_that_stay_beside_words_that_change_make_a_chorus(texts, expected):
    assert labels(with_text("ABAB", texts)) == expected


def test_headings_name_the_sections():
    sheet = with_text("ABAB", "pqrs", ["Couplet 1", "Refrain", "Couplet 2"])
    assert labels(sheet) == "Couplet Refrain Couplet Refrain"


def voted(notes, texts):
    """The timbre is the same wherever the letter of `texts` is."""
    sheet = sheet_of(notes)
    timbre = np.vstack(
        [np.random.default_rng(ord(text)).normal(size=(160, 14)).repeat(10, 0) for text in texts]
    )
    beats = describe_beats(sheet, None)
    lines = agreement.same_lines(beats._replace(words=vowels(timbre, beats, sheet.pulse)), sheet.pulse)
    kept = agreement.with_the_same_notes(notes, lines, sheet.pulse)
    return agreement.with_the_same_pitches(
        kept, lines, sheet.pulse, 0.0, agreement.WIDEST_MISS_IN_THE_SAME_WORDS
    )


def written(notes):
    return [(note.onset, note.offset, note.midi) for note in notes]


def misheard():
    """The second hearing merges two notes, parts a third, and has a fourth a semitone out."""
    notes = tune("AAA")
    first, second, _, third, _, fourth = notes[NOTES + 3 : NOTES + 9]
    halves = [
        replace(third, offset=third.onset + 0.25),
        replace(third, onset=third.onset + 0.25, confidence=0.5),
    ]
    wrong = [replace(first, offset=second.offset), *halves, replace(fourth, midi=fourth.midi + 1)]
    return sorted(
        [*(n for n in notes if n not in (first, second, third, fourth)), *wrong], key=lambda n: n.onset
    )


def test_the_hearings_of_a_line_outvote_one_that_is_misheard():
    assert written(voted(misheard(), "xxx")) == written(tune("AAA"))


def test_another_verse_keeps_its_own_syllables():
    assert written(voted(misheard(), "pqr")) == written(misheard())


@pytest.mark.parametrize(("sung", "gives_way"), [(0.55, True), (1.0, False), (4.0, False)])
def test_a_pitch_gives_way_unless_it_is_plainly_sung_otherwise(sung, gives_way):
    notes, at = tune("AAA"), NOTES + 5
    right = notes[at].midi
    notes[at] = replace(notes[at], hz=float(midi_to_hz(right + sung)), midi=round(right + sung))
    sheet = sheet_of(notes)
    music = first_hearings(describe_beats(sheet, None), sheet.pulse)
    agreed = agreement.with_the_same_pitches(notes, music, sheet.pulse, 0.0, agreement.WIDEST_MISS)
    assert agreed[at] == replace(notes[at], midi=right if gives_way else notes[at].midi)


@pytest.mark.parametrize(
    ("other", "sureness", "expected"), [("Dm", 0.6, "F"), ("Dm", 1.0, "Dm"), ("G", 1.0, "G")]
)
def test_a_chord_gives_way_unless_it_is_plainly_played_otherwise(other, sureness, expected):
    sheet = sheet_of(tune("AAA"))
    names = ["C", "F", "C", "F", "C", other]
    chords = [(8.0 * at, Chord.parse(name)) for at, name in enumerate(names)]
    tones = np.zeros((len(sheet.pulse.times) - 1, 12))
    for time, chord in chords:
        beats = tones[round(float(sheet.pulse.beats_at(time))) :][:16]
        share = sureness if time == chords[-1][0] else 1.0
        beats[:, chord.pitch_classes] += share
        beats[:, Chord.parse("F").pitch_classes] += 1 - share
    music = first_hearings(describe_beats(sheet, None), sheet.pulse)
    agreed = agreement.with_the_same_chords([*chords, (48.0, None)], tones, music, sheet.pulse)[:-1]
    assert [(time, str(chord)) for time, chord in agreed] == [
        (8.0 * at, n) for at, n in enumerate([*names[:-1], expected])
    ]
