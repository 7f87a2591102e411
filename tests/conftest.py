"""What every test can count on: one thread to a process, and none of the user's settings."""

import os
import shutil
import signal
from contextlib import suppress

import pytest

from melodysuite.runtime.threads import available_cores

_MAX_WORKERS = 4  # Each one loads every library, and takes about a gigabyte.

# Before numpy is imported, and inherited by every process that a test starts.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["COLUMNS"] = "80"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
for setting in ("DEBUG", "ENCODING", "TOKEN"):
    os.environ.pop(f"MELODYSUITE_{setting}", None)
# A job in the background or under nohup ignores these, and so would every command that a test interrupts.
for name in ("SIGINT", "SIGHUP"):
    if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)

# Newer releases of Hypothesis also draw constants from whichever of our modules have been imported so far.
# A seeded test would then try other examples on each run, and every worker would parse all of our source.
with suppress(ImportError):
    from hypothesis.internal.conjecture import providers

    providers._get_local_constants = lambda: providers._local_constants


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers(config):
    """The whole suite runs on several cores. Chosen tests run in this process, unless `-n` says otherwise."""
    if "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ:
        return None
    chosen = config.option.file_or_dir or config.option.keyword
    if available_cores() == 1 or (chosen and not {"auto", "-nauto"} & set(config.invocation_params.args)):
        return 0
    return min(available_cores(), _MAX_WORKERS)


@pytest.fixture
def in_process(monkeypatch):
    """Adds start no worker, and leave out the applications' work."""
    from melodysuite.apps.cli import index_adding
    from melodysuite.index.ingest import workers
    from support.catalogue import InProcessPool

    monkeypatch.setattr(workers, "WorkerPool", InProcessPool)
    monkeypatch.setattr("melodysuite.runtime.workers.WorkerPool", InProcessPool)
    monkeypatch.setattr(workers, "available_cores", lambda: 1)
    monkeypatch.setattr("melodysuite.apps.derivers.song_derivers", tuple)
    monkeypatch.setattr(index_adding, "_prepare_searches", lambda library, pool: None)


@pytest.fixture(scope="session")
def demo_files(tmp_path_factory):
    """What `make_demo` writes, made once. Copy what you would change."""
    from melodysuite.apps.demo import make_demo

    return make_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture
def example_folder(demo_files, tmp_path, monkeypatch):
    """Work where the manual's examples expect to: beside four recordings and a folder of MIDI files."""
    folder = tmp_path / "work"
    shutil.copytree(demo_files.music, folder / "music", ignore=shutil.ignore_patterns("*.wav"))
    for name in ("song", "cover", "hum", "raga"):
        shutil.copy(getattr(demo_files, name), folder / f"{name}.wav")
    monkeypatch.chdir(folder)
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "data")
    return folder
