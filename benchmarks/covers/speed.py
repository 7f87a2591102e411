"""Speed of cover detection: `python -m benchmarks.covers.speed DATA [--songs N] [--every N] [--essentia]`.

The large library is that of `benchmarks.humming.scale`, with the whole arrangements of POP909 and RWC and the
queries' real versions added. It is built once, in the cache.
"""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations, starmap
from pathlib import Path

import numpy as np

from benchmarks.covers import peer
from benchmarks.covers.accuracy import Collection, average_precision, stored
from benchmarks.covers.grouping import midi_songs
from benchmarks.humming import scale
from melodysuite.apps.covers.candidates import Candidates
from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.frames import COSTS, FINE_HOP, profiles, query_frames, song_frames
from melodysuite.apps.covers.pairs import pair_of
from melodysuite.apps.covers.qmax import Aligner
from melodysuite.apps.covers.searching import SEARCH_EFFORT, rank
from melodysuite.index import Library
from melodysuite.recording import analyser_identity
from training.models.covers.material import EXCERPT_SECONDS, describe_sound
from training.models.humming.corpus import HumCorpus


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def report_alignment(collection: Collection) -> None:
    songs = [sound for sound in collection.covers if "/pop/" in sound.name]
    ours = list(combinations(map(describe_sound, songs), 2))
    theirs = list(combinations(map(peer.hpcp, songs), 2))
    pair_of(*ours[0]), peer.similarity(*theirs[0])
    their_rate = len(theirs) / seconds(lambda: [peer.similarity(*pair) for pair in theirs])
    print(f"Pairs of pop songs per CPU second, Essentia: {their_rate:.1f}")
    for name, align in (("harmony in one key", align_once), ("the whole comparison", pair_of)):
        rate = len(ours) / seconds(partial(list, starmap(align, ours)))
        print(f"  {name}: {rate:.0f} ({rate / their_rate:.0f}×)")


def align_once(query: Description, song: Description) -> float:
    """The work that Essentia does: harmony alone, at one tempo, in the key where the mean profiles agree."""
    ours, theirs = (profiles(one, FINE_HOP)[:, 2:] for one in (query, song))
    key = np.argmax([np.vdot(np.roll(ours.mean(axis=0), k), theirs.mean(axis=0)) for k in range(12)])
    aligner = Aligner([query_frames(np.roll(ours, key, axis=2))], COSTS)
    return aligner.peak(song_frames(theirs, np.ones(1, dtype=np.float32))).score


def build(corpus: HumCorpus, collection: Collection, size: int, path: Path) -> None:
    if not (melodies := scale.library_path(corpus, size)).exists():
        scale.build(corpus, melodies, size)
    shutil.copytree(f"{melodies}.search", f"{path}.search", dirs_exist_ok=True)
    queries = collection.queries[:: collection.every]
    wanted = {name for sound in queries for name in (sound.name, *collection.versions(sound.name))}
    recordings = [stored(sound) for sound in collection.covers if sound.name in wanted]
    written = midi_songs(corpus, ("pop909", "rwc"))
    with Library(shutil.copy(melodies, path)) as library:
        library.add_analyses(recordings + written)


def report_search(library: Library, collection: Collection) -> None:
    ids = {song.title: song.id for song in library.songs()}
    print(f"index brought up to date in {seconds(Candidates(library).refresh):.0f} s")
    for kind in ("whole", "20 s"):
        times, precisions = [], []
        for sound in collection.queries[:: collection.every]:
            query = describe_sound(sound if kind == "whole" else sound.middle(EXCERPT_SECONDS))
            wall, cpu = time.perf_counter(), time.process_time()
            matches = rank(library, Candidates(library), query, SEARCH_EFFORT, without=[ids[sound.name]])
            times.append((time.perf_counter() - wall, time.process_time() - cpu))
            scores = {match.song.title: match.evidence for match in matches}
            precisions.append(average_precision(scores, collection.versions(sound.name)))
        print(f"{len(times)} queries ({kind}) in {len(library)} songs: MAP {np.mean(precisions):.2f}")
        for clock, spent in zip(("by the clock", "in CPU time"), np.transpose(times), strict=True):
            print(
                f"  {clock}, loading included: median {np.median(spent):.2f} s, slowest {spent.max():.2f} s"
            )


def main() -> None:
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--songs", type=int, default=10_000)
    parser.add_argument(
        "--essentia", action="store_true", help="time single alignments beside Essentia's too"
    )
    arguments = parser.parse_args()
    corpus = HumCorpus.of(arguments)
    collection = Collection.read(corpus)
    if arguments.essentia:
        report_alignment(collection)
    path = corpus.cache / f"covers-{arguments.songs}-every{corpus.every}-{analyser_identity()}.db"
    if not path.exists():
        build(corpus, collection, arguments.songs, path)
    with Library(path) as library:
        report_search(library, collection)


if __name__ == "__main__":
    main()
