"""Real hums among 1,000 songs: the MIDI files of mirqbsh and POP909, and 43 of ioacas."""

import math
import shutil
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import cycle, islice
from pathlib import Path

import httpx
import platformdirs
import psutil

from melodysuite.audio.decode import load_audio
from melodysuite.audio.synthesis import write_wav
from melodysuite.index import Library, add_files
from tests.support.page import DESKTOP, new_page, until
from tests.support.serving import browser_hearing, running_server
from training.datasets.corpus import read_index

SONGS, CLIENTS = 1000, 8

# The hums last 8 s. If the page has not answered 2 s after that, Stop is pressed.
_HUM_AND_TIME = """() => new Promise((resolve) => {
  const began = performance.now();
  let stopped = null;
  const stop = setTimeout(() => ((stopped = performance.now()), record.click()), 10000);
  const finish = () => resolve([Boolean(stopped), (performance.now() - (stopped ?? began)) / 1000]);
  const status = document.getElementById("hum-status");
  new MutationObserver(() => {
    if (!/^(That sounds|No match)/.test(status.textContent)) return;
    clearTimeout(stop);
    requestAnimationFrame(() => setTimeout(finish));
  }).observe(status, { childList: true });
  record.click();
})"""


def thousand_songs(data: Path, scratch: Path) -> Path:
    files = [
        file for name in ("mirqbsh", "pop909", "ioacas") for file in sorted((data / name).rglob("*.mid"))
    ]
    with Library(platformdirs.user_cache_path("melodysuite") / "web-benchmark.db", create=True) as library:
        add_files(library, files[:SONGS])
        assert len(library) == SONGS
    return Path(shutil.copy(library.path, scratch))


def hums_and_songs(data: Path) -> list[tuple[Path, Path]]:
    rows = read_index(data, "mirqbsh", split="test")
    return [(data / "mirqbsh" / row["query"], data / "mirqbsh" / row["song"]) for row in rows]


def ask(address: str, hum: Path) -> httpx.Response:
    return httpx.post(f"{address}api/hum", files={"file": hum.read_bytes()}, timeout=600, trust_env=False)


def time_to_answer(data: Path, scratch: Path, count: int) -> None:
    queries, microphone = hums_and_songs(data), scratch / "microphone.wav"
    early, wrong, after_stop = [], 0, []
    with (
        running_server(thousand_songs(data, scratch)) as (address, _),
        browser_hearing(microphone) as browser,
    ):
        ask(address, queries[0][0]).raise_for_status()  # Waits until the server has warmed up.
        page = new_page(browser, **DESKTOP)
        for number in range(count):
            hum, song = queries[number * len(queries) // count]
            write_wav(microphone, load_audio(hum))
            page.goto(address)
            until(page, "window.app")
            stopped, seconds = page.evaluate(_HUM_AND_TIME)
            if stopped:
                after_stop.append(seconds)
                continue
            best = page.evaluate("JSON.parse(sessionStorage.hum).matches[0].path")
            if best == str(song):
                early.append(seconds)
            else:
                wrong += 1
    median = statistics.median(early + [math.inf] * (count - len(early)))
    print(f"{count} hums: {len(early)} answered rightly and {wrong} wrongly, with no press of Stop")
    print(
        f"median from pressing Hum to the right answer, any other outcome counting as never: {median:.1f} s"
    )
    if after_stop:
        median = statistics.median(after_stop)
        print(f"median from Stop to the answer, for the other {len(after_stop)}: {median:.2f} s")


def memory_mb(pid: int) -> float:
    server, total = psutil.Process(pid), 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def load(data: Path, scratch: Path, count: int, *, adding: bool) -> None:
    index, queries = thousand_songs(data, scratch), list(islice(cycle(hums_and_songs(data)), count))
    add = [sys.executable, "-m", "melodysuite", "index", "add", "--jobs", "1", "--index", str(index)]
    with (
        running_server(index) as (address, pid),
        ThreadPoolExecutor(CLIENTS) as clients,
        ExitStack() as stack,
    ):
        ask(address, queries[0][0]).raise_for_status()
        if adding:
            process = subprocess.Popen([*add, data / "genre", data / "mir1k"], stdout=subprocess.DEVNULL)
            stack.callback(stack.enter_context(process).terminate)
        began, errors, right, memory = time.perf_counter(), 0, 0, []
        responses = clients.map(lambda query: ask(address, query[0]), queries)
        for done, (response, (_, song)) in enumerate(zip(responses, queries, strict=True), 1):
            errors += response.status_code != 200
            right += [match["path"] for match in response.json().get("matches", [])[:1]] == [str(song)]
            if done % max(count // 5, 1) == 0:
                memory.append(memory_mb(pid))
        seconds = time.perf_counter() - began
    with Library(index) as library:
        print(f"{count} hums in {seconds:.0f} s: {errors} errors, {right} right")
        print(f"{len(library) - SONGS} songs were added meanwhile")
    print("resident MB of the server and its workers after each fifth:", *(f"{mb:.0f}" for mb in memory))
    print(f"at most {max(memory) / memory[0] - 1:.1%} above the first of these")
