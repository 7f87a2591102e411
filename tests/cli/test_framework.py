import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from melodysuite import InputError, __version__
from melodysuite.apps.cli import batch, console
from support.cli import melodysuite

COMMAND = [sys.executable, "-m", "melodysuite"]


def test_version():
    assert melodysuite("--version").out == f"melodysuite {__version__}\n"


def test_help_imports_no_numerical_library():
    script = "import sys; from melodysuite.apps.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "Usage" in loaded
    assert not {"numpy", "av", "numba", "rich", "sqlite_utils"} & set(loaded.split())


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_keeps_its_order_and_its_bound_and_goes_on(capsys, jobs):
    threads = set()

    def work(path):
        if path.name != "5":  # Which is tried again, by the caller.
            threads.add(threading.get_ident())
        time.sleep(0.01 * (path.name == "0"))
        if path.name == "3":
            raise InputError(path, "is bad", "mend it")
        return 60 // (int(path.name) - 5)

    console.begin()
    done = [path.name for path, _ in batch.run_each([Path(str(i)) for i in range(20)], work, jobs=jobs)]
    assert done == [str(i) for i in range(20) if i not in (3, 5)]
    assert len(threads) <= jobs
    assert console.any_failed()
    first, second = capsys.readouterr().err.splitlines()
    assert first == "error: 3: is bad; mend it"
    assert second.startswith("error: 5: unexpected ZeroDivisionError")


def test_bad_inputs_get_a_line_each_and_names_stay_text(tmp_path):
    good, bad = tmp_path / os.fsdecode(b"caf\xe9.csv"), tmp_path / "\x1b[31m[red]\nx.wav"
    good.write_text("0,220\n0.01,220\n")
    bad.touch()
    outcome = melodysuite("extract", bad, tmp_path / "gone", good, "--out-dir", tmp_path, "--json", expect=1)
    assert [result["file"] for result in outcome.json] == [str(good)]
    assert len(outcome.err.splitlines()) == len(outcome.errors) == 2
    assert r"\x1b[31m[red]\nx.wav: is empty" in outcome.err


def test_tables_align_wide_text_and_json_is_strict(capsys):
    console.print_table(["title", "n"], [["歌\x1b", 5], ["[b]a", 10]])
    console.print_json({"path": Path("/a"), "x": [float("nan")]})
    lines = ["title    n", "歌\\x1b   5", "[b]a    10", '{"path": "/a", "x": [null]}']
    assert capsys.readouterr().out.splitlines() == lines


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "--version"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_ends_a_batch_at_once_and_leaves_no_scraps(tmp_path, jobs):
    script = """
import os, time
from melodysuite.formats import outputs, pitch_tracks
from melodysuite.apps.cli.main import main
def write_slowly(path, *_, **__):
    with outputs.atomic_output(path) as scratch:
        scratch.touch()
        if path.name.startswith("a"):
            time.sleep(0.2)
            os.write(1, b"writing\\n")
        time.sleep(100)
pitch_tracks.write_pitch_track = write_slowly
main()
"""
    for name in "ab":
        (tmp_path / name).write_text("0,220\n0.01,220\n")
    arguments = ["extract", tmp_path / "a", tmp_path / "b", "--out-dir", tmp_path / "out", "--jobs", jobs]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, *arguments], **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (130, b"interrupted\n")
    assert not list((tmp_path / "out").iterdir())
