"""How often the melody part is chosen, with names hidden and order shuffled.

python -m benchmarks.melody_track DATA
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from melodysuite.symbolic import SymbolicSong
from melodysuite.symbolic.files import read_arrangement
from melodysuite.symbolic.parts import Arrangement, Part, as_notes, skyline
from training.melody_track import pop909_parts

HELD_OUT_SONGS = range(701, 910)
CHORALES = 20


def report(name: str, songs: Sequence[Sequence[np.ndarray]]) -> None:
    """Each song is its parts' notes, melody first."""
    random = np.random.default_rng(0)
    outcomes = []
    for parts in songs:
        shuffled = tuple(Part(parts[index]) for index in random.permutation(len(parts)))
        lines = SymbolicSong(Arrangement(shuffled)).melody_lines
        melody = as_notes(skyline(parts[0]))
        outcomes.append((lines[0] == melody, melody in lines, len(lines)))
    first, kept, count = np.mean(outcomes, axis=0)
    print(f"{name}, {len(songs)} songs: first {first:.3f}, kept {kept:.3f}, lines per song {count:.2f}")


def main() -> None:
    from music21 import corpus

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    started = time.process_time()
    songs = [pop909_parts(data, number) for number in HELD_OUT_SONGS]
    print(f"reading: {(time.process_time() - started) / len(songs) * 1000:.1f} ms of CPU per file")
    report("POP909 701-909", [[parts.pop("MELODY"), *parts.values()] for parts in songs])

    paths = sorted(path for path in corpus.getComposer("bach") if path.match("bwv3??.mxl"))[:CHORALES]
    chorales = [[part.notes for part in read_arrangement(path).parts] for path in paths]
    report("Bach chorales from music21's corpus, soprano", chorales)


if __name__ == "__main__":
    main()
