"""Accuracy of cover detection: `python -m benchmarks.covers.accuracy DATA [--every N] [--only PART ...]`.

The library holds the covers, and as distractors songs and clips by artists that were kept out of the fitting.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.covers import peer
from benchmarks.covers.pairs import Pairs, report_pairs
from melodysuite.apps.covers import group_works
from melodysuite.apps.covers.candidates import Candidates
from melodysuite.apps.covers.chord_tones import CHORD_TONES
from melodysuite.apps.covers.description import PARTS as DESCRIBED
from melodysuite.apps.covers.description import Description, describe_lines
from melodysuite.apps.covers.fusion import chance_excess, probability
from melodysuite.apps.covers.melodies import NO_TUNE
from melodysuite.apps.covers.searching import SEARCH_EFFORT, rank
from melodysuite.index import Analysis, Library, Line, PackedChroma
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound
from training.models.covers.material import EXCERPT_SECONDS, chord_tones_of, describe_sound, unrelated_sounds
from training.models.humming.corpus import HumCorpus
from training.models.humming.libraries import temporary_library

UNRELATED_PAIRS = 1000
SETS = ("anthems", "pop", "20 s anthems", "20 s pop")

# From a query and the name of its own recording to a score for each name. Names left out rank last.
Ranker = Callable[[CachedSound, str], Mapping[str, float]]


@dataclass(frozen=True)
class Collection:
    covers: list[CachedSound]
    distractors: list[CachedSound]
    work: dict[str, str]
    every: int

    @classmethod
    def read(cls, corpus: HumCorpus) -> Collection:
        work = {f"covers/{row['audio']}": row["work"] for row in read_index(corpus.data, "covers")}
        distractors = [sound for _, sound in unrelated_sounds(corpus, reporting=True)]
        return cls(list(map(corpus.sound, work)), distractors, work, corpus.every)

    def versions(self, name: str) -> set[str]:
        return {other for other, work in self.work.items() if work == self.work.get(name) and other != name}

    @property
    def queries(self) -> list[CachedSound]:
        return [sound for sound in self.covers if self.versions(sound.name)]


def average_precision(scores: Mapping[str, float], relevant: set[str]) -> float:
    """A version that is not listed counts as never found."""
    ranks = [
        place for place, name in enumerate(sorted(scores, key=lambda n: -scores[n]), 1) if name in relevant
    ]
    return sum(found / place for found, place in enumerate(ranks, 1)) / len(relevant)


def report_ranking(label: str, ranker: Ranker, collection: Collection, sets: Iterable[str] = SETS) -> None:
    figures = []
    for name in sets:
        precisions = []
        for sound in collection.queries:
            if ("/pop/" in sound.name) == name.endswith("pop"):
                query = sound.middle(EXCERPT_SECONDS) if name.startswith("20 s") else sound
                precisions.append(
                    average_precision(ranker(query, sound.name), collection.versions(sound.name))
                )
        figures.append(f"{name} {np.mean(precisions):.3f}")
    print(f"{label}, MAP: " + ", ".join(figures), flush=True)


def stored(sound: CachedSound) -> Analysis:
    lines, bass, chroma = [Line.of(sound.melody())], Line.of(sound.bass()), sound.chroma()
    analysis = Analysis(Path("/", sound.name), lines, chroma.duration, sound.name, kind="audio", bass=bass)
    values = {(CHORD_TONES.name, CHORD_TONES.version): chord_tones_of(sound)}
    return replace(analysis, chroma=PackedChroma.of(chroma), values=values)


def report_comparisons(library: Library, collection: Collection) -> None:
    described = {sound.name: describe_sound(sound) for sound in collection.covers + collection.distractors}
    pairs = [(a, b) for a, b in combinations(described, 2) if a in collection.work]
    versions = [(a, b) for a, b in pairs if b in collection.versions(a)]
    unrelated = np.random.default_rng(0).permutation(sorted(set(pairs) - set(versions)))
    sets = {"versions": versions, "unrelated": unrelated[: UNRELATED_PAIRS // collection.every].tolist()}
    report_pairs(
        {
            name: Pairs(name == "versions", [(described[a], described[b]) for a, b in names])
            for name, names in sets.items()
        }
    )


def report_groups(library: Library, collection: Collection) -> None:
    works = [[song.title for copies in work.recordings for song in copies] for work in group_works(library)]
    joined = [pair for names in works for pair in combinations(names, 2) if set(pair) & set(collection.work)]
    right = sum(b in collection.versions(a) for a, b in joined)
    wanted = sum(len(collection.versions(name)) for name in collection.work) // 2
    print(
        f"--all: joins {right} of {wanted} pairs of versions, "
        f"and {len(joined) - right} wrong pairs with a cover in them"
    )
    print("  groups of distractors:", [names for names in works if not set(names) & set(collection.work)])


def report_searches(library: Library, collection: Collection) -> None:
    candidates, ids = Candidates(library), {song.title: song.id for song in library.songs()}
    found: Counter[str] = Counter()

    def ours(query: CachedSound, own: str) -> dict[str, float]:
        finalists = rank(library, candidates, describe_sound(query), SEARCH_EFFORT, without=[ids[own]])
        scores = {one.song.title: one.evidence for one in finalists}
        chance = chance_excess(list(scores.values()), len(library))
        claimed = [
            name for name, evidence in scores.items() if probability(evidence - chance, len(library)) >= 0.5
        ]
        kind = f"{own.split('/')[1]}, {'whole' if query.name == own else '20 s'}"
        found[f"{kind}: found, and right"] += bool(set(claimed[:1]) & collection.versions(own))
        found[f"{kind}: an unrelated song passes 0.5"] += bool(set(claimed) - collection.versions(own))
        return scores

    report_ranking("melodysuite", ours, collection)
    print(f"Of {len(collection.queries)} queries in {len(library)} songs:", dict(found))


def report_parts(library: Library, collection: Collection) -> None:
    """What each part brings: the query keeps some of its parts, and those alone can then agree."""
    candidates, ids = Candidates(library), {song.title: song.id for song in library.songs()}

    def by_parts(kept: list[str], query: CachedSound, own: str) -> dict[str, float]:
        whole = describe_sound(query)
        tune = whole.tune if "melody" in kept else NO_TUNE
        description = Description(whole.values * np.isin(DESCRIBED, kept)[:, None], tune, bare=False)
        finalists = rank(library, candidates, description, SEARCH_EFFORT, without=[ids[own]])
        return {one.song.title: one.evidence for one in finalists}

    for kept, sets in (
        (["melody"], ["anthems", "pop", "20 s pop"]),
        (["bass"], ["pop", "20 s pop"]),
        (["melody", "harmony"], ["pop", "20 s pop"]),
    ):
        report_ranking(" and ".join(kept) + " alone", partial(by_parts, kept), collection, sets)


def report_without_chords(library: Library, collection: Collection) -> None:
    """As in a library that was made without `COVER_DERIVERS`, and searched with its own songs."""
    sounds = collection.covers + collection.distractors
    with temporary_library(replace(stored(sound), values={}) for sound in sounds) as plain:
        candidates, ids = Candidates(plain), {song.title: song.id for song in plain.songs()}

        def by_chroma(query: CachedSound, own: str) -> dict[str, float]:
            description = describe_lines(Line.of(query.melody()), Line.of(query.bass()), query.chroma())
            finalists = rank(plain, candidates, description, SEARCH_EFFORT, without=[ids[own]])
            return {one.song.title: one.evidence for one in finalists}

        report_ranking("without chords", by_chroma, collection, ["pop", "20 s pop"])


def report_essentia(library: Library, collection: Collection) -> None:
    profiles = {sound.name: peer.hpcp(sound) for sound in collection.covers + collection.distractors}

    def essentia(query: CachedSound, own: str) -> dict[str, float]:
        return peer.similarities(query, {name: one for name, one in profiles.items() if name != own})

    report_ranking("Essentia", essentia, collection)


PARTS = {
    "searches": report_searches,
    "parts": report_parts,
    "chords": report_without_chords,
    "pairs": report_comparisons,
    "groups": report_groups,
    "essentia": report_essentia,
}


def main() -> None:
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    collection = Collection.read(HumCorpus.of(arguments))
    with temporary_library(map(stored, collection.covers + collection.distractors)) as library:
        for part in arguments.only:
            PARTS[part](library, collection)


if __name__ == "__main__":
    main()
