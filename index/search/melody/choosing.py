"""Which of a few songs was hummed, when they are in no index yet."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from melodysuite.index.db.lines import Line
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.odds import hum_odds
from melodysuite.index.search.melody.readings import readings
from melodysuite.index.search.melody.searching import HumSearch
from melodysuite.index.search.melody.segmentation import NoteTrack, line_notes
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes

# The odds allow for a song that is missing, but this one is known to be there: a clear lead is enough.
_LEAST_PROBABILITY, _CLEAR_LEAD = 0.02, 10.0


def song_hummed(hum: Line, songs: Mapping[int, Line]) -> int | None:
    """The id of the song that the hum is of, or None if none stands out."""
    queries = readings(NoteTrack.of_line(hum))
    if not queries or not songs:
        return None
    model, odds, lines = matching_model(), hum_odds(), songs.values()
    tunes = Tunes.of([line_notes(line) for line in lines], [not line.has_notes for line in lines])
    search = HumSearch(queries, [MelodyShard.of(tunes, np.array(list(songs)), model.centroids)], model)
    ranked = odds.probabilities(search.opinions(model.weights, odds.calibration))
    best, runner_up, *_ = *ranked.values(), 0.0, 0.0
    is_found = best >= odds.found_above(search.library_notes)
    return (
        next(iter(ranked)) if is_found or best >= max(_LEAST_PROBABILITY, _CLEAR_LEAD * runner_up) else None
    )
