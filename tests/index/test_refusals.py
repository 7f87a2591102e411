"""What is not a sound library of our format is refused, and left as it was."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from random import Random

import pytest

from melodysuite import MelodySuiteError
from melodysuite.index import Library, check_library, describe_library, list_songs
from support.catalogue import write_track
from support.cli import melodysuite

FIXTURE = Path(__file__).parents[1] / "fixtures" / "library-format-3.db"


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def newer(path):
    run_sql(path, "PRAGMA user_version = 99")


def foreign(path):
    path.unlink()
    run_sql(path, "PRAGMA journal_mode = WAL; CREATE TABLE songs (name); PRAGMA user_version = 1")


def text(path):
    path.write_text("My favourite songs\n" * 40)


def truncated(path):
    path.write_bytes(path.read_bytes()[:20000])


def overwritten_inside(path):
    with path.open("r+b") as file:
        file.seek(4096)
        file.write(b"\xa5" * (path.stat().st_size - 4096))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (newer, "newer format 99"),
        (foreign, "not a melodysuite library"),
        (text, "not a melodysuite library"),
        (truncated, "damaged"),
        (overwritten_inside, "damaged"),
    ],
)
def test_it_is_refused_untouched_by_every_command(tmp_path, spoil, reason):
    song = write_track(tmp_path / "song.csv", 0)
    index = Path(shutil.copy(FIXTURE, tmp_path))
    spoil(index)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for words in (["add", song], ["list"], ["remove", "1"], ["info"], ["check"]):
        (error,) = melodysuite("index", *words, "--index", index, expect=1).errors
        assert reason in error and str(index) in error
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("version", [1, 2, 3])
def test_damage_that_an_add_would_not_read_still_stops_it(tmp_path, version):
    index = Path(shutil.copy(FIXTURE.with_name(f"library-format-{version}.db"), tmp_path))
    with closing(sqlite3.connect(index)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'chromas'").fetchone()
    with index.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))
    before = index.read_bytes()
    assert (
        "damaged"
        in melodysuite("index", "add", write_track(tmp_path / "a.csv", 0), "--index", index, expect=1).err
    )
    assert index.read_bytes() == before


def test_check_finds_a_damaged_analysis(tmp_path):
    index = Path(shutil.copy(FIXTURE, tmp_path))
    run_sql(index, "UPDATE lines SET data = substr(data, 1, 12) WHERE song_id = 1")
    (report,) = melodysuite("index", "check", "--index", index, "--json", expect=1).json
    assert not report["ok"] and "remove that song" in report["problems"][0]


@pytest.mark.parametrize("seed", [9, 10, 13])
def test_any_changed_bytes_give_a_result_or_one_line(tmp_path, seed):
    sound, random = FIXTURE.read_bytes(), Random(seed)
    in_use = [place for place, byte in enumerate(sound) if byte]
    song, index = write_track(tmp_path / "a.csv", 0), tmp_path / "songs.db"
    for _ in range(40):
        spoilt = bytearray(sound)
        for place in random.sample(in_use, 3):
            spoilt[place] = random.randrange(256)
        index.write_bytes(spoilt)
        for read in (
            check_library,
            describe_library,
            list_songs,
            lambda opened: list_songs(opened, "tume"),
            every_melody,
            lambda opened: opened.song_at(song),
        ):
            with suppress(MelodySuiteError), Library(index) as library:
                read(library)
        assert index.read_bytes() == spoilt


def every_melody(library):
    return [line.melody() for line in library.lines()]
