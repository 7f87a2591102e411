"""Songs that are in the data twice. Many ioacas songs are also in POP909, under another number."""

from dataclasses import replace

import numpy as np

from melodysuite.index import Line
from melodysuite.index.search.melody.alignment import COARSE_COSTS, align
from melodysuite.index.search.melody.matching import proposals
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack
from training.datasets.corpus import read_index
from training.models.humming.corpus import HUM_SETS, HumCorpus
from training.models.humming.shards import shard_of, window_centroids

_EXCERPT_NOTES = 36
_PLAIN_COSTS = COARSE_COSTS._replace(hold=0.5, skip=0.5, slack=0.3, off_beat=0.3, key_gain=0.05, mid_phrase=0)
_SAME_TUNE_BELOW = 0.25
_MOST_TWINS = 3  # An excerpt that is found in more is too plain to tell, such as one repeated note.
# Model-labelled: the same tunes, though written too freely for any excerpt to agree note for note.
_FREER_TWINS = {"mirqbsh/midi/00045.mid": {"pop909/442.mid"}, "ioacas/midi/00573.mid": {"pop909/863.mid"}}


def twins(corpus: HumCorpus) -> dict[str, set[str]]:
    """For each hummed song, the other files that hold a long stretch of it nearly note for note."""
    exact = corpus.kept(_exact_twins, replace(corpus, every=1))
    return {song: others | _FREER_TWINS.get(song, set()) for song, others in exact.items()}


def _exact_twins(corpus: HumCorpus) -> dict[str, set[str]]:
    songs = corpus.songs("ioacas") | corpus.songs("mirqbsh") | corpus.songs("pop909")
    names, centroids = list(songs), window_centroids(corpus)
    shard = shard_of(songs, centroids)
    found: dict[str, set[str]] = {
        f"{name}/{row['song']}": set() for name in HUM_SETS for row in read_index(corpus.data, name)
    }
    for song, others in found.items():
        for query in _excerpts(songs[song][0]):
            passages = proposals(query, centroids, [shard], effort=0.15)[0]
            same = align(query.coarse, shard.tunes, passages, _PLAIN_COSTS).cost < _SAME_TUNE_BELOW
            alike = {names[other] for other in shard.song_ids[passages.line[same]]} - {song}
            if len(alike) <= _MOST_TWINS:
                others |= alike
    return found


def _excerpts(line: Line) -> list[Query]:
    notes = line.notes()
    assert notes is not None
    starts = {int(share * max(0, len(notes) - _EXCERPT_NOTES)) for share in (0.0, 0.3, 0.6)}
    excerpts = [
        notes[start : start + _EXCERPT_NOTES] - notes[start, 0] * np.array([1, 1, 0]) for start in starts
    ]
    return [query for excerpt in excerpts if (query := Query.of(NoteTrack.of(Line.of(excerpt).melody())))]
