"""Covers among bare melodies: `python -m benchmarks.covers.melodies DATA [--every N]`."""

from itertools import combinations

import numpy as np

from benchmarks.covers.pairs import Pairs, report_pairs
from melodysuite.apps.covers import CoverSearcher
from melodysuite.apps.covers.description import Description, describe_lines
from melodysuite.index import Line
from training.models.covers.material import (
    describe_melody,
    describe_sound,
    harmonised_tunes,
    pop_melodies,
    simple_tunes,
)
from training.models.humming.corpus import Hum, HumCorpus, solo_line
from training.models.humming.karaoke import karaoke_takes
from training.models.humming.libraries import library_of

PAIRS = 1600
"""Of each set and truth. An unrelated pair weighs so much that a few hundred cannot test the calibration."""


def report_library(corpus: HumCorpus) -> None:
    """The set is meant to hold each song once, so any cover counts as a false one."""
    queries, claimed = list(pop_melodies(corpus, reporting=True))[:: corpus.every], []
    with library_of(corpus.songs("ioacas")) as library:
        searcher = CoverSearcher(library)
        for name in queries:
            if (result := searcher.search(library.find(name), top=1)).found:
                claimed.append(
                    f"{name} and {result.matches[0].song.title}: {result.matches[0].probability:.2f}"
                )
    print(f"{len(claimed)} of {len(queries)} ioacas melodies get a cover among all 298", *claimed, sep="\n  ")


def sorted_by_work(name: str, takes: list[tuple[str, Description, str]], count: int) -> dict[str, Pairs]:
    """From each take's work, description and performer. Takes by one performer are not paired."""
    everything = [(a, b) for a, b in combinations(takes, 2) if a[2] != b[2]]
    shuffled = [everything[index] for index in np.random.default_rng(0).permutation(len(everything))]
    return {
        f"{name}, {label}": Pairs(same, [(a[1], b[1]) for a, b in shuffled if (a[0] == b[0]) == same][:count])
        for label, same in (("one work", True), ("unrelated", False))
    }


def hum_take(hum: Hum) -> tuple[str, Description, str]:
    """With its bass and chroma, so that `compare` has to find out for itself that it is bare."""
    sound = hum.sound
    singer = sound.name.rpartition("/")[2].partition("-")[0]
    return hum.song, describe_lines(solo_line(sound), Line.of(sound.bass()), sound.chroma()), singer


def main() -> None:
    corpus = HumCorpus.of(HumCorpus.parser(__doc__).parse_args())
    report_library(corpus)
    count = PAIRS // corpus.every
    hums = list(map(hum_take, HumCorpus(corpus.data, corpus.cache).hums("mirqbsh", "test")))
    tunes = [
        (name, describe_melody(line), name) for name, line in simple_tunes(corpus, reporting=True).items()
    ]
    chords = [
        (one.work, one.description, str(n)) for n, one in enumerate(harmonised_tunes(corpus, reporting=True))
    ]
    karaoke = karaoke_takes(corpus, "test")
    mixes = [(take.work, describe_sound(take.mix), take.mix.name) for take in karaoke]
    report_pairs(
        sorted_by_work("two people's hums", hums, count)
        | sorted_by_work("simple tunes as MIDI", tunes, count)
        | sorted_by_work("simple tunes with chords", chords, count)
        | sorted_by_work("karaoke mixes", mixes, count)
    )


if __name__ == "__main__":
    main()
