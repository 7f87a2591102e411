"""The CPU time of `transcribe` against `extract`'s: python -m benchmarks.transcription_speed DATA"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.speed import PROGRAM, cost_of

_RECORDINGS = {"full song": "karaoke/2.opus", "solo voice": "vocadito/1.flac"}
_COMMANDS = (["extract"], ["transcribe"], ["transcribe", "--format", "musicxml"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=3, help="The fastest counts; the first may be compiling.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:

        def seconds(command: list[str], recording: str) -> float:
            words = [*PROGRAM, *command, str(arguments.data / recording), "--out-dir", folder, "--jobs", "1"]
            return min(cost_of(words).cpu_seconds for _ in range(arguments.runs))

        for name, recording in _RECORDINGS.items():
            times = [seconds(command, recording) for command in _COMMANDS]
            for command, taken in zip(_COMMANDS, times, strict=True):
                print(f"{name:12}{' '.join(command):32}{taken:6.2f} s{taken / times[0]:6.2f}×", flush=True)


if __name__ == "__main__":
    main()
