"""Corrections of the pitch track reach the melody and the notes of their stretch, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from editing.sheets import reopened, song, syllables

from melodysuite import Melody, Recording, UsageError, read_pitch_track
from melodysuite.apps.transcription import Transcription
from melodysuite.apps.transcription.result import transcription_of
from melodysuite.units import hz_to_midi, midi_to_hz

START, END = (round(song().notes[10].onset, 2), round(song().notes[13].offset, 2))
STRETCH = {"op": "pitch", "start": START, "end": END}


@pytest.fixture(scope="module")
def heard():
    """With a rival line of two notes in the stretch, and a note outside it that the user has changed."""
    melody = song().melody
    times = melody.times
    rival = midi_to_hz(np.where(times < START + 1.2, 53, 57)) * ((times >= START) & (times < END))
    melody = replace(melody, candidates=(*melody.contours, *Melody.from_hz(rival, hop=0.01).contours))
    return Transcription.from_state(song().to_state(), melody).edit(
        {"op": "move", "ids": [9], "semitones": 1}
    )


def outside(result):
    """Without their names, since a chromatic note is spelt by the note that follows it."""
    notes = result.layout()["notes"]
    return [note | {"name": None} for note in notes if not START - 0.1 < note["onset"] < END]


def inside(result):
    return [note["midi"] for note in result.layout()["notes"] if START - 0.1 < note["onset"] < END]


def test_the_other_lines_of_a_stretch_are_listed(heard):
    (line,) = heard.pitch_lines(START, END)
    assert hz_to_midi(line.hz_at([START + 0.5, END - 0.5])).round().tolist() == [53, 57]
    assert heard.pitch_lines(0, START - 1) == []


@pytest.mark.parametrize(
    ("way", "notes", "pitch"),
    [
        ({"line": 0}, [53, 57], 57),
        ({"octaves": -1}, [52, 51, 50, 48], 48),
        ({"silence": True}, [], None),
        ({"points": [[START, 440], [START + 0.6, 440], [START + 0.62, 392], [END, 392]]}, [69, 67], 67),
    ],
)
def test_a_stretch_is_corrected_and_taken_back(heard, way, notes, pitch, tmp_path):
    corrected = heard.edit(STRETCH | way)
    assert inside(corrected) == notes and outside(corrected) == outside(heard)
    assert [word.text for word in corrected.words] == [word.text for word in heard.words]
    assert corrected.melody.hz_at(START - 1) == heard.melody.hz_at(START - 1) > 0
    for name in ("track.csv", "track.jams"):
        reopened(corrected).save_pitch_track(tmp_path / name)
        hz = read_pitch_track(tmp_path / name).hz_at(END - 0.5)
        assert hz == pytest.approx(midi_to_hz(pitch) if pitch else 0, abs=0.5)
    back = corrected.edit(STRETCH | {"heard": True})
    assert np.array_equal(back.melody.hz, heard.melody.hz) and not back.layout()["pitch_edits"]
    assert inside(back) == inside(heard) and list(syllables(back).values()) == list(syllables(heard).values())


def test_silence_in_the_middle_of_a_note_leaves_both_its_ends(heard):
    onset = heard.notes[12].onset
    parted = heard.edit({"op": "pitch", "start": onset + 0.6, "end": onset + 0.9, "silence": True})
    assert inside(parted) == [64, 63, 62, 62, 60]


def test_a_note_whose_octave_was_put_right_is_not_shifted_again(heard):
    both = heard.edit({"op": "octave", "ids": [12], "octaves": -1}, STRETCH | {"octaves": -1})
    assert inside(both) == [52, 51, 50, 48]


@pytest.mark.parametrize(
    "way",
    [
        {},
        {"line": 1},
        {"octaves": 9},
        {"octaves": 1, "silence": True},
        {"points": [[START, 440]]},
        {"points": [[START, 440], [END]]},
        {"points": [[START, 440], [END, float("nan")]]},
        {"silence": True, "end": START},
    ],
)
def test_an_impossible_correction_is_refused(heard, way):
    with pytest.raises(UsageError):
        heard.edit(STRETCH | way)


def test_a_tonic_names_the_notes_by_their_degrees(heard):
    above = reopened(heard.edit({"op": "tonic", "hz": float(midi_to_hz(60)), "names": "carnatic"}))
    notes = above.to_dict()["notes"]
    assert [note["degree"] for note in notes[:5]] == ["S", "R2", "G3", "M1", "P"] and notes[9][
        "degree"
    ] == "G2"
    assert above.notes == heard.notes and "tonic_hz" not in above.edit({"op": "tonic"}).to_dict()


def test_a_line_that_only_the_sound_has_is_offered_and_exported(tmp_path):
    seconds = np.arange(3 * 48000) / 48000
    tone = sum(np.sin(2 * np.pi * 196 * harmonic * seconds) / harmonic for harmonic in range(1, 6))
    soundfile.write(tmp_path / "a.wav", tone / 4, 48000)
    wrong = transcription_of(
        song()._sheet, Melody.from_hz([440] * 300, hop=0.01), Recording(tmp_path / "a.wav")
    )
    wrong.edit({"op": "pitch", "start": 1, "end": 2, "line": 0}).save_pitch_track(tmp_path / "a.svl")
    assert read_pitch_track(tmp_path / "a.svl").hz_at([0.5, 1.5]) == pytest.approx([440, 196], abs=1)
    assert 'sampleRate="48000"' in (tmp_path / "a.svl").read_text()
