import base64

import numpy as np
import pytest

from support.catalogue import write_track
from support.serving import browser_hearing, find_chromium
from support.sound import write_wav

pytest.importorskip("playwright", reason="the page's tests need Playwright")
pytestmark = pytest.mark.skipif(not find_chromium(), reason="the page's tests need Chromium on PATH")

DROP = """([name, data]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(data), (char) => char.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def browser(demo):
    with browser_hearing(demo.hum) as browser:
        yield browser


@pytest.fixture
def page(browser, address):
    """At phone width. It must raise no error, ask no other server, and never scroll sideways."""
    context = browser.new_context(viewport={"width": 360, "height": 700})
    page, faults = context.new_page(), []
    page.set_default_timeout(300_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    page.on("request", lambda r: address in r.url or r.url.startswith("data:") or faults.append(r.url))
    page.goto(address)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("img[src=x]").count() == 0 and faults == []
    context.close()


def press(page, name):
    """By keyboard alone."""
    for _ in range(40):
        page.keyboard.press("Tab")
        if (
            page.evaluate("(document.activeElement.ariaLabel ?? document.activeElement.innerText).trim()")
            == name
        ):
            return page.keyboard.press("Enter")
    raise AssertionError(f"Tab never reaches {name}")


def until(page, condition):
    page.wait_for_function(f"() => {condition}", polling=100)


def test_a_hum_into_the_microphone_finds_its_song(page):
    page.context.grant_permissions(["microphone"])
    page.focus("#record")
    page.keyboard.press("Space")
    until(page, "level.value > 0.4")
    until(page, "parseInt(elapsed.textContent.slice(2)) >= 8")
    page.keyboard.press("Space")
    best = page.locator("#matches .best")
    assert best.locator("h3").inner_text() == "Greensleeves" and "<img src=x" in best.inner_text()
    assert "%" in best.locator(".chance").inner_text()
    until(
        page,
        "matches.querySelector('canvas').getContext('2d').getImageData(0, 0, 300, 99).data.some(Boolean)",
    )
    press(page, "That's it")
    page.wait_for_selector("text=Hum kept")


def test_a_midi_song_plays_from_the_matched_place(page, demo, tmp_path):
    from melodysuite import Recording

    hz = Recording(demo.music / "Auld Lang Syne.mid").melody().hz[1180:]
    track = tmp_path / "hum.csv"
    track.write_text("".join(f"{frame / 100},{value * 0.7}\n" for frame, value in enumerate(hz)))
    page.set_input_files("#hum-file", track)
    page.click("#matches .best .round")
    until(page, "audio.played.length && audio.played.end(0) > audio.played.start(0)")
    assert page.evaluate("audio.played.start(0)") == pytest.approx(11.9, abs=1)
    assert page.inner_text("#playing") == "Auld Lang Syne"


def test_a_refused_microphone_and_no_match_say_what_to_do(page, tmp_path):
    page.context.grant_permissions([])
    page.click("#record")
    page.wait_for_selector("#hum-notice >> text=Allow it for this page")
    noise = np.random.default_rng(0).normal(0, 0.1, 80000)
    page.set_input_files("#hum-file", write_wav(tmp_path / "noise.wav", noise))
    page.wait_for_selector("#hum-notice >> text=Try ten seconds")
    assert page.inner_text("#hum-status") == "No match."


def test_a_dropped_song_shows_every_result(page, demo):
    page.evaluate(DROP, ["<img src=x>.wav", base64.b64encode(demo.song.read_bytes()).decode()])
    page.wait_for_selector("#song:visible, #song-notice:visible")
    assert page.inner_text("#song-notice") == "" and "G major" in page.inner_text("#fact-notes")
    assert page.locator("#fact-vocals .figure, #fact-genre .figure").count() == 2
    assert "lower and faster" in page.inner_text("#covers")
    until(page, "score.querySelector('img').naturalWidth")
    press(page, "Play")
    until(page, "seek.value > 1.5")
    press(page, "Pause")
    press(page, "Find the tonic")
    page.wait_for_selector("#fact-tonic .figure")
    for label, start in (("MIDI", b"MThd"), ("MusicXML", b"<?xml"), ("CSV", b"onset,offset,hz")):
        with page.expect_download() as download:
            press(page, f"Download {label}")
        assert download.value.path().read_bytes().startswith(start)


def test_the_library_is_searched_and_added_to(page, tmp_path):
    press(page, "Library")
    page.fill("#search", "twinkle")
    page.wait_for_selector("#library-status >> text=/^1 song$/")
    (tmp_path / "broken.mp3").write_bytes(bytes(99))
    page.set_input_files(
        "#add-files", [tmp_path / "broken.mp3", write_track(tmp_path / f"twinkle{'e' * 90}.csv", 0)]
    )
    page.wait_for_selector("text=1 song added, 1 failed.")
    assert (
        page.inner_text("#add-errors").startswith("broken.mp3: ") and page.locator("#songs li").count() == 2
    )
