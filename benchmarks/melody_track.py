"""How often the melody part is chosen, with names and instruments hidden and the parts shuffled.

python -m benchmarks.melody_track DATA
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from training.datasets.pop909 import TEST_SONGS
from training.models.melody_track.recipe import outcomes
from training.models.melody_track.songs import Song, chorales, folk_songs, passed_on, pop909_song, rwc_songs


def report(name: str, songs: Sequence[Song], melody_parts: int = 1) -> None:
    first, kept, count = outcomes(songs, melody_parts)
    print(f"{name}, {len(songs)} songs: first {first:.3f}, kept {kept:.3f}, lines per song {count:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    random = np.random.default_rng(0)
    rwc, pop909 = rwc_songs(data, "test"), [pop909_song(data, number) for number in TEST_SONGS]
    report("RWC test songs that name a melody", rwc)
    report("POP909 701-909", pop909)
    report("Bach chorales, soprano", chorales("test"))
    report("Folk tunes over added chords", folk_songs("test", random))
    for name, songs in (("RWC", rwc), ("POP909", pop909)):
        report(f"{name}, the melody shared out to two parts", [passed_on(song, random) for song in songs], 2)


if __name__ == "__main__":
    main()
