from dataclasses import replace
from itertools import count

import pretty_midi
import pytest

from melodysuite.apps.derivers import song_derivers
from melodysuite.index import Library, analyse
from melodysuite.index.db.files import read_file_state
from support.page import DESKTOP, new_page, shown_sheet, until
from support.serving import browser_hearing, find_chromium, running_server
from support.tunes import ODE, played

HOSTILE = "<img src=x onerror=alert(1)>"
_serial_numbers = count(1)


def add(library, path, **options):
    analysis = replace(analyse(path, **options), artist=HOSTILE, file=read_file_state(path))
    return library.add_analyses([analysis])[0]


@pytest.fixture(scope="session")
def demo(demo_files):
    return demo_files


@pytest.fixture(scope="session")
def index(demo, tmp_path_factory):
    """The demo's songs, with markup as every artist."""
    with Library(tmp_path_factory.mktemp("web") / "library.db", create=True) as library:
        for path in sorted(demo.music.iterdir()):
            add(library, path, derivers=song_derivers())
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


@pytest.fixture
def add_tune(index, tmp_path):
    """Puts a tune in the library for one test, as MIDI in 4/4 at 120, and gives its id."""
    ids = []

    def add_tune(tune=ODE):
        score, part = pretty_midi.PrettyMIDI(initial_tempo=120), pretty_midi.Instrument(73, name="Melody")
        notes = played(tune, tempo=120, start=0, jitter=0)
        part.notes = [pretty_midi.Note(90, note.midi, note.onset, note.offset) for note in notes]
        score.instruments.append(part)
        score.time_signature_changes.append(pretty_midi.TimeSignature(4, 4, 0))
        path = tmp_path / f"Tune {next(_serial_numbers)}.mid"
        score.write(str(path))
        ids.append(add(library, path))
        return ids[-1]

    with Library(index) as library:
        yield add_tune
        library.remove(ids)


@pytest.fixture(scope="module")
def browser(demo):
    pytest.importorskip("playwright", reason="the page's tests need Playwright")
    if not find_chromium():
        pytest.skip("the page's tests need Chromium on PATH")
    with browser_hearing(demo.hum) as browser:
        yield browser


@pytest.fixture
def visit(browser, address):
    """Opens a view. It must raise no error, ask no other server, and never scroll sideways."""
    pages, faults = [], []

    def visit(view, device=DESKTOP):
        page = new_page(browser, **device)
        pages.append((page, device["viewport"]["width"]))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda note: "Content Security" in note.text and faults.append(note.text))
        page.on("request", lambda r: address in r.url or r.url.startswith("data:") or faults.append(r.url))
        page.goto(f"{address}#{view}")
        return page

    yield visit
    for page, width in pages:
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("img[src=x]").count() == 0
        page.context.close()
    assert faults == []


@pytest.fixture
def open_tune(visit, add_tune):
    """By default the Ode to Joy, which starts F♯ F♯ G A, with half a second to a note."""

    def open_tune(tune=ODE, device=DESKTOP):
        page = visit(f"song/{add_tune(tune)}", device)
        shown_sheet(page)
        until(page, "!app.open.job && !app.open.song.missing.length")
        return page

    return open_tune
