"""Speed and memory of `melodysuite extract` as a whole process: start-up, decoding and output included.

python -m benchmarks.speed DATA [--methods melodia essentia] [--minutes 20 60] [--commands]

The input is real songs end to end, as 44.1 kHz stereo FLAC. Speed is seconds of audio per CPU second.
Each method first runs once on a short clip, so that numba's cache is as users have it after a first run.
`essentia` has our 10 ms hop, and `essentia-default` its own of 2.9 ms. `--commands` times the other commands
on one song, beside `extract` on one core, on all of them, and with nothing compiled yet.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import cycle
from pathlib import Path
from statistics import median

import soundfile

from melodysuite import extract
from melodysuite.audio.decode import load_audio
from melodysuite.methods import DEFAULT_METHOD, METHODS
from melodysuite.runtime.threads import using_cores
from training.synthesis.melody_sets import CACHE

RATE = 44100
PROGRAM = [sys.executable, "-m", "melodysuite"]
_PEER_HOPS = {"essentia": "441", "essentia-default": "128"}
_SONG_MINUTES, _ROUNDS = 4, 7
# A child's peak memory starts at its parent's, so a small process in between does the measuring.
METER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "use = resource.getrusage(resource.RUSAGE_CHILDREN); print(use.ru_utime + use.ru_stime, use.ru_maxrss)"
)


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    wall_seconds: float
    megabytes: float


def cost_of(command: list[str], **environment: str) -> Cost:
    started = time.perf_counter()
    report = subprocess.run(
        [sys.executable, "-c", METER, *command], capture_output=True, text=True, env=os.environ | environment
    )
    if report.returncode:
        sys.exit(report.stderr)
    seconds, peak = map(float, report.stdout.split())
    return Cost(
        seconds, time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def median_cost(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(median, zip(*map(astuple, costs), strict=True)))


def recording_of(data: Path, minutes: float) -> Path:
    path = CACHE / f"songs-{minutes:g}-minutes.flac"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        songs = cycle(sorted(song for name in ("karaoke", "songs") for song in (data / name).rglob("*.opus")))
        scratch, missing = path.with_suffix(f".{os.getpid()}.flac"), round(minutes * 60 * RATE)
        with soundfile.SoundFile(scratch, "w", RATE, 2, "PCM_16") as file:
            while missing:
                samples = load_audio(next(songs), sample_rate=RATE).samples[:missing]
                file.write(samples[:, None] * [0.7, 0.5] / abs(samples).max())
                missing -= len(samples)
        scratch.replace(path)
    return path


def extraction_cost(method: str, lead: str, source: Path) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        target = str(Path(folder, "melody.csv"))
        if method in _PEER_HOPS:
            return cost_of([sys.executable, "-m", "benchmarks.peer", str(source), target, _PEER_HOPS[method]])
        return cost_of(
            [*PROGRAM, "extract", str(source), "-o", target, "--method", method, "--lead", lead, "-j", "1"]
        )


def report_commands(song: Path) -> None:
    print("| command | CPU s | wall s | × extract, by CPU |\n" + "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        extraction = ["extract", str(song), "--out-dir", folder]
        commands = {
            "extract -j 1": [*extraction, "-j", "1"],
            "extract": extraction,
            "index add": ["index", "add", str(song), "-j", "1", "--index", f"{folder}/RUN.db"],
            "genre": ["genre", str(song), "-j", "1"],
            "vocals": ["vocals", str(song), "-j", "1"],
            "transcribe": ["transcribe", str(song), "-j", "1", "--out-dir", folder],
        }
        # In turns, so that a machine whose speed drifts treats every command alike.
        rounds = [
            [
                cost_of([*PROGRAM, *(word.replace("RUN", str(run)) for word in words)])
                for words in commands.values()
            ]
            for run in range(_ROUNDS)
        ]
        costs = {name: median_cost(runs) for name, *runs in zip(commands, *rounds, strict=True)}
        costs["first extract -j 1"] = cost_of([*PROGRAM, *commands["extract -j 1"]], NUMBA_CACHE_DIR=folder)
    for name, cost in costs.items():
        multiple = cost.cpu_seconds / costs["extract -j 1"].cpu_seconds
        print(f"| {name} | {cost.cpu_seconds:.1f} | {cost.wall_seconds:.1f} | {multiple:.2f} |")


def report_cores(song: Path) -> None:
    """Without the start-up, as in a program that has extracted a melody before."""

    def wall_seconds(cores: int) -> float:
        started = time.perf_counter()
        with using_cores(cores):
            extract(song)
        return time.perf_counter() - started

    extract(song, end=5)
    one, two = map(median, zip(*([wall_seconds(1), wall_seconds(2)] for _ in range(_ROUNDS)), strict=True))
    print(
        f"\nIn a running program: {one:.2f} s on one core, {two:.2f} s on two, {one / two:.2f} times as fast"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--methods", nargs="+", choices=[*METHODS, *_PEER_HOPS])
    parser.add_argument("--minutes", nargs="+", type=float, help="by default 20, or 4 with --commands")
    parser.add_argument("--lead", default="auto")
    parser.add_argument("--commands", action="store_true")
    options = parser.parse_args()
    if options.commands:
        song = recording_of(options.data, options.minutes[0] if options.minutes else _SONG_MINUTES)
        report_commands(song)
        report_cores(song)
        return
    print(f"--help: {min(cost_of([*PROGRAM, '--help']).wall_seconds for _ in range(5)):.2f} s\n")
    print("| method | minutes | CPU s | wall s | × real time | peak MB |\n" + "|---" * 6 + "|")
    for method in options.methods or [DEFAULT_METHOD, "essentia"]:
        extraction_cost(method, options.lead, recording_of(options.data, 0.1))
        for minutes in options.minutes or [20]:
            cost = extraction_cost(method, options.lead, recording_of(options.data, minutes))
            speed = 60 * minutes / cost.cpu_seconds
            figures = f"{cost.cpu_seconds:.1f} | {cost.wall_seconds:.1f} | {speed:.0f} | {cost.megabytes:.0f}"
            print(f"| {method} | {minutes:g} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
