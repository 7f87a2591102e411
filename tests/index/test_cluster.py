import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from melodysuite.index import Library, add_files
from melodysuite.index.ingest import workers
from support.catalogue import MISBEHAVING, PARENT_PROCESS, paths_in, start, write_track, write_tracks
from support.cli import melodysuite

pytest.importorskip("distributed", reason="the cluster extra is not installed")


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler's address on loopback, its process, and its two workers by process id."""
    with ExitStack() as stack:

        def dask(*arguments):
            loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
            process = subprocess.Popen(command, cwd=Path(__file__).parents[1], stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        started = [
            dask("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
            for _ in "ab"
        ]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, {worker.pid: worker for worker in started}


def test_a_cluster_survives_a_killed_worker_and_a_crash_and_reports_a_lost_scheduler(cluster, tmp_path):
    address, scheduler, alive = cluster
    files = write_tracks(tmp_path / "music", 60)
    crash = write_track(tmp_path / "crash.csv", 99)
    with Library(tmp_path / "songs.db", create=True) as library:

        def kill_one_once_both_have_worked(file, report):
            if len(alive) == 2 and set(library.values("parent").values()) == set(alive):
                assert len(report.files) < 55
                alive.popitem()[1].kill()

        report = add_files(
            library,
            [*files, crash],
            scheduler=address,
            derivers=[PARENT_PROCESS, MISBEHAVING],
            progress=kill_one_once_both_have_worked,
        )
    assert len(alive) == 1 and report.counts == {"added": 60, "failed": 1}
    assert report.errors[0].path == str(crash) and paths_in(library.path) == set(files)

    write_tracks(tmp_path / "more", 200, first_seed=100)
    with start("index", "add", tmp_path / "more", "--index", library.path, "--scheduler", address) as add:
        assert add.stdout.readline().startswith("added")
        scheduler.kill()
        (line,) = add.communicate()[1].splitlines()
    assert add.returncode == 1 and "run the command again" in line and len(paths_in(library.path)) > 60


def test_a_scheduler_that_is_not_there_gets_one_line(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    add = [
        "index",
        "add",
        write_track(tmp_path / "a.csv", 0),
        "--index",
        tmp_path / "songs.db",
        "--scheduler",
    ]
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        (error,) = melodysuite(*add, f"tcp://127.0.0.1:{reserved.getsockname()[1]}", expect=1).errors
    assert "no Dask scheduler answers" in error
