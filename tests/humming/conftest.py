import pytest

from melodysuite.index import Library


@pytest.fixture
def library(tmp_path):
    with Library(tmp_path / "songs.db", create=True) as library:
        yield library
