"""Kills, full disks, other writers, and files that bring their worker down."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from melodysuite.index import Library, LibraryError, add_files
from support.catalogue import MISBEHAVING, empty_library, paths_in, start, write_track, write_tracks
from support.cli import melodysuite

resource = pytest.importorskip("resource", reason="these tests need POSIX signals and limits")


def reported(lines):
    return {Path(json.loads(line)["path"]) for line in lines if line.endswith("\n")}


def start_add(folder, index, **options):
    return start("index", "add", folder, "--index", index, "--json", "--jobs", 1, **options)


def test_every_reported_song_survives_kills_and_a_rerun_completes(tmp_path, in_process):
    files = write_tracks(tmp_path / "music", 120)
    index = empty_library(tmp_path / "songs.db")
    for number, stop in enumerate([signal.SIGKILL, signal.SIGINT, signal.SIGHUP, signal.SIGTERM]):
        with start_add(tmp_path / "music", index, start_new_session=True) as process:
            lines = []
            while sum('"added"' in line for line in lines) < 2:
                lines.append(process.stdout.readline())
                assert lines[-1], process.stderr.read()
            time.sleep(0.0013 * number)
            os.killpg(process.pid, stop)
            lines += process.stdout.readlines()
            assert "Traceback" not in process.stderr.read()
        assert process.returncode == (-stop if stop == signal.SIGKILL else 130)
        if stop != signal.SIGKILL:  # The next test copies after kills, which must not land in a checkpoint.
            assert reported(lines) <= paths_in(shutil.copy(index, tmp_path / "copy.db"))
        assert reported(lines) <= paths_in(index) < set(files)
    melodysuite("index", "add", tmp_path / "music", "--index", index, "--jobs", 1)
    assert paths_in(index) == set(files)


KILL_AT_EACH_STATEMENT = """
import itertools, os, shutil, signal, sys
from pathlib import Path
from melodysuite.index import Library, add_files, analyse, check_library

folder = Path(sys.argv[1])
analysis = analyse(folder / "new.csv")

def state(path):
    with Library(path) as library:
        assert check_library(library).ok
        return [(song.path.name, [line.id for line in library.lines_of(song.id)]) for song in library.songs()]

seen = []
for fatal in itertools.count():
    copy = shutil.copy(folder / "songs.db", folder / f"{fatal}.db")
    if os.fork() == 0:
        library, statements = Library(copy), itertools.count()
        library._database._connection().set_trace_callback(
            lambda sql: next(statements) == fatal and os.kill(os.getpid(), signal.SIGKILL)
        )
        add_files(library, folder / "moved.csv")
        library.add_analyses([analysis])
        os._exit(0)
    killed = os.wait()[1] != 0
    plain_copy = state(shutil.copy(copy, folder / "plain.db"))
    assert plain_copy == state(copy)
    if plain_copy not in seen:
        seen.append(plain_copy)
    if not killed:
        break
print(fatal, seen)
"""


def test_a_kill_before_any_statement_leaves_only_whole_steps(tmp_path, in_process):
    with Library(tmp_path / "songs.db", create=True) as library:
        add_files(library, write_track(tmp_path / "old.csv", 0))
    (tmp_path / "old.csv").rename(tmp_path / "moved.csv")
    write_track(tmp_path / "new.csv", 1)
    output = subprocess.check_output([sys.executable, "-c", KILL_AT_EACH_STATEMENT, tmp_path], text=True)
    kills, states = output.strip().split(" ", 1)
    assert int(kills) > 15
    assert states == str([[("old.csv", [1])], [("moved.csv", [1])], [("moved.csv", [1]), ("new.csv", [2])]])


def test_a_disk_that_refuses_writes_loses_nothing(tmp_path, in_process):
    files = write_tracks(tmp_path / "music", 30, seconds=400)
    index = empty_library(tmp_path / "songs.db")
    limit = (200_000, 200_000)
    process = start_add(
        tmp_path / "music", index, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    out, err = process.communicate()
    assert process.returncode == 1 and len(err.splitlines()) == 1 and "disk is full" in err
    assert set() < reported(out.splitlines(keepends=True)) <= paths_in(index) < set(files)
    melodysuite("index", "add", tmp_path / "music", "--index", index, "--jobs", 1)
    assert paths_in(index) == set(files)


def test_a_full_disk_loses_nothing(tmp_path, in_process):
    write_tracks(tmp_path / "music", 60)
    told = []
    with Library(tmp_path / "songs.db", create=True) as library:
        library._database.rows("PRAGMA max_page_count = 1")  # SQLite then fails just as on a full disk.
        with pytest.raises(LibraryError, match="disk is full"):
            add_files(library, tmp_path / "music", jobs=1, progress=lambda file, _: told.append(file.path))
    assert told and paths_in(library.path) == set(told)


def test_two_adds_at_once_both_finish_and_readers_see_whole_songs(tmp_path):
    shared = write_tracks(tmp_path / "a", 40)
    own = write_tracks(tmp_path / "a" / "b", 40, first_seed=40)
    index = tmp_path / "songs.db"
    adds = [start_add(tmp_path / "a", index), start_add(tmp_path / "a" / "b", index)]
    sizes = set()
    while any(process.poll() is None for process in adds):
        time.sleep(0.02)
        if index.exists():
            with Library(index) as library, library.snapshot():
                assert [song.id for song in library.songs()] == sorted(
                    line.song_id for line in library.lines()
                )
                sizes.add(len(library))
    assert [(process.communicate()[1].count("error"), process.returncode) for process in adds] == [(0, 0)] * 2
    assert paths_in(index) == {*shared, *own} and len(sizes) > 1


def test_a_file_that_crashes_or_hangs_costs_only_itself(tmp_path):
    good = write_tracks(tmp_path, 4)
    crash, hang, raises = (write_track(tmp_path / f"{name}.csv", 9) for name in ("crash", "hang", "raise"))
    os.mkfifo(tmp_path / "pipe.wav")
    with Library(tmp_path / ".songs.db", create=True) as library:
        report = add_files(
            library, [crash, *good[:2], tmp_path / "pipe.wav", raises], derivers=[MISBEHAVING], jobs=1
        )
        assert [error.cause[:20] for error in report.errors] == [
            "is not a regular fil",
            "its analysis crashed",
        ]
        assert "name could not be worked out" in report.files[-1].warnings[0]
        (error,) = add_files(library, [hang, *good[2:]], derivers=[MISBEHAVING], time_limit=5).errors
    assert error.path == str(hang) and "took too long" in error.cause
    assert paths_in(library.path) == {*good, raises}


def test_workers_do_not_outlive_a_killed_add(tmp_path):
    script = (
        "import sys; from melodysuite.index import Library, add_files;"
        "from support.catalogue import MISBEHAVING;"
        "add_files(Library(sys.argv[1]), sys.argv[2], derivers=[MISBEHAVING])"
    )
    arguments = [empty_library(tmp_path / "songs.db"), write_track(tmp_path / "nap.csv", 0)]
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments], cwd=Path(__file__).parents[1]
    ) as process:
        while not ((tmp_path / ".pid").exists() and (pid := (tmp_path / ".pid").read_text())):
            assert process.poll() is None
            time.sleep(0.02)
        worker = psutil.Process(int(pid))
        process.kill()
    deadline = time.monotonic() + 20
    while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline
        time.sleep(0.02)
