"""Grouping a library: python -m benchmarks.covers.grouping DATA [--only false speed real] [--songs N]

The MIDI songs are those of MIR-QBSH, IOACAS and POP909. With `--songs` above their 1,255, the library is
filled up with `--recordings` real clips, and then with generated melodies. The times leave out the analysis
and the search index, which `index add` makes.
"""

import argparse
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from pathlib import Path

import numpy as np

from benchmarks.covers.accuracy import stored
from benchmarks.humming.scale import peak_gigabytes
from melodysuite.apps.covers import CoverSearcher, Work, group_works
from melodysuite.index import Analysis, Line, analyse
from melodysuite.index.search.melody.segmentation import line_notes
from melodysuite.runtime.threads import available_cores
from training.datasets.corpus import read_index
from training.models.humming.corpus import HumCorpus
from training.models.humming.libraries import temporary_library

MIDI_SETS = ("mirqbsh", "ioacas", "pop909")
DISTINCT_TUNES, ADDED_LATER = 1000, 10
_TWIN_MOVES, _TWIN_KINDS = 16, 5  # So many moves in a row, of so many sizes, are not shared by chance.


def _analysed(data: Path, name: str) -> list[Analysis]:
    files = sorted((data / name).rglob("*.mid"))
    return [replace(analyse(file), title=file.relative_to(data).as_posix()) for file in files]


def midi_songs(corpus: HumCorpus, names: Iterable[str] = MIDI_SETS) -> list[Analysis]:
    return [song for name in names for song in corpus.kept(_analysed, corpus.data, name)]


def without_twins(songs: Iterable[Analysis]) -> Iterator[Analysis]:
    """The sets hold many songs twice. One is left out if a long run of its intervals has come before."""
    seen: set[bytes] = set()
    for song in songs:
        runs = set()
        for line in song.lines:
            moves = np.diff(np.rint(line_notes(line)[:, 2])).astype(np.int8) % 12
            moves = moves[moves > 0].tobytes()
            pieces = (moves[first : first + _TWIN_MOVES] for first in range(len(moves) - _TWIN_MOVES + 1))
            runs |= {piece for piece in pieces if len(set(piece)) >= _TWIN_KINDS}
        if not runs & seen:
            yield song
        seen |= runs


def titles(work: Work) -> list[str]:
    return [song.title for copies in work.recordings for song in copies]


def false_groups(corpus: HumCorpus, arguments: argparse.Namespace) -> None:
    """Every group counts as false, though a free arrangement of a twin may have slipped through."""
    distinct = list(islice(without_twins(midi_songs(corpus)), DISTINCT_TUNES // corpus.every))
    for name, songs in (("MIR-QBSH", midi_songs(corpus, ["mirqbsh"])), ("distinct tunes", distinct)):
        with temporary_library(songs) as library:
            works = group_works(library, jobs=arguments.jobs)
        print(f"{name}: {len(works)} groups among {len(songs)}", flush=True)
        for work in works:
            print(f"  {work.probability:.2f}", *titles(work))


def real_covers(corpus: HumCorpus, arguments: argparse.Namespace) -> None:
    """The real covers among enough MIDI songs that only the promising pairs are judged."""
    work_of = {f"covers/{row['audio']}": row["work"] for row in read_index(corpus.data, "covers")}
    others = midi_songs(corpus, ["pop909"])[:300]
    with temporary_library([*(stored(corpus.sound(name)) for name in work_of), *others]) as library:
        works = group_works(library, jobs=arguments.jobs)
    joined = [pair for work in works for pair in combinations(titles(work), 2) if set(pair) & set(work_of)]
    right = sum(work_of.get(a) == work_of.get(b) for a, b in joined)
    wanted = sum(a == b for a, b in combinations(work_of.values(), 2))
    print(f"real covers: {right} of {wanted} pairs of versions joined, and {len(joined) - right} wrong pairs")


def _filling(corpus: HumCorpus, count: int, recordings: int) -> Iterator[Analysis]:
    clips = [
        f"{name}/{row['audio']}"
        for name in ("covers", "genre", "beats", "voices")
        for row in read_index(corpus.data, name)
    ]
    clips = clips[: min(recordings, count)]
    yield from (stored(corpus.sound(name)) for name in clips)
    for number, table in enumerate(corpus.melody_chain().songs(count - len(clips), np.random.default_rng(1))):
        yield Analysis(Path(f"/generated/{number}"), [Line.of(table)], table[-1, 1])


def speed(corpus: HumCorpus, arguments: argparse.Namespace) -> None:
    songs = midi_songs(corpus)[: arguments.songs]
    extra = (
        _filling(corpus, arguments.songs - len(songs), arguments.recordings)
        if arguments.songs > len(songs)
        else ()
    )
    with temporary_library(extra) as library:

        def timed(added: Sequence[Analysis]) -> None:
            library.add_analyses(added)
            CoverSearcher(library).refresh()
            wall, cpu = time.perf_counter(), time.process_time()
            works = group_works(library, jobs=arguments.jobs)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            print(
                f"{len(library)} songs, {len(works)} works: {wall:.1f} s, or {cpu:.1f} s of CPU", flush=True
            )

        timed(songs[:-ADDED_LATER])
        timed(songs[-ADDED_LATER:])
    print(f"peak memory, with the building of the library: {peak_gigabytes():.2f} GB")


PARTS = {"false": false_groups, "real": real_covers, "speed": speed}

if __name__ == "__main__":
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--songs", type=int, default=1255)
    parser.add_argument("--recordings", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=available_cores())
    arguments = parser.parse_args()
    for part in arguments.only:
        PARTS[part](HumCorpus.of(arguments), arguments)
