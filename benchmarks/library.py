"""What it costs to keep a library, by running `melodysuite index add` as a user would.

python -m benchmarks.library DATA cost      CPU time per 1,000 hours of audio, and size per song
python -m benchmarks.library DATA facts     the share of that which finds key and tempo
python -m benchmarks.library DATA cores     two cores against one
python -m benchmarks.library DATA rescan    an unchanged folder of 10,000 files, again
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.apps.derivers import song_derivers
from melodysuite.index import Library, analyse, describe_library
from melodysuite.index.db.files import read_file_state
from melodysuite.recording import Recording


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    statuses: Counter[str]


def index_add(index: Path, inputs: list[Path], jobs: int) -> Run:
    def cpu_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [sys.executable, "-m", "melodysuite", "index", "add", "--json", "--jobs", str(jobs)]
    began, cpu = time.perf_counter(), cpu_seconds()
    out = subprocess.run([*command, "--index", index, *inputs], capture_output=True, check=True).stdout
    statuses = Counter(json.loads(line)["status"] for line in out.splitlines())
    return Run(time.perf_counter() - began, cpu_seconds() - cpu, statuses)


def full_songs(data: Path, scratch: Path) -> list[Path]:
    """Also adds one of them to a library of its own, so that numba's cache is warm."""
    songs = sorted([*(data / "songs").glob("*.opus"), *(data / "karaoke").glob("*.opus")])
    index_add(scratch / "warm.db", songs[:1], jobs=1)
    return songs


def cost(data: Path, scratch: Path) -> None:
    sets = {"audio": full_songs(data, scratch), "MIDI": sorted((data / "pop909").glob("*.mid"))[:200]}
    for name, files in sets.items():
        run = index_add(scratch / f"{name}.db", files, jobs=1)
        with Library(scratch / f"{name}.db") as library:
            info = describe_library(library)
            searches = sum(file.stat().st_size for file in library.search_folder.rglob("*"))
        print(
            f"{name}: {info.songs} songs of {info.duration / info.songs / 60:.1f} minutes; "
            f"{run.cpu_seconds / info.songs:.3f} CPU seconds per song, "
            f"{1000 * run.cpu_seconds / info.duration:.1f} core-hours per 1,000 hours; "
            f"{info.size_bytes / info.songs / 1e3:.0f} kB per song and "
            f"{searches / info.songs / 1e3:.0f} kB of search index, "
            f"{(info.size_bytes + searches) / info.duration * 3.6e-3:.2f} GB per 1,000 hours"
        )


def facts(data: Path, scratch: Path) -> None:
    """A recording keeps what it has worked out, so its rhythm can be timed apart from the rest."""
    first, *songs = sorted((data / "karaoke").glob("*.opus"))[:4]
    analyse(first, derivers=song_derivers())
    rhythm, began = 0.0, time.process_time()
    for recording in map(Recording, songs):
        recording.melody()
        before = time.process_time()
        recording.rhythm()
        rhythm += time.process_time() - before
        analyse(recording, derivers=song_derivers())
    print(f"key and tempo take {rhythm / (time.process_time() - began):.0%} of the CPU time of an analysis")


def cores(data: Path, scratch: Path) -> None:
    songs = full_songs(data, scratch)
    one, two = (index_add(scratch / f"{jobs}.db", songs, jobs).seconds for jobs in (1, 2))
    print(f"{len(songs)} songs: {one:.1f} s on one core, {two:.1f} s on two, {one / two:.2f} times as fast")


def rescan(data: Path, scratch: Path, count: int = 10_000) -> None:
    """The files are one clip with different bytes after its end, so one analysis serves for all."""
    clip = min((data / "mirqbsh" / "queries").glob("*.opus"))
    analysis, content = analyse(clip, derivers=song_derivers()), clip.read_bytes()
    folder = scratch / "music"
    files = [folder / f"album {number // 10}" / f"{number}.opus" for number in range(count)]
    for number, file in enumerate(files):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content + b"%d" % number)
    with Library(scratch / "songs.db", create=True) as library:
        library.add_analyses(replace(analysis, path=file, file=read_file_state(file)) for file in files)
    for status in ("unchanged", "moved"):
        if status == "moved":
            folder = folder.rename(scratch / "elsewhere")
        run = index_add(library.path, [folder], jobs=2)
        assert run.statuses == {status: count}, run.statuses
        print(f"{count} files {status}: {run.seconds:.2f} s ({run.cpu_seconds:.2f} CPU seconds)")


def main() -> None:
    figures = {"cost": cost, "facts": facts, "cores": cores, "rescan": rescan}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("figure", choices=figures)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        figures[arguments.figure](arguments.data, Path(scratch).resolve())


if __name__ == "__main__":
    main()
