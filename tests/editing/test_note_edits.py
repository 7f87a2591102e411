"""A correction loses no other note, keeps the words under their notes, and can reach every repeat."""

from dataclasses import replace

import pytest
from editing.sheets import (
    any_edit,
    edited_in_turn,
    gentle_note_edit,
    printed_bars,
    printed_note_ids,
    reopened,
    song,
    syllables,
)

from melodysuite.apps.transcription.editing import placing
from melodysuite.apps.transcription.result import transcription_of

SIXTEENTH = 0.15
NOTES = song().layout()["notes"]
AGAIN = len(NOTES) // 2
"""The ids of the second verse and chorus are so much higher."""


def written(result):
    return {item.id: (item.start, item.stop, item.note.midi) for item in result._sheet.shown_notes}


@pytest.mark.parametrize("seed", range(4))
def test_nudging_and_adding_keep_every_note_in_its_order_and_with_its_syllable(seed):
    for before, edit, after in edited_in_turn(song(), gentle_note_edit, seed, 10):
        ids = printed_note_ids(after)
        assert [own for own in ids if own in written(before)] == list(written(before)), edit
        assert syllables(after) == syllables(before), edit


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_edits_reopens_and_is_exported_as_it_is_shown(seed):
    for _, edit, result in edited_in_turn(song(), any_edit, 100 + seed, 12):
        again = reopened(result)
        assert again.to_state() == result.to_state(), edit
        assert printed_note_ids(again) == list(written(result)), edit
        starts = [word.start for word in again.words if word.sung]
        assert starts == sorted(starts), edit


@pytest.mark.parametrize(
    ("note", "steps"), [(1, [1, 1, -1, -1]), (4, [-1, -1, -1, 1, 1, 1]), (7, [1, -1]), (1, [8, -8])]
)
def test_the_neighbours_come_back_when_a_note_is_moved_back(note, steps):
    result = song()
    for step in steps:
        result = reopened(result.edit({"op": "move", "ids": [note], "seconds": step * SIXTEENTH}))
    assert written(result) == written(song()) and syllables(result) == syllables(song())


def test_a_note_that_is_dragged_over_others_says_so():
    (doubt,) = song().edit({"op": "move", "ids": [0], "seconds": 4 * SIXTEENTH}).doubts
    assert "3 notes in bar 3" in doubt


@pytest.mark.parametrize("note", [4, 5, 9, 13])
def test_a_note_that_is_added_after_another_changes_no_later_one(note):
    added = written(song().edit({"op": "add", "after": note}))
    assert len(added) == len(NOTES) + 1
    assert all(added[own] == was for own, was in written(song()).items() if own != note)


def test_a_new_note_removes_those_under_it_only_when_asked():
    over = {"op": "add", "onset": NOTES[1]["onset"], "offset": NOTES[3]["offset"], "midi": 50}
    assert len(song().edit(over).notes) == len(NOTES) + 1
    assert len(song().edit(over | {"replace": True}).notes) == len(NOTES) - 2


def test_the_syllable_of_a_deleted_note_is_kept_and_returns_to_a_new_one():
    deleted = song().edit({"op": "delete", "ids": [2]})
    assert "".join(syllables(deleted).values()).replace(" ", "") == "".join(syllables(song()).values())
    added = deleted.edit({"op": "add", "onset": NOTES[2]["onset"], "offset": NOTES[2]["offset"], "midi": 70})
    assert list(syllables(added).values()) == list(syllables(song()).values())


def test_moving_many_notes_places_them_all_at_once(monkeypatch):
    long, placings, spans = song(verses=22), [], placing.writable_spans
    monkeypatch.setattr(placing, "writable_spans", lambda *given: placings.append(1) or spans(*given))
    moved = long.edit({"op": "move", "ids": list(range(1000)), "seconds": -0.6})
    assert len(placings) == 1 and syllables(moved) == syllables(long)
    assert all(
        written(long)[own][0] - 24 == start for own, (start, *_) in list(written(moved).items())[:1000:50]
    )


@pytest.mark.parametrize("has_sections", [True, False])
@pytest.mark.parametrize(
    "edit",
    [
        {"op": "move", "ids": [4], "semitones": 2},
        {"op": "move", "ids": [4], "seconds": SIXTEENTH},
        {"op": "split", "id": 5, "at": NOTES[5]["onset"] + 0.3},
        {"op": "join", "ids": [12, 13]},
        {"op": "add", "after": 9, "midi": 55},
        {"op": "delete", "ids": [5]},
        {"op": "chord", "at": NOTES[4]["onset"], "name": "E7"},
    ],
)
def test_a_correction_everywhere_leaves_the_repeat_the_same(edit, has_sections):
    heard = song() if has_sections else transcription_of(replace(song()._sheet, sections=()), None, None)
    result = heard.edit(edit | {"everywhere": True})
    bars = [[symbol[1:] for symbol in bar] for bar in printed_bars(result).values()]
    assert bars[2:10] == bars[10:18]
    chords = [(chord.start % 768, chord.chord) for chord in result._sheet.written_chords[1:]]
    assert chords[: len(chords) // 2] == chords[len(chords) // 2 :]
    assert result.to_musicxml() != heard.to_musicxml()


def test_a_section_that_only_shares_the_label_is_left_alone():
    renamed = song().edit({"op": "section", "section": 1, "label": "A"})
    moved = written(renamed.edit({"op": "octave", "ids": [0], "octaves": 1, "everywhere": True}))
    assert [own for own, was in written(song()).items() if moved[own] != was] == [0, AGAIN]


def test_syllables_that_share_a_note_part_when_it_is_split_and_end_when_it_ends():
    shared = song().edit({"op": "word", "word": 0, "text": "Twin-kle-ing"})
    assert syllables(shared)[1] == "kleing"
    split = shared.edit({"op": "split", "id": 1, "at": NOTES[1]["onset"] + SIXTEENTH})
    assert list(syllables(split).values())[:4] == ["Twin", "kle", "ing", "lit"]
    shorter = song().edit({"op": "resize", "id": 9, "offset": NOTES[9]["onset"] + SIXTEENTH})
    assert shorter.words[5].end == shorter.notes[9].offset
