import json
import random
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from melodysuite import UsageError
from melodysuite.apps.transcription import Transcription, transcribe
from melodysuite.formats.note_files import write_notes
from support.tunes import ODE, played

BEAT = 0.6
TRIPLETS = [(60, 1), (62, 1 / 3), (64, 1 / 3), (65, 1 / 3), (67, 1), (None, 1)]


@pytest.fixture(scope="module")
def ode(tmp_path_factory):
    path = tmp_path_factory.mktemp("in") / "ode.csv"
    write_notes(path, played(ODE + TRIPLETS * 2, tempo=60 / BEAT, start=4 * BEAT, jitter=0.008))
    return transcribe(path)


def written(result):
    """By id: the start and length in beats from the first bar of the ode, and the pitch."""
    return {
        n["id"]: (
            round(n["onset"] / BEAT * 12 - 48) / 12,
            round((n["offset"] - n["onset"]) / BEAT * 12) / 12,
            n["midi"],
        )
        for n in result.layout()["notes"]
    }


def at(beats):
    return (4 + beats) * BEAT


@pytest.mark.parametrize(
    ("edit", "changes"),
    [
        ({"op": "move", "ids": [2], "semitones": 1}, {2: (2, 1, 68)}),
        ({"op": "move", "ids": [2], "seconds": 0.31}, {2: (2.5, 1, 67), 3: (3.5, 0.5, 69)}),
        ({"op": "move", "ids": [1, 2], "seconds": -BEAT}, {0: None, 1: (0, 1, 66), 2: (1, 1, 67)}),
        ({"op": "octave", "ids": [0, 2], "octaves": -1}, {0: (0, 1, 54), 2: (2, 1, 55)}),
        ({"op": "resize", "id": 2, "offset": at(2.25)}, {2: (2, 0.25, 67)}),
        ({"op": "resize", "id": 2, "onset": at(1.5)}, {1: (1, 0.5, 66), 2: (1.5, 1.5, 67)}),
        ({"op": "split", "id": 2, "at": at(2.52)}, {2: (2, 0.5, 67), 40: (2.5, 0.5, 67)}),
        ({"op": "join", "ids": [13, 14]}, {13: (13.5, 2.5, 64), 14: None}),
        ({"op": "add", "onset": at(-1), "offset": at(-0.5), "midi": 61}, {40: (-1, 0.5, 61)}),
        ({"op": "delete", "ids": [3, 5]}, {3: None, 5: None}),
    ],
)
def test_a_note_edit_changes_only_what_it_names_and_outlasts_other_edits(ode, edit, changes):
    edited = ode.edit(edit)
    assert written(edited) == {id: note for id, note in (written(ode) | changes).items() if note}
    assert [note.midi for note in edited.notes] == [midi for *_, midi in written(edited).values()]
    there_and_back = [{"op": "grid", "grid": 4}, {"op": "key", "key": "Eb"}, {"op": "grid", "grid": 16}]
    after = written(edited.edit(*there_and_back))
    assert all(after[n["id"]] == changes[n["id"]] for n in edited.layout()["notes"] if n["edited"])


@pytest.mark.parametrize(
    ("edit", "tempo", "meter", "bar_lines"),
    [
        ({"op": "tempo", "factor": 2}, 200, "4/4", [0, 2, 4]),
        ({"op": "tempo", "factor": 0.5}, 50, "4/4", [4, 12]),
        ({"op": "tempo", "bpm": 150}, 150, "4/4", []),
        ({"op": "tempo", "taps": [at(1), at(3.04), at(4.97), at(9)]}, 50, "4/4", []),
        ({"op": "meter", "meter": "2/2"}, 50, "2/2", [0, 4, 8]),
        ({"op": "meter", "meter": "12/8"}, 100, "12/8", [0, 4, 8]),
        ({"op": "barline", "beats": 1}, 100, "4/4", [1, 5, 9]),
        ({"op": "barline", "at": at(6.1), "onward": True}, 100, "4/4", [0, 4, 6, 10]),
    ],
)
def test_the_pulse_is_corrected(ode, edit, tempo, meter, bar_lines):
    edited = ode.edit({"op": "barline", "beats": 0}, edit)
    assert (edited.tempo, edited.meter) == (pytest.approx(tempo, rel=0.01), meter)
    assert all(np.abs(edited.downbeats - at(beats)).min() < 0.03 for beats in bar_lines)
    assert all(np.abs(edited.beats - tap).min() < 0.05 for tap in edit.get("taps", ()))
    assert edited.notes == ode.notes


def test_keys_and_chords_follow_transposition(ode):
    edited = ode.edit(
        {"op": "chord", "at": at(0), "name": "D"},
        {"op": "chord", "at": at(2), "name": "F#m7/A", "until": at(4)},
        {"op": "key", "key": "G", "at": at(33)},
        {"op": "chords", "show": True},
        {"op": "transpose", "semitones": 1},
    )
    assert [chord["name"] for chord in edited.to_dict()["chords"]] == ["Eb", "Gm7/Bb", "Eb"]
    root = ElementTree.fromstring(edited.to_musicxml())
    assert [fifths.text for fifths in root.iter("fifths")] == ["-3", "-4"]
    midi = edited.to_pretty_midi()
    assert [change.key_number for change in midi.key_signature_changes] == [3, 8]
    assert {note.pitch % 12 for note in midi.instruments[1].notes if note.start < at(1)} == {3, 7, 10}
    assert midi.instruments[0].notes[0].pitch == 67


