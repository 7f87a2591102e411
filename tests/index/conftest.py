import pytest

from melodysuite.index import Library
from support.cli import melodysuite


@pytest.fixture
def library(tmp_path, in_process):
    with Library(tmp_path / "songs.db", create=True) as library:
        yield library


@pytest.fixture
def index(tmp_path, in_process):
    """Runs `melodysuite index` on the same file as `library`."""
    return lambda *words, **options: melodysuite("index", *words, "--index", tmp_path / "songs.db", **options)
