"""How well `find` does: python -m benchmarks.find DATA [--only typed charts scale] [--split train]

A typed phrase is twelve notes from any place in a song, in any key, with one note wrong by one to four
semitones, and with neither rhythm nor octaves. The search's rates were chosen on `--split train`.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from itertools import islice
from statistics import mode

import numpy as np

from benchmarks.humming import scale
from melodysuite.apps.finding import PhraseResult, PhraseSearcher
from melodysuite.units import NOTE_NAMES, hz_to_midi
from training.datasets.corpus import read_index
from training.models.humming.corpus import HumCorpus, Songs, heard_songs
from training.models.humming.libraries import library_of

NOTES, SONGS, QUERIES = 12, 1000, 300
_LEFT_OUT = 60  # Of POP909's songs, to give absent phrases in the library's own style.
_SAME_PLACE_SECONDS = 1.0


def typed_from(midi: np.ndarray, random: np.random.Generator) -> tuple[str, int]:
    """A phrase as text, and the note at which it starts."""
    first = int(random.integers(len(midi) - NOTES + 1))
    notes = np.rint(midi[first : first + NOTES]).astype(int) + random.integers(12)
    notes[random.integers(NOTES)] += random.choice([-4, -3, -2, -2, -1, -1, 1, 1, 2, 2, 3, 4])
    return " ".join(NOTE_NAMES[note % 12] for note in notes), first


def melodies(songs: Songs, split: str) -> dict[str, np.ndarray]:
    """Every other song's notes."""
    tables = {name: lines[0].notes() for name, lines in list(songs.items())[split == "test" :: 2]}
    return {name: table for name, table in tables.items() if table is not None and len(table) >= NOTES}


def rank_of(result: PhraseResult, title: str) -> float:
    return next((n for n, match in enumerate(result.matches, 1) if match.song.title == title), np.inf)


def report_odds(results: Sequence[PhraseResult], right: Sequence[bool]) -> None:
    stated = np.array([result.matches[0].probability if result.matches else 0 for result in results])
    for low, high in ((0, 0.2), (0.2, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1.01)):
        if (chosen := (stated >= low) & (stated < high)).any():
            print(
                f"  stated {stated[chosen].mean():.2f}: {np.sum(right, where=chosen)} of {chosen.sum()} right"
            )


def typed(corpus: HumCorpus, arguments: argparse.Namespace) -> None:
    pop = list(corpus.songs("pop909").items())
    songs = dict(pop[_LEFT_OUT:]) | corpus.songs("mirqbsh")
    songs |= dict(islice(corpus.hooktheory("valid").items(), SONGS - len(songs)))
    random, count = np.random.default_rng(arguments.split == "test"), QUERIES // corpus.every
    with library_of(songs) as library:
        searcher = PhraseSearcher(library)

        def search(sources: Songs, count: int) -> list[tuple[str, PhraseResult]]:
            tables = melodies(sources, arguments.split)
            names = random.choice(list(tables), count).tolist()
            return [(name, searcher.search(typed_from(tables[name][:, 2], random)[0])) for name in names]

        present = search(songs, count)
        absent = {
            "POP909": search(dict(pop[:_LEFT_OUT]), count // 2),
            "Hooktheory": search(corpus.hooktheory("test"), count // 2),
        }
    ranks = np.array([rank_of(result, name) for name, result in present])
    found = np.array([result.found for _, result in present])
    print(f"{count} typed phrases among {len(songs)} songs: first {np.mean(ranks == 1):.3f}, ", end="")
    print(f"top three {np.mean(ranks <= 3):.3f}; of the first, found {found[ranks == 1].mean():.3f}")
    for name, searches in absent.items():
        print(
            f"  absent, from {name}: {sum(result.found for _, result in searches)} of {len(searches)} claimed"
        )
    missing = [result for searches in absent.values() for _, result in searches]
    report_odds([result for _, result in present] + missing, [*(ranks == 1), *[False] * len(missing)])


def real_recordings(corpus: HumCorpus) -> Songs:
    names = [
        f"{name}/{row['audio']}"
        for name in ("karaoke", "songs", "covers")
        for row in read_index(corpus.data, name)
    ]
    return heard_songs([corpus.sound(name) for name in names])


def karaoke_charts(corpus: HumCorpus, split: str) -> dict[str, np.ndarray]:
    """Onset, offset and MIDI number, by the recording. The artist with most songs is for testing."""
    rows = read_index(corpus.data, "karaoke")
    tested, charts = mode(row["artist"] for row in rows), {}
    for row in rows:
        if (row["artist"] == tested) == (split == "test"):
            chart = np.loadtxt(corpus.data / "karaoke" / row["notes"], delimiter=",", skiprows=1)
            charts[f"karaoke/{row['audio']}"] = np.column_stack([chart[:, :2], hz_to_midi(chart[:, 2])])
    return charts


def charts(corpus: HumCorpus, arguments: argparse.Namespace) -> None:
    tables, songs = karaoke_charts(corpus, arguments.split), real_recordings(corpus)
    random, ranks, placed, found, claimed = np.random.default_rng(0), [], [], [], []
    with library_of(songs) as library:
        searcher = PhraseSearcher(library)
        for name in list(tables) * (QUERIES // corpus.every // len(tables)):
            text, first = typed_from(tables[name][:, 2], random)
            result = searcher.search(text)
            ranks.append(rank_of(result, name))
            found.append(result.found)
            claimed.append(result.found and ranks[-1] > 1)
            if ranks[-1] <= 3:
                starts = np.array([one.start for one in result.matches[int(ranks[-1]) - 1].occurrences])
                placed.append(np.abs(starts - tables[name][first, 0]).min() < _SAME_PLACE_SECONDS)
    places = np.array(ranks)
    print(
        f"{len(ranks)} phrases of charts among {len(songs)} recordings: first {np.mean(places == 1):.3f}, ",
        end="",
    )
    print(f"top three {np.mean(places <= 3):.3f}, found {np.mean(found):.3f}, wrongly {np.mean(claimed):.3f}")
    print(f"  in the top three, the place that was typed is among the occurrences: {np.mean(placed):.3f}")


def large_library(corpus: HumCorpus, arguments: argparse.Namespace) -> None:
    """The library is that of `benchmarks.humming.scale`."""
    if not (path := scale.library_path(corpus, arguments.songs)).exists():
        scale.build(corpus, path, arguments.songs)
    tables, random, times = melodies(corpus.songs("pop909"), arguments.split), np.random.default_rng(0), []
    for table in islice(tables.values(), 6):
        text = typed_from(table[:, 2], random)[0]
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "melodysuite", "find", text, "--index", path],
            check=True,
            capture_output=True,
        )
        spent = np.subtract(os.times(), before)
        times.append((spent[4], spent[2] + spent[3]))
    wall, cpu = np.median(times[1:], axis=0)
    print(f"one whole find command among {arguments.songs} songs: {wall:.2f} s, or {cpu:.2f} s of CPU")


PARTS = {"typed": typed, "charts": charts, "scale": large_library}

if __name__ == "__main__":
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=["typed", "charts"])
    parser.add_argument("--split", choices=("train", "test"), default="test")
    parser.add_argument("--songs", type=int, default=100_000, help="in the library of the part `scale`")
    arguments = parser.parse_args()
    for part in arguments.only:
        PARTS[part](HumCorpus.of(arguments), arguments)