def test_a_selection_is_exported_alone(ode):
    bars = ode.layout()["bars"]
    part = ode.between(bars[4]["start"], bars[5]["end"])
    assert [note.midi for note in part.notes] == [midi for midi, _ in ODE[15:23]]
    assert len(part.layout()["bars"]) == 2
    midi = part.to_pretty_midi(grid="auto", trim=True)
    assert midi.get_onsets() == pytest.approx(BEAT * np.arange(8), abs=0.02)


def test_other_notes_can_be_put_in(ode):
    assert len(replace(ode, notes=ode.notes[:4]).to_music21().flatten().notes) == 4


def random_edit(result, choose):
    ids = [note["id"] for note in result.layout()["notes"]] or [0]
    some, time = choose.sample(ids, min(len(ids), 3)), choose.uniform(0, 27)
    return choose.choice(
        [
            {"op": "move", "ids": some, "seconds": choose.gauss(0, 1), "semitones": choose.randint(-3, 3)},
            {"op": "resize", "id": some[0], choose.choice(["onset", "offset"]): time},
            {"op": "split", "id": some[0], "at": time},
            {"op": "join", "ids": ids[ids.index(some[0]) :][:2]},
            {"op": "add", "onset": time, "offset": time + choose.expovariate(2), "midi": 70},
            {"op": "add", "onset": time / 50, "offset": time / 49, "midi": 100},
            {"op": "delete", "ids": some[:1]},
            {"op": "tempo", "factor": choose.choice([0.5, 2])},
            {"op": "tempo", "bpm": choose.uniform(20, 400)},
            {"op": "tempo", "taps": [time + beat * choose.uniform(0.4, 0.42) for beat in range(5)]},
            {"op": "meter", "meter": choose.choice(["3/4", "6/8", "2/2", "7/8", "4/4", "12/8"])},
            {"op": "barline", "at": time, "onward": True},
            {"op": "barline", "beats": choose.randint(-3, 3)},
            {"op": "grid", "grid": choose.choice([4, 8, 16, 32, None])},
            {"op": "swing", "on": True},
            {"op": "key", "key": "C#m", "at": time},
            {"op": "chord", "at": time, "name": choose.choice(["Gb7", None]), "until": time + 1},
        ]
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_run_of_edits_leaves_a_state_that_reopens_and_a_score_of_full_bars(ode, seed):
    choose, result, made = random.Random(seed), ode.edit({"op": "chords", "show": True}), 0
    for _ in range(25):
        try:
            result = result.edit(random_edit(result, choose))
        except UsageError:
            continue
        made += 1
        reopened = Transcription.from_state(json.loads(json.dumps(result.to_state())))
        assert (reopened.notes, reopened.layout()) == (result.notes, result.layout())
        heads = [note.get("id", "-") for note in ElementTree.fromstring(reopened.to_musicxml()).iter("note")]
        assert [head for head in heads if "-" not in head] == [f"n{id}" for id in written(result)]
    assert made > 12
    assert len(result.to_pretty_midi(grid="auto").instruments[0].notes) == len(written(result))


@pytest.mark.parametrize(
    "edit",
    [
        "move",
        {},
        {"op": "paint"},
        {"op": "move", "ids": [999]},
        {"op": "move", "ids": [1], "semitone": 1},
        {"op": "move", "ids": [1], "seconds": -60},
        {"op": "move", "ids": [True]},
        {"op": "octave", "ids": [1], "octaves": 9},
        {"op": "add", "onset": 2, "offset": 1, "midi": 60},
        {"op": "add", "onset": 2, "offset": 40000, "midi": 60},
        {"op": "split", "id": 1, "at": 20},
        {"op": "tempo", "bpm": float("nan")},
        {"op": "tempo", "taps": [1, 1, 1]},
        {"op": "chord", "at": 3, "name": "<b>"},
        {"op": "clef", "clef": 5},
    ],
)
def test_an_impossible_edit_is_refused(ode, edit):
    with pytest.raises(UsageError):
        ode.edit(edit)


def test_a_damaged_or_later_state_is_refused(ode):
    state = ode.to_state()
    first, *others = state["notes"]
    damages = [{name: [{}]} for name in state] + [
        {"version": 3},
        {"beats": state["beats"][::-1]},
        {"keys": []},
    ]
    damages += [
        {"notes": [first | wrong, *others]}
        for wrong in ({"id": 1}, {"start": first["start"] + 1}, {"stop": 10**6})
    ]
    for damage in damages:
        with pytest.raises(UsageError):
            Transcription.from_state(state | damage)
