"""Speed of cover detection: `python -m benchmarks.covers_speed DATA [--cache DIR] [--songs N]`.

The large library holds the real covers among POP909 songs at many tempi. It is built once, in the cache.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, starmap
from pathlib import Path

import numpy as np

from benchmarks import covers_peer
from benchmarks.covers import Collection, average_precision, stored
from melodysuite.apps.covers.candidates import Candidates
from melodysuite.apps.covers.comparing import align_pair
from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.frames import COSTS, FINE_HOP, query_frames, shapes, song_frames
from melodysuite.apps.covers.qmax import Aligner
from melodysuite.apps.covers.searching import SEARCH_EFFORT, rank
from melodysuite.index import Analysis, Library, Line, PackedChroma
from melodysuite.notes import Note
from melodysuite.spectrum.chroma import chroma_from_notes
from melodysuite.symbolic import read_symbolic
from training.analysis_cache import data_and_cache
from training.covers.material import EXCERPT_SECONDS, describe_sound, pop909_file


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def report_alignment(collection: Collection) -> None:
    songs = [sound for sound in collection.covers if "/pop/" in sound.name]
    ours = list(combinations(map(describe_sound, songs), 2))
    theirs = list(combinations(map(covers_peer.hpcp, songs), 2))
    align_pair(*ours[0]), covers_peer.similarity(*theirs[0])
    their_rate = len(theirs) / seconds(lambda: [covers_peer.similarity(*pair) for pair in theirs])
    print(f"Pairs of pop songs per CPU second, Essentia: {their_rate:.1f}")
    for name, align in (("harmony in one key", align_once), ("the whole comparison", align_pair)):
        rate = len(ours) / seconds(partial(list, starmap(align, ours)))
        print(f"  {name}: {rate:.0f} ({rate / their_rate:.0f}×)")


def align_once(query: Description, song: Description) -> float:
    """The work that Essentia does: harmony alone, at one tempo, in the key where the mean profiles agree."""
    ours, theirs = (shapes(one, FINE_HOP)[:, 2:] for one in (query, song))
    key = np.argmax([np.vdot(np.roll(ours.mean(axis=0), k), theirs.mean(axis=0)) for k in range(12)])
    aligner = Aligner([query_frames(np.roll(ours, key, axis=2))], COSTS)
    return aligner.peak(song_frames(theirs, np.ones(1, dtype=np.float32))).score


def filler(data: Path, count: int) -> Iterator[Analysis]:
    """The songs that no model was fitted on, each at many tempi, so that no two are the same."""
    originals = [read_symbolic(pop909_file(data, work)) for work in range(701, 910)]
    parts = [
        (_rows(song.melody_lines[0]), _rows(song.bass_line), chroma_from_notes(song.notes))
        for song in originals
    ]
    rng = np.random.default_rng(0)
    for number in range(count):
        tune, low, chroma = parts[number % len(parts)]
        stretch = float(np.exp(rng.uniform(-0.35, 0.25)))
        melody, bass = (Line.of(line * np.array([stretch, stretch, 1])) for line in (tune, low))
        frames = (np.arange(int(len(chroma.values) * stretch)) / stretch).astype(int)
        packed = PackedChroma.of(replace(chroma, values=chroma.values[frames]))
        yield Analysis(
            Path(f"/filler/{number}"), [melody], chroma.duration * stretch, bass=bass, chroma=packed
        )


def _rows(notes: Sequence[Note]) -> np.ndarray:
    return np.array([(note.onset, note.offset, note.midi) for note in notes]).reshape(-1, 3)


def report_search(library: Library, collection: Collection, every: int) -> None:
    ids = {song.title: song.id for song in library.songs()}
    Candidates(library).refresh()
    for kind in ("whole", "20 s"):
        times, precisions = [], []
        for sound in collection.queries[::every]:
            query = describe_sound(sound if kind == "whole" else sound.middle(EXCERPT_SECONDS))
            start = time.process_time()
            matches = rank(library, Candidates(library), query, SEARCH_EFFORT, without=[ids[sound.name]])
            times.append(time.process_time() - start)
            scores = {match.song.title: match.evidence for match in matches}
            precisions.append(average_precision(scores, collection.versions(sound.name)))
        print(
            f"{len(times)} queries ({kind}) in {len(library)} songs, loading included: "
            f"median {np.median(times):.2f} s, slowest {max(times):.2f} s, MAP {np.mean(precisions):.2f}"
        )


def main() -> None:
    parser = data_and_cache(__doc__)
    parser.add_argument("--songs", type=int, default=10_000)
    parser.add_argument("--every", type=int, default=3, help="take every Nth query")
    arguments = parser.parse_args()
    collection = Collection.read(arguments.data, arguments.cache)
    report_alignment(collection)
    with Library(arguments.cache / f"covers-{arguments.songs}.db", create=True) as library:
        library.add_analyses(map(stored, collection.covers + collection.distractors))
        if len(library) < arguments.songs:
            library.add_analyses(filler(arguments.data, arguments.songs - len(library)))
        report_search(library, collection, arguments.every)


if __name__ == "__main__":
    main()
