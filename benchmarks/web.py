"""The server on loopback, with 1,000 songs: the MIDI files of mirqbsh and POP909, and 43 of ioacas.

python -m benchmarks.web DATA latency    from pressing Stop after 10 s of a hum to results on the page
python -m benchmarks.web DATA load       500 hums from 8 clients, while `index add` runs
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path

import httpx
import platformdirs
import psutil

from melodysuite.audio.decode import load_audio
from melodysuite.audio.synthesis import write_wav
from melodysuite.index import Library, add_files
from tests.support.serving import browser_hearing, running_server
from training.corpus import read_index

SONGS, CLIENTS = 1000, 8

STOP_AND_TIME = """() => new Promise((resolve) => {
  const began = performance.now();
  const finish = () => resolve((performance.now() - began) / 1000);
  const painted = () => requestAnimationFrame(() => setTimeout(finish));
  new MutationObserver(() => matches.children.length && painted()).observe(matches, { childList: true });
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


def hums(data: Path) -> list[tuple[Path, Path]]:
    folder = data.resolve() / "mirqbsh"
    return [
        (folder / row["query"], folder / row["song"]) for row in read_index(data, "mirqbsh", split="test")
    ]


def ask(address: str, hum: Path) -> httpx.Response:
    return httpx.post(f"{address}api/hum", files={"file": hum.read_bytes()}, timeout=600, trust_env=False)


def latency(data: Path, scratch: Path, count: int) -> None:
    hum, song = hums(data)[0]
    write_wav(scratch / "hum.wav", load_audio(hum))  # Chromium plays it in a loop.
    with (
        running_server(thousand_songs(data, scratch)) as (address, _),
        browser_hearing(scratch / "hum.wav") as browser,
    ):
        ask(address, hum).raise_for_status()  # Waits until the server has warmed up.
        page = browser.new_context(permissions=["microphone"]).new_page()
        seconds, right = [], 0
        for _ in range(count):
            page.goto(address)
            page.click("#record")
            page.wait_for_timeout(10_000)
            seconds.append(page.evaluate(STOP_AND_TIME))
            right += page.locator("#matches h3").first.inner_text() == song.stem
    print(
        f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s; {right} of {count} right"
    )


def memory_mb(pid: int) -> float:
    server, total = psutil.Process(pid), 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def load(data: Path, scratch: Path, count: int) -> None:
    index, queries = thousand_songs(data, scratch), list(islice(cycle(hums(data)), count))
    add = [sys.executable, "-m", "melodysuite", "index", "add", "--jobs", "1", "--index", str(index)]
    with running_server(index) as (address, pid), ThreadPoolExecutor(CLIENTS) as clients:
        ask(address, queries[0][0]).raise_for_status()
        with subprocess.Popen([*add, data / "genre", data / "mir1k"], stdout=subprocess.DEVNULL) as adding:
            began, errors, right, memory = time.perf_counter(), 0, 0, []
            responses = clients.map(lambda query: ask(address, query[0]), queries)
            for done, (response, (_, song)) in enumerate(zip(responses, queries, strict=True), 1):
                errors += response.status_code != 200
                right += [match["path"] for match in response.json().get("matches", [])[:1]] == [str(song)]
                if done % max(count // 5, 1) == 0:
                    memory.append(f"{memory_mb(pid):.0f}")
            seconds, still_adding = time.perf_counter() - began, adding.poll() is None
            adding.terminate()
    with Library(index) as library:
        print(f"{count} hums in {seconds:.0f} s: {errors} errors, {right} right")
        print(f"{len(library) - SONGS} songs were added meanwhile; the add ran throughout: {still_adding}")
    print(f"resident MB of the server and its workers after each fifth: {', '.join(memory)}")


def main() -> None:
    figures = {"latency": (latency, 4), "load": (load, 500)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("--hums", type=int)
    arguments = parser.parse_args()
    measure, count = figures[arguments.figure]
    with tempfile.TemporaryDirectory() as scratch:
        measure(arguments.data, Path(scratch), arguments.hums or count)


if __name__ == "__main__":
    main()
