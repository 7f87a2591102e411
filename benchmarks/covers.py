"""Accuracy of cover detection: `python -m benchmarks.covers DATA [--cache DIR] [--quick]`.

The library holds the covers, and as distractors songs and clips by artists that were kept out of the fitting.
"""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks import covers_peer
from melodysuite.apps.covers import group_works
from melodysuite.apps.covers.candidates import Candidates
from melodysuite.apps.covers.comparing import align_pair, judge
from melodysuite.apps.covers.description import PARTS, Description, describe
from melodysuite.apps.covers.searching import SEARCH_EFFORT, rank
from melodysuite.index import Analysis, Library, Line, PackedChroma
from training.analysis_cache import CachedSound, data_and_cache
from training.corpus import read_index
from training.covers.material import EXCERPT_SECONDS, describe_sound, tune_files, unrelated_sounds

# From a query and the name of its own recording to a score for each name. Names left out rank last.
Ranker = Callable[[CachedSound, str], Mapping[str, float]]


@dataclass(frozen=True)
class Collection:
    covers: list[CachedSound]
    distractors: list[CachedSound]
    work: dict[str, str]

    @classmethod
    def read(cls, data: Path, cache: Path) -> Collection:
        work = {f"covers/{row['audio']}": row["work"] for row in read_index(data, "covers")}
        covers = [CachedSound.of_file(cache, data, name) for name in work]
        others = [sound for _, sound in unrelated_sounds(data, cache, reporting=True)]
        clips = [sound for sound in others if sound.name.startswith("genre/")]
        # A third of the clips: Essentia would take ten minutes over all of them.
        return cls(covers, [sound for sound in others if sound not in clips] + clips[::3], work)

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


def report_ranking(label: str, ranker: Ranker, collection: Collection) -> None:
    table = []
    for sound in collection.queries:
        queries = (sound, sound.middle(EXCERPT_SECONDS))
        table.append(
            [average_precision(ranker(q, sound.name), collection.versions(sound.name)) for q in queries]
        )
    whole, excerpt = np.array(table).T
    pop = np.array(["/pop/" in sound.name for sound in collection.queries])
    figures = (whole[~pop], whole[pop], excerpt[~pop], excerpt[pop], excerpt)
    print(f"{label:10}" + "".join(f"{values.mean():14.3f}" for values in figures), flush=True)


def stored(sound: CachedSound) -> Analysis:
    chroma, bass = sound.chroma(), Line.of(sound.bass())
    lines = [Line.of(sound.melody())]
    return Analysis(
        Path("/", sound.name), lines, chroma.duration, sound.name, bass=bass, chroma=PackedChroma.of(chroma)
    )


def report_pairs(collection: Collection, data: Path) -> None:
    described = {sound.name: describe_sound(sound) for sound in collection.covers}
    others = [describe_sound(sound) for sound in collection.distractors]
    songs = [one for one in others if one.duration > 60]
    rng = np.random.default_rng(0)
    pairs: dict[str, list[tuple[Description, Description]]] = {
        "versions": [],
        "unrelated, among the covers": [],
    }
    for a, b in combinations(described, 2):
        kind = "versions" if b in collection.versions(a) else "unrelated, among the covers"
        pairs[kind].append((described[a], described[b]))
    pairs["unrelated, a cover and a whole song"] = [(a, b) for a in described.values() for b in songs]
    pairs["unrelated, a cover and a clip"] = [
        (a, others[index]) for a in described.values() for index in rng.choice(len(others), 12, replace=False)
    ]
    tunes = [describe(path) for path in tune_files(data, reporting=True)]
    pairs["unrelated, short folk tunes as MIDI"] = list(combinations(tunes, 2))
    everything: list[tuple[float, bool]] = []
    for kind, members in pairs.items():
        verdicts = [judge(a, b, align_pair(a, b)) for a, b in members]
        same, copies = sum(v.same_work for v in verdicts), sum(v.same_recording for v in verdicts)
        print(f"compare, {kind}: {same} of {len(members)} called the same work, {copies} copies")
        everything += [(verdict.probability, kind == "versions") for verdict in verdicts]
    probability, truth = np.array(everything).T
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1.01)):
        if (chosen := (probability >= low) & (probability < high)).any():
            print(
                f"  {chosen.sum()} pairs at a mean probability of {probability[chosen].mean():.3f}: "
                f"{truth[chosen].mean():.3f} are versions"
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


def report_searches(library: Library, collection: Collection, parts: Sequence[str]) -> None:
    candidates, ids = Candidates(library), {song.title: song.id for song in library.songs()}
    found: Counter[str] = Counter()

    def ours(part: str | None, query: CachedSound, own: str) -> dict[str, float]:
        description = describe_sound(query).only(part) if part else describe_sound(query)
        matches = rank(library, candidates, description, SEARCH_EFFORT, without=[ids[own]])
        if part is None:
            kind, versions = "whole" if query.name == own else "excerpt", collection.versions(own)
            found[f"{kind}: found, and right"] += matches[0].same_work and matches[0].song.title in versions
            found[f"{kind}: an unrelated song passes 0.5"] += any(
                m.same_work and m.song.title not in versions for m in matches
            )
        return {match.song.title: match.evidence for match in matches}

    profiles = {sound.name: covers_peer.hpcp(sound) for sound in collection.covers + collection.distractors}

    def essentia(query: CachedSound, own: str) -> dict[str, float]:
        return covers_peer.similarities(query, {name: one for name, one in profiles.items() if name != own})

    print(
        "MAP       "
        + "".join(f"{name:>14}" for name in ("anthems", "pop", "20 s anthems", "20 s pop", "20 s all"))
    )
    for part in (None, *parts):
        report_ranking(part or "fusion", partial(ours, part), collection)
    report_ranking("Essentia", essentia, collection)
    print(f"Of {len(collection.queries)} queries in {len(library)} songs:", dict(found))


def main() -> None:
    parser = data_and_cache(__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the single descriptions and --all")
    arguments = parser.parse_args()
    collection = Collection.read(arguments.data, arguments.cache)
    with tempfile.TemporaryDirectory() as folder, Library(Path(folder, "covers.db"), create=True) as library:
        library.add_analyses(map(stored, collection.covers + collection.distractors))
        report_searches(library, collection, () if arguments.quick else PARTS)
        report_pairs(collection, arguments.data)
        if not arguments.quick:
            report_groups(library, collection)


if __name__ == "__main__":
    main()
