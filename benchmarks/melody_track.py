"""How often the melody part is chosen, with names and instruments hidden and the parts shuffled.

python -m benchmarks.melody_track DATA
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from melodysuite.symbolic.melody_lines import melody_lines
from melodysuite.symbolic.parts import Arrangement, Part, in_order, skyline
from training.models.melody_track.recipe import Song, chorales, folk_songs, passed_on, pop909_song, rwc_songs

HELD_OUT_SONGS = range(701, 910)
SAME_LINE = 0.95
"""The share of each line's notes that the other must have. A melody with more joined to it is wrong."""


def is_same_line(line: np.ndarray, melody: np.ndarray) -> bool:
    ours, theirs = (set(notes[["onset", "pitch"]].tolist()) for notes in (line, melody))
    return len(ours & theirs) >= SAME_LINE * max(len(ours), len(theirs))


def report(name: str, songs: Sequence[Song], melody_parts: int = 1) -> None:
    random = np.random.default_rng(0)
    outcomes = []
    for parts in songs:
        lines = melody_lines(
            Arrangement(tuple(Part(parts[index]) for index in random.permutation(len(parts))))
        )
        melody = in_order(np.concatenate([skyline(notes) for notes in parts[:melody_parts]]))
        matches = [is_same_line(line, melody) for line in lines]
        outcomes.append((matches[0], any(matches), len(lines)))
    first, kept, count = np.mean(outcomes, axis=0)
    print(f"{name}, {len(songs)} songs: first {first:.3f}, kept {kept:.3f}, lines per song {count:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    random = np.random.default_rng(0)
    rwc, pop909 = rwc_songs(data, "test"), [pop909_song(data, number) for number in HELD_OUT_SONGS]
    report("RWC test songs that name a melody", rwc)
    report("POP909 701-909", pop909)
    report("Bach chorales, soprano", chorales("test"))
    report("Folk tunes over added chords", folk_songs("test", random))
    for name, songs in (("RWC", rwc), ("POP909", pop909)):
        report(f"{name}, the melody shared out to two parts", [passed_on(song, random) for song in songs], 2)


if __name__ == "__main__":
    main()
