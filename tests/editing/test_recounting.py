"""Counting a song anew never changes its notes or chords."""

from dataclasses import replace

import pytest
from editing.sheets import (
    edited_in_turn,
    played_pitches,
    printed_chords,
    printed_note_ids,
    recount,
    reopened,
    song,
    syllables,
)

from melodysuite import MelodySuiteWarning
from melodysuite.apps.transcription.timing.quantising import with_other_notes

HALF, DOUBLE = {"op": "tempo", "factor": 0.5}, {"op": "tempo", "factor": 2}


def rhythm(result):
    notes = result._sheet.notes
    return [(item.start - notes[0].start, item.stop - notes[0].start) for item in notes]


@pytest.mark.parametrize("seed", range(5))
def test_any_run_of_counts_exports_every_note_chord_and_syllable(seed):
    heard = song().edit({"op": "split", "id": 2, "at": song().layout()["notes"][2]["onset"] + 0.075})
    ids, pitches, chords = printed_note_ids(heard), played_pitches(heard), printed_chords(heard)
    for _, edit, counted in edited_in_turn(heard, recount, seed, 6):
        counted = reopened(counted)
        assert counted.notes == heard.notes and counted.words == heard.words, edit
        assert printed_note_ids(counted) == ids and played_pitches(counted, grid="auto") == pitches, edit
        assert printed_chords(counted) == chords and syllables(counted) == syllables(heard), edit


@pytest.mark.parametrize("times", [1, 2])
def test_halving_and_doubling_the_tempo_leads_back_to_the_same_rhythm(times):
    back = reopened(song().edit(*[HALF] * times)).edit(*[DOUBLE] * times)
    assert rhythm(back) == rhythm(song())
    lengths = ([chord.stop - chord.start for chord in own._sheet.written_chords] for own in (back, song()))
    assert next(lengths) == next(lengths)


@pytest.mark.parametrize("edit", [HALF, {"op": "meter", "meter": "7/8"}, {"op": "meter", "meter": "5/4"}])
def test_no_plain_note_becomes_a_triplet(edit):
    plain = song().edit({"op": "delete", "ids": [item.id for item in song()._sheet.notes if item.start % 3]})
    plain = plain.edit({"op": "delete", "ids": [item.id for item in plain._sheet.notes if item.stop % 3]})
    assert "<time-modification>" not in plain.edit(edit).to_musicxml()


def test_a_grid_that_the_user_chose_says_which_notes_it_hides():
    coarse = song().edit({"op": "grid", "grid": 4})
    hidden = coarse.layout()["hidden"]
    assert hidden and {own["id"] for own in hidden}.isdisjoint(printed_note_ids(coarse))
    assert len(hidden) + len(printed_note_ids(coarse)) == len(song().notes)
    (doubt,) = coarse.doubts
    assert f"{len(hidden)} notes in bars {hidden[0]['bar']}, " in doubt
    with pytest.warns(MelodySuiteWarning, match=f"{len(hidden)} notes"):
        song().to_musicxml(grid=4)
    assert not coarse.edit({"op": "grid"}).doubts


def test_hidden_notes_take_part_in_later_edits():
    coarse = song().edit({"op": "grid", "grid": 4})
    shown = printed_note_ids(coarse)
    moved = coarse.edit({"op": "move", "ids": shown, "semitones": 2, "seconds": -2.4}, {"op": "grid"})
    assert played_pitches(moved, grid="auto") == [note.midi + 2 for note in song().notes]
    assert all(
        abs(old.onset - new.onset - 2.4) < 0.6 for old, new in zip(song().notes, moved.notes, strict=True)
    )


def test_another_reading_is_taken_and_left_with_the_same_edit():
    other = song().edit({"op": "reading", "reading": 0})
    assert abs(other.downbeats[1] - song().downbeats[1] - 0.3) < 0.03
    back = reopened(other).edit({"op": "reading", "reading": 0})
    assert back.downbeats.tolist() == song().downbeats.tolist() and rhythm(back) == rhythm(song())


def test_notes_that_words_have_changed_leave_the_others_where_they_are():
    sheet = song().edit(HALF, {"op": "move", "ids": [1], "seconds": 0.15})._sheet
    *earlier, last = sheet.notes
    middle = (last.note.onset + last.note.offset) / 2
    parts = [
        replace(last, note=replace(last.note, offset=middle)),
        replace(last, id=sheet.next_id, note=replace(last.note, onset=middle)),
    ]
    written = with_other_notes(sheet, [*earlier, *parts]).shown_notes
    assert [(i.start, i.stop) for i in written[:-2]] == [(i.start, i.stop) for i in earlier]
    assert len(written) == len(sheet.notes) + 1
