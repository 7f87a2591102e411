"""Other programs read our files as we meant them. Each test needs its program to be installed."""

import json
import os
import shutil
import subprocess
from dataclasses import replace

import pytest

from melodysuite.apps.transcription.notation.formats import Options, write
from melodysuite.keys import Key
from melodysuite.symbolic import read_symbolic


def run(program, *arguments, **options):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, check=True, **options)


def tune(notes):
    return [(round(2 * (note.onset - notes[0].onset), 1), note.midi) for note in notes]


def test_musescore(song, tmp_path):
    sheet = song(3, "ABABCB")
    files = {
        "part.musicxml": write(
            replace(sheet, transpose=2), "musicxml", Options(instrument="trumpet", repeats=True)
        ),
        "key.mid": write(replace(sheet, keys=((0, Key(1)),)), "mid", Options(quantised=True)),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "jobs.json").write_text(json.dumps([{"in": name, "out": f"{name}.mscx"} for name in files]))
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)}
    said = run("musescore3", "-j", "jobs.json", cwd=tmp_path, env=environment).stderr
    assert b"not a valid" not in said and b"Error at" not in said
    part, key = (read_symbolic(tmp_path / f"{name}.mscx") for name in files)
    assert tune(part.notes) == tune([item.note for item in sheet.notes])
    assert [each.text for each in part.syllables][:30] == [each.text for each in sheet.underlay.values()][:30]
    assert {chord.name for chord in part.chords} == {
        str(c.chord).replace("alt", "#5b9#9") for c in sheet.written_chords
    }
    assert [mark.label for mark in part.sections] == [section.label for section in sheet.sections]
    assert [each.sharps for each in key.markings.keys] == [1]


@pytest.mark.parametrize(
    ("seed", "form", "clef"), [(2, "ABAB", "treble"), (5, "AAAB", "treble8vb"), (7, "ABC", "bass")]
)
def test_abc2midi(song, saved, tmp_path, seed, form, clef):
    sheet = replace(song(seed, form), clef=clef, keys=((0, Key(-2)),))
    said = run("abc2midi", saved(sheet, "abc", repeats=True), "-NGUI", "-o", tmp_path / "played.mid").stdout
    assert b"Error" not in said
    assert tune(read_symbolic(tmp_path / "played.mid").notes) == tune([item.note for item in sheet.notes])


def test_chordii(song, saved):
    """It knows the directives of 1993 only, and passes over the later ones."""
    done = run("chordii", saved(song(1, "AB", syllables=["la", "{so}", "#mi", "[do]"]), "chordpro"))
    unknown = {line.split(b"[")[1] for line in done.stderr.splitlines() if b"Invalid Directive" in line}
    assert unknown == {b"artist]", b"key]", b"time]", b"tempo]"}
    assert b"A song)" in done.stdout and b"Chorus)" in done.stdout
