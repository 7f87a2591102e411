"""axe-core on each view of the page, with the demo's songs, at two widths and in both colour schemes."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from melodysuite.apps.demo import Demo, make_demo
from melodysuite.apps.derivers import song_derivers
from melodysuite.index import Library, add_files
from tests.support.page import DESKTOP, PHONE, accessibility_findings, new_page, shown_sheet, until
from tests.support.serving import browser_hearing, running_server

_DEVICES = {"desktop": DESKTOP, "phone": PHONE}


def audit(scratch: Path, pictures: Path | None) -> None:
    demo, impacts, looks = make_demo(scratch / "demo"), Counter[str](), 0
    with Library(scratch / "songs.db", create=True) as library:
        add_files(library, demo.music, derivers=song_derivers())
    with running_server(library.path) as (address, _), browser_hearing(demo.hum) as browser:
        for device, scheme in product(_DEVICES, ("light", "dark")):
            page = new_page(browser, color_scheme=scheme, **_DEVICES[device])
            page.goto(address)
            for view in _tour(page, demo):
                looks += 1
                if pictures:
                    page.screenshot(path=pictures / f"{view}-{device}-{scheme}.png")
                for impact, rule, element in accessibility_findings(page):
                    impacts[impact] += 1
                    print(f"{view}, {device}, {scheme}: {impact} {rule} at {element}")
            page.context.close()
    print(f"{looks} views; findings by impact: {dict(impacts) or 'none'}")


def _tour(page: Any, demo: Demo) -> Iterator[str]:
    """Goes to each view in turn, and yields its name."""
    yield "hum"
    page.set_input_files("#hum-file", demo.hum)
    page.wait_for_selector("#matches .best")
    yield "matches"
    page.click("#matches .best >> text=That's it")
    page.wait_for_selector("text=Hum kept")
    page.click("nav >> text=Find")
    page.fill("#phrase", "E E F G G F E D C C D E E D D")
    page.press("#phrase", "Enter")
    page.wait_for_selector("#found li")
    yield "find"
    page.click("nav >> text=Sing")
    yield "sing"
    page.click("#sing")
    page.wait_for_selector("#sing-stage.recording")
    yield "recording"
    page.once("dialog", lambda question: question.accept())  # Whether to give up the recording.
    page.reload()
    page.click("nav >> text=Score")
    yield "no-song"
    page.click("nav >> text=Library")
    page.wait_for_selector("#songs li")
    page.click("#narrower summary")
    yield "library"
    page.click("#library-nav >> text=Kept hums")
    page.wait_for_selector("#hums li")
    yield "hums"
    page.click("#library-nav >> text=Removed")
    page.wait_for_selector("#removed-status >> text=None")
    yield "removed"
    page.click("#library-nav >> text=Versions")
    until(page, "document.getElementById('works-status').textContent")
    if page.is_visible("#find-works"):
        page.click("#find-works")
    page.wait_for_selector("#works .card")
    yield "versions"
    page.get_by_role("link", name=demo.song.stem, exact=True).click()
    shown_sheet(page)
    until(page, "!app.open.job && !app.open.song.missing.length")
    page.fill("#last-bar", "3")
    page.click("#panel summary")
    page.evaluate("scrollTo(0, 0)")
    yield "song"
    page.click("#words-tab")
    page.focus("#roll")
    for key in ("Escape", "ArrowRight", "w"):
        page.keyboard.press(key)
    page.fill("#dialog input", "la")
    page.keyboard.press("Enter")
    page.click("#word-lines >> text=la")
    page.click("#pitch-tab")
    shown_sheet(page)
    yield "words-and-pitch"
    page.click("#more-formats")
    page.wait_for_selector("#dialog h3")
    yield "formats"
    page.keyboard.press("Escape")
    page.click("#rename-song")
    yield "dialog"
