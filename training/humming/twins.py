"""Songs that are in the data twice. Many ioacas songs are also in POP909, under another number."""

import numpy as np

from melodysuite.apps.humming.alignment import Costs, align
from melodysuite.apps.humming.matching import proposals
from melodysuite.apps.humming.query import Query
from melodysuite.apps.humming.windows import Probes
from melodysuite.index import Line
from training.analysis_cache import remembered
from training.corpus import read_index
from training.humming.corpus import HUM_SETS, HumCorpus
from training.humming.shelves import fit_shapes, shelf_of

_EXCERPT_NOTES = 45
_PLAIN_COSTS = Costs(2.0, 1.0, 0.5, 0.5, 0.5, 0.3, 0.3, 0.05, 1.5, 0.0)
_SAME_TUNE_BELOW = 0.25


def twins(corpus: HumCorpus) -> dict[str, set[str]]:
    """For each hummed song, the other files that hold a long stretch of it nearly note for note.

    Only the MIDI files are compared: no hum has a say.
    """

    def find() -> dict[str, set[str]]:
        songs = corpus.songs("ioacas") | corpus.songs("mirqbsh") | corpus.songs("pop909")
        names, shapes = list(songs), fit_shapes(corpus)
        shelf = shelf_of(songs, shapes)
        found: dict[str, set[str]] = {
            f"{name}/{row['song']}": set() for name in HUM_SETS for row in read_index(corpus.data, name)
        }
        for song, others in found.items():
            for query in _excerpts(songs[song][0]):
                passages = proposals(query, Probes.of(query, shapes), [shelf])[0].take(np.arange(30))
                same = align(query.coarse, shelf.shard.tunes, passages, _PLAIN_COSTS).cost < _SAME_TUNE_BELOW
                others |= {names[other] for other in shelf.song_ids[passages.line[same]]} - {song}
        return found

    return remembered(corpus.cache / "twins.pickle", find)


def _excerpts(line: Line) -> list[Query]:
    notes = line.notes()
    assert notes is not None
    starts = {int(share * max(0, len(notes) - _EXCERPT_NOTES)) for share in (0.05, 0.35)}
    excerpts = [
        notes[start : start + _EXCERPT_NOTES] - notes[start, 0] * np.array([1, 1, 0]) for start in starts
    ]
    return [query for excerpt in excerpts if (query := Query.of(Line.of(excerpt).melody()))]
