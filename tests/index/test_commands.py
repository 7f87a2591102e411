import os
import shutil
import sys

import av
import numpy as np
import pytest

from melodysuite.index import Library, add_files
from melodysuite.index.ingest import analysis
from support.catalogue import HUM, ready_made, write_track, write_tracks
from support.cli import melodysuite
from support.sound import RATE, sing


def write_tagged_flac(path, **tags):
    with av.open(str(path), "w") as container:
        container.metadata.update(tags)
        stream = container.add_stream("flac", rate=RATE, layout="mono")
        frame = av.AudioFrame.from_ndarray(
            (sing() * 32767).astype(np.int16)[None], format="s16", layout="mono"
        )
        frame.sample_rate = RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])


def test_a_mixed_folder_is_added_past_its_bad_file(index, tmp_path):
    music = tmp_path / "music"
    write_track(music / "歌.csv", 0)
    write_tagged_flac(music / "a.flac", title="[red]Air\x1b[2J", artist="Ünal")
    (music / "broken.mp3").write_bytes(b"\0\1" * 500)
    (music / "notes.txt").write_text("Bring the capo.")
    (error,) = index("add", music, "--jobs", 1, expect=1).errors
    assert "broken.mp3" in error
    audio, track = index("list", "--json").json
    assert (audio["title"][:8], audio["artist"], audio["kind"]) == ("[red]Air", "Ünal", "audio")
    assert (track["title"], track["path"]) == ("歌", str(music / "歌.csv"))
    table = index("list").out
    assert "[red]Air" in table and "\x1b" not in table
    with Library(tmp_path / "songs.db") as library:
        (line,) = library.lines_of(audio["id"])
        assert line.midi()[round(1.9 / line.hop)] == pytest.approx(67, abs=0.5)
        assert library.chroma(audio["id"]).values[19].argmax() == 7 and library.bass(audio["id"])
    assert index("info", "--json").json[0]["kinds"] == {"audio": 1, "pitch-track": 1}


def test_songs_are_filtered_and_removed(index, tmp_path):
    first, *_ = write_tracks(tmp_path / "a", 3)
    write_tracks(tmp_path / "ab", 1, first_seed=5)
    index("add", tmp_path / "a", tmp_path / "ab", "--jobs", 1)
    with Library(tmp_path / "songs.db") as library:
        library.set_values("genre", 1, {library.find("song001").id: "jazz"})
    assert [song["title"] for song in index("list", "--genre", "Jazz", "--json").json] == ["song001"]
    assert "no song is called 'other'" in index("remove", first, "other", expect=1).err
    assert first.exists() and len(index("list", "--json").json) == 3
    index("remove", "", expect=1)
    shutil.rmtree(tmp_path / "a")
    assert len(index("remove", tmp_path / "a", "--json").json) == 2
    assert [song["title"] for song in index("list", "--json").json] == ["song005"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such names")
def test_a_name_that_is_not_utf8_is_kept(index, tmp_path):
    path = write_track(tmp_path / os.fsdecode(b"caf\xe9.csv"), 0)
    index("add", path)
    assert index("add", path, "--json").json[0]["status"] == "unchanged"
    assert index("list", "--json").json[0]["path"] == str(path)


@pytest.mark.parametrize("command", ["list", "info", "check"])
def test_reading_makes_no_library(index, tmp_path, command):
    assert "index add" in index(command, expect=1).err
    assert list(tmp_path.iterdir()) == []


def test_an_add_that_adds_nothing_leaves_no_library(tmp_path, in_process):
    (tmp_path / "empty").mkdir()
    (tmp_path / "broken.mid").write_bytes(b"MThd")
    before = sorted(tmp_path.iterdir())
    for name in ("empty", "missing", "broken.mid"):
        melodysuite("index", "add", tmp_path / name, "--index", tmp_path / "new" / "songs.db", expect=1)
    melodysuite("index", "add", tmp_path, "--encoding", "klingon", "--index", tmp_path / "a.db", expect=2)
    assert sorted(tmp_path.iterdir()) == before


def test_an_empty_library_that_was_there_stays(library, index, tmp_path):
    library.close()
    index("add", tmp_path / "missing", expect=1)
    assert library.path.exists()


@pytest.mark.parametrize("fault", [TypeError, OSError, ImportError])
def test_a_fault_of_ours_is_not_blamed_on_the_file(library, tmp_path, monkeypatch, fault):
    def fail(*arguments, **options):
        raise fault("ours")

    monkeypatch.setattr(analysis, "analyse", fail)
    (error,) = add_files(library, write_track(tmp_path / "a.csv", 0)).errors
    assert "fault in melodysuite" in str(error) and "plays" not in str(error)
    with pytest.raises(fault, match="ours"), library.snapshot():
        fail()


def test_tables_fit_80_columns(library, index):
    names = {"title": "茉莉花 " * 30, "artist": "The Very Long Band " * 5}
    (song,) = library.add_analyses([ready_made("long " * 30 + ".mid", **names)])
    library.add_hum(song, HUM)
    for command in ("list", "hums"):
        header, row = index(command).out.splitlines()
        assert len(header) <= 80 and sum(1 + (char in "茉莉花") for char in row) <= 80
