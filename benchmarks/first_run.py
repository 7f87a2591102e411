"""What compiling costs a new user: `python -m benchmarks.first_run SONG`."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

_REPEATS = 3


def cpu_seconds(folder: Path, *words: str) -> float:
    """Of one command and its workers, with the compiled loops kept in `folder`."""
    before = os.times()
    subprocess.run(
        [sys.executable, "-m", "melodysuite", *words],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        capture_output=True,
        check=True,
    )
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def first_and_later(*words: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        first = cpu_seconds(Path(name), *words)
        # The demo's library would spare the second run its analysis.
        for library in Path(name).glob("*/library.db"):
            library.unlink()
        return first, cpu_seconds(Path(name), *words)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("song", type=Path)
    song = str(parser.parse_args().song.resolve())
    for words in (("extract", song), ("demo",)):
        first, later = map(
            statistics.median, zip(*(first_and_later(*words) for _ in range(_REPEATS)), strict=True)
        )
        print(f"{words[0]}: {first:.1f} s of CPU the first time, {later:.1f} s later")


if __name__ == "__main__":
    main()
