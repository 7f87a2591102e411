"""Training hums searched in libraries of many kinds and sizes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from melodysuite.apps.humming.isolation import hummed_notes
from melodysuite.apps.humming.readings import PART_EFFORT, readings
from melodysuite.index import Line
from melodysuite.index.search.melody.matching import SHORTLIST, Candidate, candidates, proposals
from melodysuite.index.search.melody.model import MelodyModel, best_per_song
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.store import REMOVED
from melodysuite.learning.classifiers import Classifier
from training.corpus import read_index
from training.humming.band import band_songs
from training.humming.corpus import HUM_SETS, Hum, HumCorpus, Songs, heard_songs
from training.humming.karaoke import karaoke_search
from training.humming.rooms import MISHAPS
from training.humming.shards import shard_of
from training.humming.twins import twins

_SMALL_SIZES = (1, 4, 12)
_GENRE_CLIPS_ONE_IN = 24
# Model-labelled: the training hums of these songs fit the other files note for note.
_SUNG_TWINS = {
    "mir1k/yifen_2": ("ioacas/midi/01000.mid", "pop909/717.mid"),
    "ioacas/midi/11774.mid": ("pop909/682.mid",),
}


class Found(NamedTuple):
    """Candidate passages, a row each."""

    song_ids: np.ndarray
    features: np.ndarray

    @staticmethod
    def of(found: Sequence[Candidate]) -> Found:
        return Found(np.array([one.song_id for one in found]), np.array([one.features for one in found]))

    def ranked(self, weights: np.ndarray, without: int | None = None) -> tuple[list[int], np.ndarray]:
        kept = self.song_ids != without
        scores, song_ids = self.features[kept] @ weights, self.song_ids[kept]
        best = best_per_song(scores, song_ids)
        return song_ids[best].tolist(), scores[best]


class Reading(NamedTuple):
    query: Query
    songs: Found
    decoys: Found


@dataclass(frozen=True, eq=False)
class Trial:
    setting: str
    answer: int
    readings: list[Reading]
    """The whole hum, then its parts."""
    library_notes: int


@dataclass(frozen=True, eq=False)
class Setting:
    name: str
    hums: Sequence[Hum]
    songs: Songs


def room_hums(corpus: HumCorpus) -> list[tuple[Hum, np.ndarray]]:
    """Every other training hum with one of the mishaps, as `HumCorpus.in_room` gives them."""
    hums, mishaps = [hum for name in HUM_SETS for hum in corpus.hums(name, "train")], list(MISHAPS)
    return [corpus.in_room(hum, mishaps[n % len(mishaps)], "train") for n, hum in enumerate(hums[::2])]


def all_settings(corpus: HumCorpus) -> list[Setting]:
    """Every library holds written and heard songs, long and short, so that no kind is favoured as such."""
    tested = {f"ioacas/{row['song']}" for row in read_index(corpus.data, "ioacas", split="test")}
    written = {name: lines for name, lines in corpus.songs("ioacas").items() if name not in tested}
    written |= corpus.songs("mirqbsh") | corpus.songs("pop909") | corpus.hooktheory("valid")
    clips = read_index(corpus.data, "genre")[::_GENRE_CLIPS_ONE_IN]
    sung, mixes = karaoke_search(corpus, "train")
    songs = written | heard_songs([*mixes, *(corpus.sound(f"genre/{row['audio']}") for row in clips)])
    ioacas = corpus.hums("ioacas", "train")
    band = band_songs(corpus, ioacas[::2], whole=False)
    with_band = songs | {f"band/{name}": lines for name, lines in band.items()}

    # One hum of each song stands for it, as a confirmed hum or another tool's pitch track would.
    labelled = corpus.pitch_labels("train")
    versions = {hum.song: hum for hum in reversed(labelled)}
    others = [hum for hum in labelled if versions[hum.song] is not hum][:: 3 * corpus.every]
    tracks = {song: [Line.of(hum.recording().melody())] for song, hum in versions.items()}
    return [
        Setting("ioacas", ioacas, songs | tracks),
        Setting("mirqbsh", corpus.hums("mirqbsh", "train"), with_band),
        Setting("rooms", [hum for hum, _ in room_hums(corpus)], songs),
        Setting("band", ioacas[::2], songs | band),
        Setting("karaoke", sung, with_band),
        Setting("hums as songs", others, with_band | tracks),
    ]


def trials(corpus: HumCorpus, setting: Setting, model: MelodyModel, isolation: Classifier) -> Iterator[Trial]:
    """Each hum in the whole library less its song's twins, and every third in a few songs of its kind."""
    random, names, same = np.random.default_rng(0), np.array(list(setting.songs)), twins(corpus)
    sets = np.array([name.partition("/")[0] for name in names])
    shard = shard_of(setting.songs, model.centroids)
    for number, hum in enumerate(setting.hums):
        recording = hum.recording()
        track = NoteTrack.of(recording.melody(solo=True))
        if recording.has_audio:
            track = hummed_notes(track, recording.audio, isolation)
        if not (queries := readings(track)):
            continue
        decoys = [Found.of(model.decoy_candidates(query)) for query in queries]
        answer = names.tolist().index(hum.song)
        twin = np.isin(names, [*same.get(hum.song, ()), *_SUNG_TWINS.get(hum.song, ())])
        libraries = [
            (setting.name, replace(shard, song_ids=np.where(twin[shard.song_ids], REMOVED, shard.song_ids)))
        ]
        if number % 3 == 0:
            pool = np.flatnonzero((sets == sets[answer]) & ~twin & (names != hum.song))
            few = np.array([answer, *random.permutation(pool)[: random.choice(_SMALL_SIZES)]])
            small = shard_of({name: setting.songs[name] for name in names[few]}, model.centroids)
            libraries.append(("small libraries", replace(small, song_ids=few[small.song_ids])))
        for name, library in libraries:
            found = [_search(query, model, library, whole=query is queries[0]) for query in queries]
            yield Trial(name, answer, list(map(Reading, queries, found, decoys)), library.note_count)


def _search(query: Query, model: MelodyModel, shard: MelodyShard, *, whole: bool) -> Found:
    effort = 1 if whole else PART_EFFORT
    proposed = proposals(query, model.centroids, [shard], effort=effort)
    return Found.of(candidates(query, [shard], proposed, round(SHORTLIST * effort)))
