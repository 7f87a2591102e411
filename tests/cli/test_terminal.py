"""What people see: help, tables and progress. And what happens when they close the window."""

import io
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite.apps.cli import batch, progress_bar
from melodysuite.apps.cli.tables import table_lines
from melodysuite.runtime import progress, threads
from melodysuite.runtime.workers import WorkerPool
from support.catalogue import empty_library, paths_in, write_tracks
from support.cli import melodysuite
from support.sound import sing, write_wav
from support.surface import command_flags


@pytest.mark.parametrize(("command", "flags"), command_flags().items(), ids=list(command_flags()))
def test_help_is_plain_and_whole_and_fits_80_columns(command, flags):
    text = melodysuite(*command.split()[1:], "--help").out
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"list\[|<(Path|str|int|float)|x>=|\[required|\[default|VALUE|[{}\x08]", text)
    assert {flag.split(":")[0].split()[0] for flag in flags if flag[0] == "-"} <= set(
        re.findall(r"-[\w-]+", text)
    )


def test_a_long_table_keeps_its_figures_and_the_ends_of_its_paths():
    row = ["0:01.5-0:30.0", "A title that goes on and on", str(Path("some/long/way/to/song.mp3"))]
    _, line = table_lines(["seconds", "title", "file"], [row], 47)
    assert line == "0:01.5-0:30.0  A title that goes on…  …song.mp3"


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.text("aé歌 /", max_size=90), min_size=3, max_size=3), min_size=1, max_size=4))
def test_any_text_fits(rows):
    lines = list(table_lines(["title", "artist", "file"], rows, 80))
    assert len(lines) == 1 + len(rows) and max(len(line) + line.count("歌") for line in lines) <= 80


@pytest.fixture
def screens(monkeypatch):
    """What the bar reads each time that it changes, on a stderr that is a terminal."""

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    shown, show = [], progress_bar.ProgressBar._show

    def watch(bar, *state):
        show(bar, *state)
        (task,) = bar._bar.tasks
        shown.append(f"{task.description} {task.fields['amount']}".strip())

    monkeypatch.setattr(progress_bar.ProgressBar, "_show", watch)

    def run(names, work):
        with redirect_stderr(Terminal()):
            assert len(list(batch.run_each([*map(Path, names)], work, jobs=1, label="Working"))) == len(names)
        return shown

    return run


def test_one_file_shows_how_far_it_has_been_heard(screens, tmp_path):
    from melodysuite import Recording

    song = write_wav(tmp_path / "long.wav", sing().repeat(40))
    shown = screens([song], lambda path: Recording(path).audio)
    shares = [int(found[1]) for line in shown if (found := re.fullmatch(r"Reading (\d+)%", line))]
    assert len(shares) > 1 and shares == sorted(shares) and shown[-1] == "Working"


def test_several_files_are_counted(screens):
    assert screens("ab", lambda _: progress.report("Reading", 0.5)) == [f"Working {n}/2" for n in range(3)]


def test_progress_comes_back_from_a_worker():
    heard = []
    with WorkerPool() as pool, progress.reporting_to(lambda *stage: heard.append(stage)):
        assert pool.run(progress.report, "Listening", 0.25, time_limit=60) == (None, [])
    assert heard == [("Listening", 0.25)]


@pytest.mark.parametrize(("files", "jobs", "each"), [(1, None, 4), (1, 1, 1), (2, None, 2), (9, 3, 1)])
def test_the_cores_are_shared_among_the_files(monkeypatch, files, jobs, each):
    monkeypatch.setattr(batch, "available_cores", lambda: 4)
    results = batch.run_each([Path("a")] * files, lambda _: threads.allowed_cores(), jobs=jobs)
    assert {cores for _, cores in results} == {each}


def test_a_closed_terminal_ends_an_add_and_leaves_the_library_whole(tmp_path):
    pty = pytest.importorskip("pty")
    write_tracks(tmp_path / "music", 300, seconds=2)
    index = empty_library(tmp_path / "songs.db")
    window, terminal = pty.openpty()
    command = [sys.executable, "-m", "melodysuite", "index", "add", "music", "--index", index, "--jobs", "1"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=terminal, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while shown.count(b"added") < 3:
            shown += os.read(window, 4096)
        os.close(window)
        process.send_signal(signal.SIGHUP)
    assert process.returncode in (130, 141)  # It learns of it by the signal, or by its next line.
    assert sorted(path.name for path in tmp_path.iterdir()) == ["music", "songs.db"]
    assert 3 <= len(paths_in(shutil.copy(index, tmp_path / "copy.db"))) < 300


@pytest.mark.parametrize("module", ["typer", "melodysuite.apps.cli.extract", "numpy"])
def test_ctrl_c_during_any_import_is_one_line(module):
    program = f"""
import runpy, sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
sys.argv = ["melodysuite", "extract", "song.wav"]
runpy.run_module("melodysuite", run_name="__main__")
"""
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (outcome.returncode, outcome.stderr) == (130, "interrupted\n")
