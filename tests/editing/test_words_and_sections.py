from dataclasses import replace

import pytest
from editing.sheets import reopened, song, syllables

from melodysuite import UsageError
from melodysuite.apps.transcription.score.words import Syllable, Word

NOTES, BARS = song().layout()["notes"], song().layout()["bars"]


def texts(result):
    return [word.text for word in result.words]


def sections(result):
    return [
        (own["label"], own["first_bar"], own["last_bar"]) for own in reopened(result).layout()["sections"]
    ]


def test_syllables_lie_under_their_notes_with_hyphens_and_melismas():
    lyrics = song()._sheet.underlay
    assert [lyrics[own][:2] for own in (0, 1, 4)] == [("Twin", "begin"), ("kle", "end"), ("star", "single")]
    assert lyrics[4].notes == (4, 5) and 5 not in lyrics
    printed = song().to_dict()
    assert [note["syllable"] for note in printed["notes"][3:7]] == ["tle", "star", None, "how"]
    assert printed["words"][0]["start"] == printed["notes"][0]["onset"]


def test_times_that_miss_the_notes_still_find_them_in_order():
    early = replace(song()._sheet, words=tuple(word.shifted(-0.06) for word in song().words))
    assert early.underlay == song()._sheet.underlay


def test_words_that_are_not_sung_or_not_in_the_text_are_told_apart():
    first, second, *others = song().words
    words = (Word((Syllable("Oh"),)), first, replace(second, again=True), *others)
    printed = replace(song(), _sheet=replace(song()._sheet, words=words)).to_dict()
    assert [(own["text"], own["start"] is None) for own in printed["words"][:3]] == [
        ("Oh", True),
        ("Twinkle", False),
        ("star", False),
    ]
    assert printed["notes"][2]["syllable"] == "lit"


def test_a_word_is_fixed_here_or_in_every_line_like_it():
    fixed = song().edit({"op": "word", "word": 2, "text": "ca-dle"})
    assert [syllables(fixed)[own] for own in (4, 5, 6)] == ["ca", "dle", "how"]
    assert texts(fixed).count("star") == 1
    assert "star" not in texts(song().edit({"op": "word", "word": 2, "text": "moon", "everywhere": True}))
    assert texts(song().edit({"op": "word", "word": 0, "text": ""})) == texts(song())[1:]


def test_words_are_typed_under_the_notes():
    result = song().edit({"op": "lyrics"})
    for note, text in zip((0, 1, 2, 4, 10), ("Hap-", "py", "birth-", "day", "to"), strict=True):
        result = reopened(result.edit({"op": "syllable", "id": note, "text": text}))
    assert result.layout()["lyrics"] == "Happy birthday\nto"
    assert syllables(result) == {0: "Hap", 1: "py", 2: "birth", 4: "day", 10: "to"}
    changed = result.edit(
        {"op": "syllable", "id": 0, "text": "Sap-"}, {"op": "syllable", "id": 4, "text": ""}
    )
    assert texts(changed) == ["Sappy", "birth", "to"]


def test_a_line_is_shifted_by_a_note_and_back():
    later = song().edit({"op": "shift_line", "line": 1, "notes": 1})
    assert [syllables(later).get(own) for own in range(9, 15)] == ["der", None, "what", "you", "are", "Up"]
    assert syllables(later.edit({"op": "shift_line", "line": 1, "notes": -1})) == syllables(song())
    earlier = song().edit({"op": "shift_line", "line": 1, "notes": -1})
    assert syllables(earlier)[9] == "der what"
    assert syllables(earlier.edit({"op": "shift_line", "line": 1, "notes": 1})) == syllables(song())


def test_sections_are_renamed_moved_added_and_removed():
    named = song().edit({"op": "section", "section": 1, "label": "Chorus", "all": True})
    assert sections(named) == [("A", 3, 6), ("Chorus", 7, 10), ("A", 11, 14), ("Chorus", 15, 18)]
    moved = named.edit({"op": "section", "section": 1, "start": BARS[5]["start"], "end": BARS[8]["end"]})
    assert sections(moved)[:3] == [("A", 3, 5), ("Chorus", 6, 9), ("A", 10, 14)]
    added = moved.edit(*({"op": "add_section", "at": BARS[at]["start"], "label": "New"} for at in (0, 11)))
    assert sections(added)[0] == ("New", 1, 2) and sections(added)[3:5] == [("A", 10, 11), ("New", 12, 14)]
    assert sections(added.edit({"op": "delete_section", "section": 4}))[1:] == sections(moved)
    assert moved.edit({"op": "tempo", "factor": 2}).sections == moved.sections


@pytest.mark.parametrize(
    "edit",
    [
        {"op": "word", "word": 999, "text": "la"},
        {"op": "word", "word": 0, "text": "la" * 999},
        {"op": "shift_line", "line": 0, "notes": -1},
        {"op": "shift_line", "line": 99, "notes": 1},
        {"op": "section", "section": 9, "label": "C"},
        {"op": "section", "section": 1, "label": " \n"},
        {"op": "section", "section": 1, "start": 0},
        {"op": "section", "section": 1, "end": 0},
        {"op": "reading", "reading": 1},
    ],
)
def test_an_impossible_edit_is_refused(edit):
    with pytest.raises(UsageError):
        song().edit(edit)


LYRICS = "Twinkle little star how I wonder\nwhat you are\nUp above the world\nso high\n\n" * 2


def test_pasted_words_are_aligned_and_a_pinned_line_starts_at_its_pin():
    pasted = reopened(song().edit({"op": "lyrics"}, {"op": "lyrics", "text": LYRICS}))
    assert texts(pasted) == LYRICS.split() and pasted.words[0].start == song().words[0].start
    at = song().notes[11].onset
    pinned = reopened(pasted.edit({"op": "pin_line", "line": 1, "at": at}, {"op": "align"}))
    assert (pinned.words[6].start, pinned.words[6].pinned) == (at, True) and texts(pinned) == texts(pasted)
    assert not pinned.edit({"op": "pin_line", "line": 1}).words[6].pinned


@pytest.mark.parametrize("text", ["", " \n", "%PDF-1.4\n\x00", "la " * 400_000], ids=len)
def test_bad_lyrics_are_refused(text):
    with pytest.raises(UsageError):
        song().edit({"op": "lyrics", "text": text})
