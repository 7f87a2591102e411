"""How quickly the page answers someone who is working on a real song."""

import re
import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from melodysuite.audio import Audio
from melodysuite.audio.decode import load_audio
from melodysuite.audio.synthesis import write_wav
from tests.support.page import DESKTOP, SCORE_IS_CURRENT, downloaded, new_page, shown_sheet, until
from tests.support.serving import browser_hearing, running_server

_REOPENINGS = 5
_STALL_SECONDS = 10

# Resolves to the page's clock, once the frame that shows the current score has been painted.
_PAINTED = f"""new Promise((resolve) => {{
  const check = () => {{
    if (!({SCORE_IS_CURRENT})) return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)));
  }};
  const watcher = new MutationObserver(check);
  watcher.observe(document, {{ attributes: true, childList: true, subtree: true }});
  check();
}})"""
_PRESS_AND_TIME = f"""async (selector) => {{
  const began = performance.now() / 1000;
  document.querySelector(selector).click();
  return (await {_PAINTED}) - began;
}}"""
_CORRECTIONS = [
    *("[aria-label='Up a semitone']", "[aria-label='Down a semitone']", "#transpose-up", "#transpose-down"),
    *("#tempo-half", "#tempo-double", "#bar-later", "#bar-earlier", "[aria-label=Undo]", "[aria-label=Redo]"),
]
# The gaps between frames, in milliseconds, while STEP is done in each.
_FRAME_GAPS = """async (seconds) => {
  const gaps = [];
  const frame = () => new Promise(requestAnimationFrame).then(() => performance.now());
  for (let last = await frame(), end = last + 1000 * seconds; last < end; last += gaps.at(-1)) {
    const share = 1 - (end - last) / 1000 / seconds;
    STEP;
    gaps.push((await frame()) - last);
  }
  return gaps;
}"""
_MOVEMENTS = {
    "scrolling the roll from end to end": "roll.scrollLeft = share * roll.scrollWidth",
    "scrolling the score from end to end": "score.scrollTop = share * score.scrollHeight",
    "zooming out to the whole song and back": "app.zoom(share < 0.5 ? 0.97 : 1.02)",
    "playing from the fifth minute": "app.isPlaying() || (app.seek(300), app.play())",
}


def three_minutes(data: Path, scratch: Path) -> None:
    with _opened(data / "karaoke/2.opus", scratch) as page:
        _time_reopening(page)
        _time_corrections(page)


def with_words(data: Path, scratch: Path) -> None:
    """A song is given to a server that has just started, and its lyrics are typed in at once."""
    song = data / "songs/2.opus"
    with running_server(scratch / "songs.db") as (address, _), browser_hearing(song) as browser:
        page = new_page(browser, **DESKTOP)
        page.goto(f"{address}#song")
        began, cpu = time.perf_counter(), _cpu_seconds()
        page.set_input_files("#song-file", song)
        page.click("#words-tab")
        page.fill("#lyrics", song.with_suffix(".lyrics.txt").read_text("utf-8"))
        page.click("#place-words")
        page.wait_for_selector("#engraving .verse")
        pages = len(re.findall(rb"/Type /Page\b", downloaded(page, "PDF")))
        downloaded(page, "Karaoke file")
        seconds, cpu = time.perf_counter() - began, _cpu_seconds() - cpu
        print(f"to a PDF of {pages} page(s) and a karaoke file: {seconds:.1f} s; {cpu:.1f} s of CPU")


def ten_minutes(data: Path, scratch: Path) -> None:
    songs = [load_audio(data / f"karaoke/{number}.opus") for number in range(1, 6)]
    rate = songs[0].sample_rate
    write_wav(
        scratch / "long.wav", Audio(np.concatenate([song.samples for song in songs])[: 600 * rate], rate)
    )
    with _opened(scratch / "long.wav", scratch) as page:
        for name, step in _MOVEMENTS.items():
            gaps = page.evaluate(_FRAME_GAPS.replace("STEP", step), _STALL_SECONDS)
            print(f"{name}: median frame {statistics.median(gaps):.0f} ms, longest {max(gaps):.0f} ms")
        assert page.evaluate("app.position()") > 300 + _STALL_SECONDS / 2, "the song did not play"
        _time_reopening(page)
        _time_corrections(page)


@contextmanager
def _opened(song: Path, scratch: Path) -> Iterator[Any]:
    """The page, once the song has been given to a server that has just started, and all is worked out."""
    with running_server(scratch / "songs.db") as (address, _), browser_hearing(song) as browser:
        page = new_page(browser, **DESKTOP)
        page.goto(f"{address}#song")
        began = time.perf_counter()
        page.set_input_files("#song-file", song)
        sheet, to_score = shown_sheet(page), time.perf_counter() - began
        until(page, "!app.open.job && !app.open.song.missing.length")
        print(f"{page.inner_text('#song-about')}, {len(sheet['notes'])} notes, {len(sheet['bars'])} bars")
        print(f"from the file to its score {to_score:.1f} s, to all else {time.perf_counter() - began:.1f} s")
        yield page


def _time_reopening(page: Any) -> None:
    """From the start of a reload, so the page's own loading counts too."""
    seconds, before = [], _cpu_seconds()
    for _ in range(_REOPENINGS):
        page.reload(wait_until="commit")
        seconds.append(page.evaluate(_PAINTED))
    _report("reopening, to roll and score", seconds, _cpu_seconds() - before)


def _time_corrections(page: Any) -> None:
    page.evaluate("app.pause()")
    page.focus("#roll")
    page.keyboard.press("ArrowRight")
    revision, before = shown_sheet(page)["revision"], _cpu_seconds()
    seconds = [page.evaluate(_PRESS_AND_TIME, button) for button in _CORRECTIONS]
    _report("from a correction to the redrawn score", seconds, _cpu_seconds() - before)
    assert shown_sheet(page)["revision"] == revision + len(seconds), "a correction was not made"


def _cpu_seconds() -> float:
    """Of the browser, the server and its workers together."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            used = process.cpu_times()
            total += used.user + used.system + used.children_user + used.children_system
    return total


def _report(name: str, seconds: Sequence[float], cpu: float) -> None:
    median, each = statistics.median(seconds), cpu / len(seconds)
    print(f"{name}: median {median:.2f} s, slowest {max(seconds):.2f} s; {each:.2f} s of CPU each")
