"""Training hums searched in libraries of many kinds and sizes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.apps.humming.matching import Candidate, candidates, proposals
from melodysuite.apps.humming.model import decoy_candidates
from melodysuite.apps.humming.query import Query
from melodysuite.apps.humming.search_index import REMOVED, Shelf
from melodysuite.apps.humming.windows import Probes
from melodysuite.index import Line
from training.corpus import read_index
from training.humming.band import band_songs
from training.humming.corpus import Hum, HumCorpus, Songs
from training.humming.shelves import shelf_of

_SMALL_SIZES = (2, 5, 12, 40)
_GENRE_CLIPS_ONE_IN = 8


@dataclass(frozen=True, eq=False)
class Trial:
    setting: str
    query: Query
    answer: int
    found: list[Candidate]
    decoys: list[Candidate]
    library_notes: int


@dataclass(frozen=True, eq=False)
class Setting:
    name: str
    hums: Sequence[Hum]
    songs: Songs


def written_settings(corpus: HumCorpus) -> list[Setting]:
    songs = _without_test_songs(corpus, corpus.songs("ioacas")) | corpus.songs("pop909")
    return [
        Setting("ioacas", corpus.hums("ioacas", "train"), songs),
        Setting("mirqbsh", corpus.hums("mirqbsh", "train"), songs | corpus.songs("mirqbsh")),
    ]


def all_settings(corpus: HumCorpus) -> list[Setting]:
    """Every library holds written and heard songs, so that neither kind is favoured for being what it is."""
    files = [f"songs/{row['audio']}" for row in read_index(corpus.data, "songs")]
    files += [f"genre/{row['audio']}" for row in read_index(corpus.data, "genre")[::_GENRE_CLIPS_ONE_IN]]
    lines = corpus.heard("recordings", lambda: {name: corpus.data / name for name in files}, solo=False)
    real = {name: [line] for name, line in lines.items()}
    band = _without_test_songs(corpus, band_songs(corpus))
    ioacas, mirqbsh = written_settings(corpus)
    hummed = {hum.song for hum in ioacas.hums}
    unhummed_band = {name: lines for name, lines in band.items() if name not in hummed}

    # One hum of each song stands for it, as a confirmed hum or another tool's pitch track would.
    labelled = corpus.hums("mirqbsh", "train", column="f0")
    versions = {hum.song: hum for hum in reversed(labelled)}
    others = [hum for hum in labelled if versions[hum.song] is not hum][::2]
    sung = {song: [Line.of(hum.melody)] for song, hum in versions.items()}
    return [
        Setting("ioacas", ioacas.hums, ioacas.songs | unhummed_band | real),
        Setting("mirqbsh", mirqbsh.hums, mirqbsh.songs | band | real),
        Setting("band", ioacas.hums, ioacas.songs | band | real),
        Setting("hums as songs", others, ioacas.songs | band | real | sung),
    ]


def _without_test_songs(corpus: HumCorpus, songs: Songs) -> Songs:
    tested = {f"ioacas/{row['song']}" for row in read_index(corpus.data, "ioacas", split="test")}
    return {name: lines for name, lines in songs.items() if name not in tested}


def trials(
    setting: Setting,
    twins: dict[str, set[str]],
    shapes: np.ndarray,
    decoys: Shelf,
    random: np.random.Generator,
) -> Iterator[Trial]:
    """Each hum in the whole library, then in a few of its songs: of any kind, or of the hummed song's."""
    names = list(setting.songs)
    written = np.array([lines[0].has_notes for lines in setting.songs.values()])
    shard, song_ids = shelf_of(setting.songs, shapes)
    for hum in setting.hums:
        if (query := Query.of(hum.melody)) is None:
            continue
        answer = names.index(hum.song)
        same = np.isin(names, list(twins[hum.song]))
        pool = np.flatnonzero(((written == written[answer]) | (random.random() < 0.3)) & ~same)
        few = [answer, *random.choice(pool[pool != answer], random.choice(_SMALL_SIZES), replace=False)]
        small = shelf_of({names[song]: setting.songs[names[song]] for song in few}, shapes)
        whole = Shelf(shard, np.where(same[song_ids], REMOVED, song_ids))
        probes = Probes.of(query, shapes)
        chance = decoy_candidates(query, decoys)
        for name, shelf, song_id in ((setting.name, whole, answer), (f"{setting.name}, small", small, 0)):
            found = candidates(query, [shelf], proposals(query, probes, [shelf]))
            yield Trial(name, query, song_id, found, chance, shelf.shard.note_count)
