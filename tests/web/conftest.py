from dataclasses import replace

import pytest

from melodysuite.apps.demo import make_demo
from melodysuite.apps.derivers import song_derivers
from melodysuite.index import Library, analyse
from melodysuite.index.files import read_file_state
from support.serving import running_server

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return make_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def index(demo):
    """The demo's songs, with markup as every artist."""
    with Library(demo.folder / "library.db", create=True) as library:
        library.add_analyses(
            replace(analyse(path, derivers=song_derivers()), artist=HOSTILE, file=read_file_state(path))
            for path in sorted(demo.music.iterdir())
        )
    return library.path


@pytest.fixture(scope="session")
def address(index):
    pytest.importorskip("fastapi", reason="the web extra is not installed")
    with running_server(index, "--jobs", "1") as (address, _):
        yield address


@pytest.fixture
def client(address):
    httpx = pytest.importorskip("httpx")
    with httpx.Client(base_url=address, timeout=600, trust_env=False) as client:
        yield client
