"""On made-up evidence, so that what the alignment does with it is known exactly."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from melodysuite import UsageError
from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.note_edits import delete
from melodysuite.apps.transcription.editing.state import from_state, to_state
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.apps.transcription.words.reading import read_lyrics
from melodysuite.apps.transcription.words.setting import realigned, with_words
from melodysuite.apps.transcription.words.sounds import SOUNDS
from melodysuite.apps.transcription.words.voice import HOP, Voice
from melodysuite.keys import Key
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.units import midi_to_hz

STEP, LINE = 0.32, 4.0


def made_up(lines, seed):
    """Words of two syllables, each a consonant and a vowel that are read as they are spelt."""
    random = np.random.default_rng(seed)
    syllables = [random.choice(list("ptksfmnlr")) + random.choice(list("aeiou")) for _ in range(8 * lines)]
    words = [a + b for a, b in zip(syllables[::2], syllables[1::2], strict=True)]
    return [" ".join(words[first : first + 4]) for first in range(0, len(words), 4)]


VERSE, CHORUS, SECOND = made_up(4, 1), made_up(3, 2), made_up(4, 3)
SONG = VERSE + CHORUS + SECOND + CHORUS


def stanzas(*each):
    return "\n\n".join(map("\n".join, each))


def sheet_of(notes, seconds):
    pulse = Pulse.regular(Meter(4, 4), 2 + 0.5 * np.arange(2)).covering(seconds)
    written = quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, None)
    return Sheet("Song", 0.0, seconds, written, len(notes), pulse, ((0.0, Key(0)),))


def performance(lines):
    """A sheet, a voice, and the start of each word."""
    seconds = 4 + LINE * len(lines)
    sounds, notes = np.zeros(round(seconds / HOP), dtype=int), []
    for number, line in enumerate(lines):
        letters = line.replace(" ", "")
        for place, (consonant, vowel) in enumerate(zip(letters[::2], letters[1::2], strict=True)):
            onset, midi = round(2 + LINE * number + STEP * place, 3), 60 + 2 * "aeiou".index(vowel)
            notes.append(Note(onset, round(onset + STEP - 0.08, 3), float(midi_to_hz(midi)), midi))
            first = round(onset / HOP)
            sounds[first - 2 : first + 6] = [SOUNDS.index(sound) for sound in 2 * consonant + 6 * vowel]
    heard = 0.7 * np.eye(len(SOUNDS))[sounds] + 0.3 / len(SOUNDS)
    melody = melody_from_notes([*notes, Note(seconds - 0.01, seconds, 0, 0)])
    voice = Voice(0.0, np.where(sounds > 0, 0.98, 0.01), heard.astype(np.float32), melody)
    return sheet_of(notes, seconds), voice, [note.onset for note in notes[::2]]


SHEET, VOICE, STARTS = performance(SONG)


def starts(sheet):
    return [word.start for word in sheet.words]


def set_to(text, sheet=SHEET, voice=VOICE):
    return with_words(sheet, read_lyrics(text), voice)


@pytest.mark.parametrize("voice", [VOICE, None], ids=["by the sound", "by the notes alone"])
def test_each_syllable_lies_under_its_note(voice):
    sheet = set_to("\n".join(SONG), voice=voice)
    assert starts(sheet) == STARTS
    assert sheet.notes == SHEET.notes
    assert [lyric.syllabic for lyric in sheet.underlay.values()] == ["begin", "end"] * len(STARTS)
    assert not sheet.doubts


@pytest.mark.parametrize("text", [stanzas(VERSE, CHORUS, SECOND), "\n".join(VERSE + CHORUS + SECOND)])
def test_a_chorus_that_is_given_once_is_found_again(text):
    sheet = set_to(text)
    assert starts(sheet) == STARTS
    assert [word.again for word in sheet.words] == [False] * 44 + [True] * 12


@pytest.mark.parametrize("at", [0, 5, len(SONG)])
def test_a_line_that_is_not_sung_has_no_times_and_is_reported(at):
    sheet = set_to("\n".join([*SONG[:at], "written by someone else", *SONG[at:]]))
    assert starts(sheet) == [*STARTS[: 4 * at], *[None] * 4, *STARTS[4 * at :]]
    assert [doubt.message for doubt in sheet.doubts] == ['one line was not heard: "written by someone else"']


def test_a_line_that_the_text_lacks_moves_no_other():
    assert starts(set_to("\n".join(SONG[:1] + SONG[2:]))) == STARTS[:4] + STARTS[8:]


def test_a_part_of_a_song_takes_its_part_of_the_words():
    sheet, voice, expected = performance(SECOND[1:])
    found = starts(set_to(stanzas(VERSE, CHORUS, SECOND, made_up(20, 9)), sheet, voice))
    assert found == [None] * 32 + expected + [None] * 80


def test_words_without_line_breaks_are_parted_at_the_rests():
    words = set_to(" ".join(SONG)).words
    assert [word.start for word in words] == STARTS
    lengths = [len(list(line)) for _, line in groupby(words, key=lambda word: word.line)]
    assert set(lengths) <= {4, 8, 12}


def test_another_songs_words_are_refused():
    with pytest.raises(UsageError, match="do not match what is sung"):
        set_to("\n".join(made_up(14, 7)))


def test_a_tune_on_one_vowel_takes_any_words():
    hummed = replace(VOICE, sounds=np.where(VOICE.singing[:, None] > 0.5, VOICE.sounds[52], VOICE.sounds))
    assert starts(set_to("\n".join(made_up(14, 7)), voice=hummed)) == STARTS


def test_an_indistinct_voice_refuses_no_words():
    found = set_to(
        "\n".join(made_up(14, 7)), voice=replace(VOICE, sounds=0.35 * VOICE.sounds + 0.65 / len(SOUNDS))
    )
    assert starts(found) == STARTS
    assert "by the notes alone" in found.doubts[0].message


def test_a_first_verse_alone_is_not_refused():
    assert starts(set_to("\n".join(VERSE))) == STARTS[:16]


def test_a_few_seconds_are_too_little_to_refuse_any_words():
    sheet, voice, _ = performance(VERSE[:2])
    assert "not quite those" in set_to("\n".join(made_up(14, 7)), sheet, voice).doubts[0].message


def lrc(lines, times):
    return "\n".join(f"[{t // 60:02.0f}:{t % 60:05.2f}]{line}" for t, line in zip(times, lines, strict=True))


def test_right_times_vouch_for_words_that_cannot_be_made_out():
    other = made_up(14, 7)
    assert set_to(lrc(other, STARTS[::4])).words[20].start == pytest.approx(STARTS[20], abs=0.8)
    with pytest.raises(UsageError, match="do not match what is sung"):
        set_to(lrc(other, 3 + 3.7 * np.arange(14)))


def test_a_credit_with_a_time_is_not_sung():
    sheet, voice, expected = performance(["", *VERSE])
    assert (
        starts(set_to(lrc(["by somebody else", *VERSE], [0.5, *expected[::4]]), sheet, voice))
        == [None] * 3 + expected
    )


def test_a_played_tune_gets_its_words_by_the_notes():
    played = replace(VOICE, singing=0.1 * VOICE.singing, sounds=VOICE.sounds[::-1])
    sheet = set_to("\n".join(SONG), voice=played)
    assert starts(sheet) == STARTS
    assert "by the notes alone" in sheet.doubts[0].message


def test_aligning_again_changes_nothing_and_brings_no_deleted_note_back():
    sheet = set_to("\n".join(SONG))
    sheet = replace(sheet, notes=sheet.notes[:3] + sheet.notes[4:])
    again = realigned(sheet, VOICE)
    assert (again.words, again.notes) == (sheet.words, sheet.notes)


def test_lrc_times_choose_among_lines_that_sound_the_same():
    sheet, voice, expected = performance(VERSE[:1] * 4)
    for line in range(4):
        assert starts(set_to(lrc(VERSE[:1], [1.8 + LINE * line]), sheet, voice)) == expected[4 * line :][:4]


def test_the_times_of_another_edition_are_moved_with_a_word_of_warning():
    sheet = set_to(lrc(SONG, [start + 3 for start in STARTS[::4]]))
    assert starts(sheet) == STARTS
    assert "3.0 s earlier" in sheet.doubts[0].message


@pytest.mark.parametrize("voice", [VOICE, None])
@settings(max_examples=8, deadline=None, derandomize=True)
@given(line=st.integers(0, len(SONG) - 1), at=st.floats(0, SHEET.end))
@example(line=0, at=SHEET.end)
def test_a_pinned_line_stays_and_the_words_keep_their_order(voice, line, at):
    words = list(set_to("\n".join(SONG), voice=None).words)
    words[4 * line] = replace(words[4 * line].timed([(at, at)] * 2), pinned=True)
    sheet = realigned(replace(SHEET, words=tuple(words)), voice)
    assert [word.text for word in sheet.words] == " ".join(SONG).split()
    assert sheet.words[4 * line].pinned
    assert sheet.words[4 * line].start == pytest.approx(at, abs=1e-3)
    times = [each.start for word in sheet.words if word.sung for each in word.syllables]
    assert times == sorted(times)


def misheard():
    """Two notes are one, one has a scoop, and a phrase is missing."""
    notes = [item.note for item in SHEET.notes]
    scoop = replace(notes[10], offset=notes[10].onset + 0.09, midi=notes[10].midi - 2)
    kept = [
        replace(notes[0], offset=notes[1].offset),
        *notes[2:10],
        scoop,
        replace(notes[10], onset=scoop.offset),
    ]
    return sheet_of([*kept, *notes[11:16], *notes[24:]], SHEET.end)


def test_words_split_a_merged_note_join_a_scoop_and_keep_a_phrase():
    notes = set_to("\n".join(SONG), misheard()).notes
    assert [(i.note.onset, i.note.midi) for i in notes] == [(i.note.onset, i.note.midi) for i in SHEET.notes]
    assert len({item.id for item in notes}) == len(notes)


def test_words_leave_a_users_notes_alone():
    sheet = misheard()
    sheet = replace(sheet, notes=tuple(replace(item, edited=True) for item in sheet.notes))
    assert {item.note for item in sheet.notes} <= {item.note for item in set_to("\n".join(SONG), sheet).notes}


@pytest.mark.parametrize("seed", range(3))
def test_words_do_not_bring_back_deleted_notes_even_after_a_reload(seed):
    gone = [SHEET.notes[at] for at in np.random.default_rng(seed).choice(len(SHEET.notes), 8, replace=False)]
    sheet = delete(SHEET, Fields({"ids": [item.id for item in gone]}, "the edit"))
    notes = [item.note for item in set_to("\n".join(SONG), from_state(to_state(sheet))).notes]
    assert len(notes) > 90
    for rest in (item.note for item in gone):
        assert not any(note.onset < rest.offset - 0.01 and note.offset > rest.onset + 0.01 for note in notes)


def test_rap_has_its_words_on_unpitched_notes():
    hz, frames = VOICE.melody.hz.copy(), slice(round(100 * STARTS[28]), round(100 * (STARTS[44] - 1)))
    hz[frames] = midi_to_hz(55 + 3 * np.sin(np.arange(len(hz))[frames] / 4))
    sheet = set_to("\n".join(SONG), voice=replace(VOICE, melody=Melody.from_hz(hz, hop=0.01)))
    assert starts(sheet) == STARTS
    assert [item.unpitched for item in sheet.notes] == [False] * 56 + [True] * 32 + [False] * 24


def test_a_speech_model_mends_what_the_shipped_one_mishears():
    """The shipped model is deaf in the last four lines, of which the text has only the third."""
    sheet, voice, expected = performance(made_up(16, 4))
    frames, random = slice(round(expected[48] / HOP) - 5, None), np.random.default_rng(0)
    features = voice.sounds @ random.normal(size=(len(SOUNDS), 32)) + 0.2 * random.normal(
        size=(len(voice.sounds), 32)
    )
    deaf = voice.sounds.copy()
    deaf[frames, 1:] = deaf[frames, 1:].mean(axis=1, keepdims=True)
    text = "\n".join(made_up(16, 4)[:12] + made_up(16, 4)[14:15])
    alone, helped = (set_to(text, sheet, replace(voice, sounds=deaf, features=f)) for f in (None, features))
    assert starts(helped)[48:] == expected[56:60] != starts(alone)[48:]


def test_words_need_something_to_be_sung_to():
    with pytest.raises(UsageError, match="nowhere to go"):
        set_to("la la", sheet_of([], 5.0), None)
