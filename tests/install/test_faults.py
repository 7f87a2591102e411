"""When a library breaks under us, as a new release of it may, no good file is blamed."""

import sqlite3
from pathlib import Path

import pytest

from melodysuite.apps.cli.main import run
from melodysuite.index import Library
from support.sound import sing, write_wav

FIXTURES = Path(__file__).parents[1] / "fixtures"
SCORE = """<?xml version="1.0"?><score-partwise><part-list><score-part id="a"/></part-list><part id="a">
<measure><note><pitch><step>D</step><octave>4</octave></pitch><duration>4</duration></note></measure>
</part></score-partwise>"""
READERS = {
    "av.open": ["extract", "a.wav"],
    "soxr.ResampleStream": ["extract", "a.wav"],
    "music21.converter.parseData": ["extract", "a.krn"],
    "music21.musicxml.xmlToM21.MusicXMLImporter.xmlRootToScore": ["extract", "a.musicxml"],
    "numpy.lib.format.read_array": ["genre", "a.wav", "--model", FIXTURES / "genre-model-format-1.npz"],
}


@pytest.mark.parametrize("fault", [TypeError, ValueError, AttributeError, ImportError])
@pytest.mark.parametrize("reader", READERS)
def test_a_broken_reader_is_called_our_fault(tmp_path, monkeypatch, capsys, reader, fault):
    def broken(*_, **__):
        raise fault("has changed")

    monkeypatch.chdir(tmp_path)
    write_wav("a.wav", sing([(60, 0.2)], rate=22050), 22050)
    Path("a.krn").write_text("**kern\n4c\n4d\n*-\n")
    Path("a.musicxml").write_text(SCORE)
    monkeypatch.setattr(reader, broken)
    assert run([*map(str, READERS[reader])]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"{fault.__name__} (has changed); this is a fault in melodysuite" in line


@pytest.mark.parametrize("statement", ["SELEKT 1", "SELECT from_a_newer_sqlite()"])
def test_a_statement_that_sqlite_refuses_is_no_damage(tmp_path, statement):
    with Library(tmp_path / "songs.db", create=True) as library, pytest.raises(sqlite3.OperationalError):
        library._database.rows(statement)
