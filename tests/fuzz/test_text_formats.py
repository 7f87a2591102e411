"""Spoilt tables, cue sheets and tags give a result or a clear error. These readers are quick, so in process.

MELODYSUITE_FUZZ=1000 tries that many inputs of each kind.
"""

import json
import os
import random
from contextlib import suppress

import numpy as np
import pytest

from melodysuite import InputError, Recording
from melodysuite.formats.cue_sheets import read_sheet
from melodysuite.formats.encodings import decode_names, repaired
from melodysuite.formats.inputs import find_inputs
from support.fuzzing import spoil_text

CASES = int(os.environ.get("MELODYSUITE_FUZZ", 40))


def rows(row):
    return "".join(row.format(t=n / 100, on=n / 2, off=n / 2 + 0.4, hz=220 + n) for n in range(6))


def jams(namespace):
    data = [{"time": n / 100, "duration": 0.01, "value": 60 + n, "confidence": None} for n in range(4)]
    return json.dumps({"annotations": [{"namespace": namespace, "data": part} for part in (data, data[2:])]})


PRAAT = 'File type = "ooTextFile"\nObject class = "{}"\n\n0\n1\n6\n'
MELODIES = {
    "crepe.csv": "time,frequency,confidence,voiced\n" + rows("{t},{hz},0.9,True\n"),
    "semitones.txt": "time;st re 100 Hz\n" + rows("0:0{t};12\n"),
    "annotator.csv": '"a.wav"' + rows(",{t},{hz}\n"),
    "reaper.f0": "EST_File Track\nEST_Header_End\n" + rows("{t} 1 {hz}\n"),
    "pyin.csv": rows("{on},0.4,{hz}\n"),
    "audacity.txt": rows("{on}\t{off}\tC#4\n"),
    "a.PitchTier": PRAAT.format("PitchTier") + rows("{on}\n{hz}\n"),
    "a.Pitch": PRAAT.format("Pitch 1") + "0.01\n0\n600\n2\n" + rows("0.5\n1\n{hz}\n0.9\n"),
    "frames.jams": jams("pitch_hz"),
    "notes.jams": jams("note_midi"),
}
SHEET = 'FILE "a.wav" WAVE\n' + "".join(
    f'TRACK 0{n} AUDIO\nTITLE "Да"\nINDEX 01 0{n}:00:00\n' for n in range(3)
)


def spoilt(path, content):
    for seed in range(CASES):
        path.write_bytes(spoil_text(content, random.Random(f"{path.name} {seed}")))
        yield path


@pytest.mark.filterwarnings("ignore::melodysuite.MelodySuiteWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", MELODIES)
def test_melodies(tmp_path, name):
    refused = 0
    for path in spoilt(tmp_path / name, MELODIES[name].encode()):
        find_inputs([tmp_path])
        try:
            assert np.isfinite(Recording(path).melody().hz).all()
        except InputError as error:
            refused += 1
            assert error.path == str(path) and len(str(error)) < 700
    assert 0 < refused < CASES


def test_cue_sheets(tmp_path):
    for path in spoilt(tmp_path / "a.cue", SHEET.encode("cp1251")):
        find_inputs([tmp_path])
        with suppress(InputError):
            for file in read_sheet(path):
                assert all(0 <= track.start < (track.end or np.inf) for track in file.tracks)
                assert len({track.number for track in file.tracks}) == len(file.tracks)


def test_titles():
    for seed in range(CASES):
        name = random.Random(seed).randbytes(1 + seed % 12)
        for text in (*decode_names([name]), repaired(name.decode("latin-1"))):
            assert text is None or text.encode()  # No surrogates, which could be neither stored nor shown.
