"""Spreadsheets and lab software put the units in a row of their own."""

import pytest

from melodysuite import Recording, read_pitch_track
from melodysuite.formats.note_files import read_notes


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("heading", "scale", "pitches"),
    [
        ("onset,offset,hz\ns,s,Hz", 1, (220, 440)),
        ("Melody\n\nOnset,Offset,Pitch\n[ms],[ms],[MIDI]", 1000, (57, 69)),
        ("start,end,frequency,label\n(sec),(sec),(Hz),-", 1, (220, 440)),
        ("onset,offset,pitch\nin seconds,in seconds,", 1, ("A3", "A4")),
    ],
)
def test_a_table_of_notes(tmp_path, heading, scale, pitches, delimiter):
    rows = [f"{scale * n},{scale * (n + 0.5)},{pitch}" for n, pitch in enumerate(pitches, 1)]
    (path := tmp_path / "notes.csv").write_text("\n".join([heading, *rows]).replace(",", delimiter))
    assert Recording(path).kind == "notes"
    assert [(note.onset, note.offset, note.midi) for note in read_notes(path)] == [(1, 1.5, 57), (2, 2.5, 69)]


@pytest.mark.parametrize("names", ["time,f0", "Zeit,Tonhöhe"])
def test_a_pitch_track(tmp_path, names):
    rows = "".join(f"{10 * frame},220.5\n" for frame in range(50))
    (path := tmp_path / "track.csv").write_text(f"{names}\nms,Hz\n{rows}", encoding="utf-8")
    assert read_pitch_track(path).summary() == {"duration": 0.5, "hop": 0.01, "voiced": 1, "median_hz": 220.5}
