"""A passage is its bars: what is exported of them is what the whole song shows there."""

import random
from xml.etree import ElementTree

import pytest
from editing.sheets import any_edit, edited_in_turn, played_pitches, printed_bars, reopened, song

from melodysuite import UsageError


def assert_is_its_bars(result, first, last):
    whole, bars = printed_bars(result), {bar["number"]: bar for bar in result.layout()["bars"]}
    wanted = {number: whole[number] for number in range(first, last + 1)}
    part = reopened(result.passage(first, last))
    assert printed_bars(part) == wanted
    assert part.layout()["bars"] == [bars[number] for number in wanted]
    heads = dict.fromkeys(head for bar in wanted.values() for head, *_ in bar if head)
    assert len(played_pitches(part, grid="auto", trim=True)) == len(heads)
    assert printed_bars(result.between(bars[first]["start"], bars[last]["end"])) == wanted


@pytest.mark.parametrize("show_chords", [True, False])
def test_every_bar_of_a_song_is_exported_as_it_is_shown(show_chords):
    result = song().edit({"op": "chords", "show": show_chords})
    for number in range(1, 10):
        assert_is_its_bars(result, number, number + number % 2)


@pytest.mark.parametrize("seed", range(5))
def test_and_so_after_any_run_of_edits(seed):
    choose = random.Random(seed)
    for _, _, result in list(edited_in_turn(song(), any_edit, seed, 12))[2::3]:
        numbers = [bar["number"] for bar in result.layout()["bars"] if bar["end"] > bar["start"]]
        assert_is_its_bars(result, *sorted(choose.choices(numbers, k=2)))


def test_hiding_the_chords_renumbers_no_bar():
    with_chords, without = (song().edit({"op": "chords", "show": show}) for show in (True, False))
    assert printed_bars(with_chords) == printed_bars(without)


def test_a_passage_has_the_chords_words_and_sections_of_its_bars():
    part = song().passage(6, 7)
    assert [chord["name"] for chord in part.to_dict()["chords"]] == ["C", "Am"]
    assert [word.text for word in part.words] == ["Up", "above", "the"]
    assert [(own["label"], own["first_bar"]) for own in part.layout()["sections"]] == [("A", 6), ("B", 7)]


def test_a_passage_that_is_counted_anew_keeps_its_notes_and_one_that_is_transposed_its_numbers():
    part = song().passage(4, 5)
    assert part.edit({"op": "tempo", "factor": 2}).notes == part.notes
    measures = ElementTree.fromstring(part.edit({"op": "transpose", "semitones": 1}).to_musicxml())
    assert [measure.get("number") for measure in measures.iter("measure")] == ["4", "5"]


@pytest.mark.parametrize("bars", [(0, 2), (5, 4), (3, 99)])
def test_bars_that_the_song_lacks_are_refused(bars):
    with pytest.raises(UsageError, match="bars 1 to 18"):
        song().passage(*bars)
