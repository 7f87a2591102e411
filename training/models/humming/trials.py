"""Training hums searched in libraries of many kinds and sizes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from melodysuite.apps.humming.isolation import hummed_notes
from melodysuite.index import Line
from melodysuite.index.search.melody.model import MatchingModel
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.readings import readings
from melodysuite.index.search.melody.searching import HumSearch
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.store import REMOVED
from melodysuite.learning.classifiers import Classifier
from training.datasets.corpus import read_index
from training.models.humming.band import band_songs
from training.models.humming.charts import chart_search
from training.models.humming.corpus import HUM_SETS, Hum, HumCorpus, Songs, heard_songs
from training.models.humming.karaoke import karaoke_searches
from training.models.humming.rooms import MISHAPS
from training.models.humming.shards import shard_of
from training.models.humming.twins import twins

_SMALL_SIZES = (1, 4, 12)
_GENRE_CLIPS_ONE_IN = 24
_TALK_LIBRARIES = ("mirqbsh", "karaoke", "ioacas", "genre")
# Model-labelled: the training hums of these songs fit the other files note for note.
_SUNG_TWINS = {
    "mir1k/amy_7": ("ioacas/midi/01000.mid", "pop909/717.mid"),
    "mir1k/yifen_2": ("ioacas/midi/01000.mid", "pop909/717.mid"),
    "ioacas/midi/11774.mid": ("pop909/682.mid",),
}


@dataclass(frozen=True, eq=False)
class Trial:
    setting: str
    answers: list[int]
    """The hummed song, and any other versions of it. There are none for talk."""
    search: HumSearch


@dataclass(frozen=True, eq=False)
class Setting:
    name: str
    hums: Sequence[Hum]
    songs: Songs


def room_hums(corpus: HumCorpus) -> list[tuple[Hum, np.ndarray]]:
    """Every other training hum with one of the mishaps, as `HumCorpus.in_room` gives them."""
    hums, mishaps = [hum for name in HUM_SETS for hum in corpus.hums(name, "train")], list(MISHAPS)
    return [corpus.in_room(hum, mishaps[n % len(mishaps)], "train") for n, hum in enumerate(hums[::2])]


def isolation_examples(corpus: HumCorpus) -> list[tuple[Hum, np.ndarray]]:
    """The `room_hums`, and clean ones in which all is hum."""
    clean = [hum for name in HUM_SETS for hum in corpus.hums(name, "train")[1::4]]
    return room_hums(corpus) + [(hum, np.ones(len(hum.sound.audio.samples), bool)) for hum in clean]


def all_settings(corpus: HumCorpus) -> list[Setting]:
    """Every library holds written and heard songs, long and short, so that no kind is favoured as such."""
    tested = {f"ioacas/{row['song']}" for row in read_index(corpus.data, "ioacas", split="test")}
    written = {name: lines for name, lines in corpus.songs("ioacas").items() if name not in tested}
    written |= corpus.songs("mirqbsh") | corpus.songs("pop909") | corpus.hooktheory("valid")
    clips = read_index(corpus.data, "genre")[::_GENRE_CLIPS_ONE_IN]
    karaoke = list(karaoke_searches(corpus, "train"))
    resung, charted = chart_search(corpus, "train")
    songs = written | heard_songs([*charted, *(corpus.sound(f"genre/{row['audio']}") for row in clips)])
    ioacas = corpus.hums("ioacas", "train")
    band = band_songs(corpus, ioacas[::2], whole=False)
    with_band = songs | {f"band/{name}": lines for name, lines in band.items()}

    # Two hums of each song stand for it, as confirmed hums or another tool's pitch tracks would.
    tracks: Songs = {}
    others = []
    for hum in corpus.pitch_labels("train"):
        if (name := f"again/{hum.song}" if hum.song in tracks else hum.song) in tracks:
            others.append(hum)
        else:
            tracks[name] = [Line.of(hum.recording().melody())]
    return [
        Setting("ioacas", ioacas, songs | tracks),
        Setting("mirqbsh", corpus.hums("mirqbsh", "train"), with_band),
        Setting("rooms", [hum for hum, _ in room_hums(corpus)], songs),
        Setting("band", ioacas[::2], songs | band),
        *(Setting("mixes", sung, with_band | heard_songs(mixes)) for sung, mixes in karaoke),
        Setting("charts", resung, with_band),
        Setting("hums as songs", others[:: 2 * corpus.every], with_band | tracks),
    ]


def trials(
    corpus: HumCorpus, setting: Setting, model: MatchingModel, isolation: Classifier
) -> Iterator[Trial]:
    """Each hum in the whole library, and every third in a few songs of its kind.

    Every other hum has the other versions of its song taken out. For the rest, they are right answers too.
    """
    random, names, same = np.random.default_rng(0), np.array(list(setting.songs)), twins(corpus)
    sets = np.array([name.partition("/")[0] for name in names])
    shard = shard_of(setting.songs, model.centroids)
    for number, hum in enumerate(setting.hums):
        if not (queries := hum_readings(hum, isolation)):
            continue
        tune = (hum.song, *same.get(hum.song, ()), *_SUNG_TWINS.get(hum.song, ()))
        version, answer = np.array([name.endswith(tune) for name in names]), names.tolist().index(hum.song)
        if number % 2 and version.sum() > 1:
            yield _trial("several versions", np.flatnonzero(version).tolist(), queries, model, shard)
        else:
            song_ids = np.where((version & (names != hum.song))[shard.song_ids], REMOVED, shard.song_ids)
            yield _trial(setting.name, [answer], queries, model, replace(shard, song_ids=song_ids))
        if number % 3 == 0:
            pool = np.flatnonzero((sets == sets[answer]) & ~version)
            few = np.array([answer, *random.permutation(pool)[: random.choice(_SMALL_SIZES)]])
            small = shard_of({name: setting.songs[name] for name in names[few]}, model.centroids)
            small = replace(small, song_ids=few[small.song_ids])
            yield _trial("small libraries", [answer], queries, model, small)


def talk_trials(
    corpus: HumCorpus, songs: Songs, model: MatchingModel, isolation: Classifier, clips: int
) -> Iterator[Trial]:
    """Talk and no hum, in a few songs of one kind: with so few rivals, some song always fits best."""
    random = np.random.default_rng(0)
    for number in range(clips // corpus.every):
        queries = hum_readings(corpus.talk(number, "train"), isolation)
        kind = _TALK_LIBRARIES[number % len(_TALK_LIBRARIES)]
        few = random.permutation([name for name in songs if name.startswith(kind)])
        if queries:
            shard = shard_of({name: songs[name] for name in few[: 1 + random.choice(_SMALL_SIZES)]})
            yield _trial("talk", [], queries, model, shard)


def hum_readings(hum: Hum, isolation: Classifier) -> list[Query]:
    recording = hum.recording()
    track = NoteTrack.of(recording.melody(solo=True))
    return readings(hummed_notes(track, recording.audio, isolation) if recording.has_audio else track)


def _trial(
    name: str, answers: list[int], queries: Sequence[Query], model: MatchingModel, shard: MelodyShard
) -> Trial:
    search = HumSearch(queries, [shard], model)
    search.keep_only_tables()
    return Trial(name, answers, search)
