import pytest

from melodysuite.apps.cli import index_adding
from melodysuite.index import Library, workers
from support.catalogue import InProcessPool
from support.cli import melodysuite


@pytest.fixture
def in_process(monkeypatch):
    """Adds start no worker, and leave out the applications' work."""
    monkeypatch.setattr(workers, "WorkerPool", InProcessPool)
    monkeypatch.setattr(workers, "available_cores", lambda: 1)
    monkeypatch.setattr("melodysuite.apps.derivers.song_derivers", tuple)
    monkeypatch.setattr(index_adding, "_prepare_searches", lambda library: None)


@pytest.fixture
def library(tmp_path, in_process):
    with Library(tmp_path / "songs.db", create=True) as library:
        yield library


@pytest.fixture
def index(tmp_path, in_process):
    """Runs `melodysuite index` on the same file as `library`."""
    return lambda *words, **options: melodysuite("index", *words, "--index", tmp_path / "songs.db", **options)
