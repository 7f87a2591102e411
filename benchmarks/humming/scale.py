"""Time, memory and accuracy in a large library: python -m benchmarks.humming.scale DATA --songs 100000

The library is ioacas, POP909, RWC and Hooktheory, then generated songs. The first run builds it in the cache
and stops; later runs search it, so that building does not count towards their memory.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from melodysuite import Recording
from melodysuite.apps.humming import HumSearcher
from melodysuite.index import Analysis, Library, Line
from training.datasets.corpus import read_index
from training.models.humming.corpus import HumCorpus
from training.models.humming.libraries import analyses, rank_of, summary
from training.models.humming.twins import twins


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def real_songs(corpus: HumCorpus) -> Iterator[Analysis]:
    """Each set is read only once the one before it is used up."""
    for name in ("ioacas", "pop909", "rwc"):
        yield from analyses(corpus.songs(name))
    for split in ("test", "valid", "train"):
        yield from analyses(corpus.hooktheory(split))


def library_path(corpus: HumCorpus, size: int) -> Path:
    return corpus.cache / f"scale-{size}.db"


def build(corpus: HumCorpus, path: Path, size: int) -> None:
    with Library(path, create=True) as library:
        library.add_analyses(islice(real_songs(corpus), size))
        tables = corpus.melody_chain().songs(size - len(library), np.random.default_rng(1))
        library.add_analyses(
            Analysis(Path(f"/generated/{number}"), [Line.of(table)], table[-1, 1])
            for number, table in enumerate(tables)
        )
        started = time.process_time()
        HumSearcher(library).refresh()
        seconds = time.process_time() - started
        megabytes = sum(file.stat().st_size for file in library.search_folder.rglob("*.shard")) / 1e6
    print(f"index built in {seconds:.0f} s of CPU and {peak_gigabytes():.2f} GB; {megabytes:.0f} MB on disk")


def measure(corpus: HumCorpus, path: Path, count: int) -> None:
    rows = read_index(corpus.data, "ioacas", split="test")
    rows = [rows[index] for index in np.random.default_rng(0).permutation(len(rows))[:count]]
    files = [corpus.data / "ioacas" / row["query"] for row in rows]
    same = twins(corpus)
    times, ranks = [], []
    with Library(path) as library:
        searcher = HumSearcher(library)
        searcher.search(files[0])
        for row, file in zip(rows, files, strict=True):
            recording, song = Recording(file), f"ioacas/{row['song']}"
            wall, cpu = time.perf_counter(), time.process_time()
            result = searcher.search(recording)
            times.append((time.perf_counter() - wall, time.process_time() - cpu))
            ranks.append(rank_of(result, {song, *same[song]}))
        median, slow = np.percentile(times, [50, 95], axis=0)
        print(f"{len(library)} songs, {len(rows)} ioacas test hums, twins counted right: {summary(ranks)}")
        print(f"from file to answer: median {median[0]:.2f} s, 95th percentile {slow[0]:.2f} s")
        print(
            f"the same in CPU time: {median[1]:.2f} s, {slow[1]:.2f} s; peak memory {peak_gigabytes():.2f} GB"
        )


def time_command(corpus: HumCorpus, path: Path) -> None:
    hum = corpus.data / "ioacas" / read_index(corpus.data, "ioacas", split="test")[0]["query"]
    command = [sys.executable, "-m", "melodysuite", "hum", str(hum), "--index", str(path)]

    def clocks() -> np.ndarray:
        spent = os.times()
        return np.array([spent.elapsed, spent.children_user + spent.children_system])

    times = []
    for _ in range(4):
        started = clocks()
        subprocess.run(command, check=True, capture_output=True)
        times.append(clocks() - started)
    wall, cpu = np.median(times[1:], axis=0)
    print(f"one whole hum command: {wall:.2f} s, or {cpu:.2f} s of CPU")


def main() -> None:
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--songs", type=int, default=1000)
    parser.add_argument("--hums", type=int, default=100)
    parser.add_argument("--command", action="store_true", help="time a whole `hum` command instead")
    arguments = parser.parse_args()
    corpus = HumCorpus.of(arguments)
    path = library_path(corpus, arguments.songs)
    if not path.exists():
        build(corpus, path, arguments.songs)
        print("run this command again to search")
    elif arguments.command:
        time_command(corpus, path)
    else:
        measure(corpus, path, arguments.hums)


if __name__ == "__main__":
    main()
