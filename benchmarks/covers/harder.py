"""Harder versions than the real covers: python -m benchmarks.covers.harder DATA [--only SET ...] [--every N]

Each set is a small library. Every query is compared with every song in it but its own performer's, and is
judged as `covers` would judge it there. None of the versions was fitted on.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from benchmarks.covers.accuracy import average_precision
from benchmarks.covers.melodies import hum_take
from benchmarks.find import karaoke_charts
from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.fusion import chance_excess
from melodysuite.apps.covers.pairs import pair_of, pair_with_each
from melodysuite.apps.covers.verdicts import judge, weigh
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.index import Line
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound
from training.models.covers.material import describe_melody, describe_sound, written_takes
from training.models.humming.corpus import HumCorpus
from training.models.humming.karaoke import karaoke_takes

_UNFITTED_WORKS = range(801, 821)  # Of POP909.
_SPLICED_SECONDS, _HOST_SECONDS = 15, 90


class Version(NamedTuple):
    work: str
    description: Description
    performer: str


Queries = tuple[Sequence[Version], Sequence[Version]]
"""The queries, and the library."""


def real_songs(corpus: HumCorpus) -> list[Version]:
    """Karaoke songs, which have no version here, and the pop covers."""
    rows = [(name, row) for name in ("karaoke", "covers") for row in read_index(corpus.data, name)]
    names = {f"{name}/{row['audio']}": row.get("work") for name, row in rows if "anthems" not in row["audio"]}
    return [Version(work or name, describe_sound(corpus.sound(name)), name) for name, work in names.items()]


def singers(corpus: HumCorpus) -> Queries:
    """One phrase by an unaccompanied voice, against other singers' karaoke mixes."""
    tested, others = (karaoke_takes(corpus, split) for split in ("test", "train"))
    voices = [
        Version(take.work, describe_melody(clip), take.mix.name)
        for take in tested
        for clip in take.clips[1::3]
    ]
    return voices, [Version(take.work, describe_sound(take.mix), take.mix.name) for take in tested + others]


def charts(corpus: HumCorpus) -> Queries:
    """Twenty seconds of a karaoke chart, which is a bare melody, against the recordings."""
    queries = []
    for name, notes in karaoke_charts(corpus, "test").items():
        for first in (len(notes) // 6, len(notes) // 2):
            start = notes[first, 0]
            queries.append(Version(name, describe_melody(Line.of(notes)).cut(start, start + 20), "chart"))
    return queries, real_songs(corpus)


def hums(corpus: HumCorpus) -> Queries:
    """Eight seconds of humming against other people's."""
    takes = [
        Version(*hum_take(hum)) for hum in HumCorpus(corpus.data, corpus.cache).hums("mirqbsh", "test")[::4]
    ]
    return takes, takes


def forms(corpus: HumCorpus) -> Queries:
    """Generated versions, as notes, in another form, key and tempo and with another accompaniment."""
    takes = written_takes(corpus, _UNFITTED_WORKS, seconds=100)
    versions = [Version(take.work, take.description, str(number)) for number, take in enumerate(takes)]
    return versions[::2], versions[1::2]


def excerpts(corpus: HumCorpus) -> Queries:
    """Twelve seconds of a real pop cover."""
    songs = real_songs(corpus)
    covers = [song for song in songs if song.work != song.performer]
    return [one._replace(description=one.description.cut(60, 72)) for one in covers], songs


SETS: dict[str, Callable[[HumCorpus], Queries]] = {
    one.__name__: one for one in (singers, charts, hums, forms, excerpts)
}


def searches(queries: Sequence[Version], library: Sequence[Version]) -> Iterator[tuple[float, list[str]]]:
    """For each query that has a version: its average precision, and what became of each song."""
    for query in queries:
        songs = [song for song in library if song.performer != query.performer]
        if not (versions := {str(n) for n, song in enumerate(songs) if song.work == query.work}):
            continue
        pairs = pair_with_each(query.description, [song.description for song in songs])
        evidences = [weigh(pair)[0].evidence for pair in pairs]
        chance, outcomes = chance_excess(evidences, len(songs)), []
        for number, (pair, evidence) in enumerate(zip(pairs, evidences, strict=True)):
            claimed = evidence > 0 and judge(pair, songs=len(songs), chance=chance).same_work
            outcomes.append(("version" if str(number) in versions else "unrelated") + " claimed" * claimed)
        yield (
            average_precision({str(n): evidence for n, evidence in enumerate(evidences)}, versions),
            outcomes,
        )


def report(name: str, corpus: HumCorpus) -> None:
    queries, library = SETS[name](corpus)
    precisions, by_query = zip(*searches(queries[:: corpus.every], library), strict=True)
    outcomes = [outcome for own in by_query for outcome in own]
    counts = [
        f"{outcomes.count(f'{kind} claimed')} of {sum(one.startswith(kind) for one in outcomes)}"
        for kind in ("version", "unrelated")
    ]
    print(f"{name}: {len(precisions)} queries, MAP {np.mean(precisions):.2f}; ", end="")
    print(f"called one work: {counts[0]} versions, {counts[1]} unrelated pairs", flush=True)


def _spliced(host: CachedSound, guest: CachedSound) -> Audio:
    def part(sound: CachedSound, start: int, seconds: int) -> np.ndarray:
        return sound.audio.samples[start * ANALYSIS_RATE : (start + seconds) * ANALYSIS_RATE]

    half = _HOST_SECONDS // 2
    return Audio(
        np.r_[part(host, 0, half), part(guest, 60, _SPLICED_SECONDS), part(host, half, half)], ANALYSIS_RATE
    )


def report_splices(corpus: HumCorpus) -> None:
    """Each karaoke song with 15 s of the next in it, against that song; and whole covers, for contrast."""
    sounds = [corpus.sound(f"karaoke/{row['audio']}") for row in read_index(corpus.data, "karaoke")]
    spliced = [
        (
            describe_sound(CachedSound(corpus.cache, f"{host.name}-spliced", partial(_spliced, host, guest))),
            describe_sound(guest),
        )
        for host, guest in zip(sounds, [*sounds[1:], sounds[0]], strict=True)
    ]
    covers = [
        (a.description, b.description) for a, b in combinations(real_songs(corpus), 2) if a.work == b.work
    ]
    for name, pairs in (("splices", spliced), ("whole pop covers", covers)):
        relations = [judge(pair_of(*pair)).relation for pair in pairs]
        print(f"{name}: " + ", ".join(f"{relations.count(one)} {one}" for one in sorted(set(relations))))


if __name__ == "__main__":
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=[*SETS, "splices"], default=[*SETS, "splices"])
    arguments = parser.parse_args()
    for chosen in arguments.only:
        if chosen == "splices":
            report_splices(HumCorpus.of(arguments))
        else:
            report(chosen, HumCorpus.of(arguments))
