"""From a path through the index's clock to a place in the song."""

import numpy as np

from melodysuite.apps.humming.results import Curves, HumMatch
from melodysuite.index import Song
from melodysuite.index.search.melody.matching import Candidate
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.tunes import TICKS_PER_SECOND


def place(query: Query, candidate: Candidate, song: Song, probability: float) -> HumMatch:
    tunes, notes = candidate.shard.tunes, candidate.note
    age = candidate.tick - tunes.tick[notes]
    times = tunes.seconds[notes].astype(np.float64) + age / TICKS_PER_SECOND
    pitch = tunes.cents[notes] / 100
    sung = np.where(query.fine.weight > 0, query.fine.midi, np.nan)
    sounding = (age >= 0) & (age < tunes.length[notes])
    transpose = float(np.nanquantile(sung - pitch, 0.5, method="nearest"))

    # The first and last frames may just touch the far side of a long rest: that is not part of the match.
    core = times[sounding][2:-2] if sounding.sum() > 4 else times
    margin = 2.5 * query.fine.ticks_per_frame / TICKS_PER_SECOND
    start, end = np.clip([core[0] - margin, core[-1] + margin], 0, song.duration).tolist()
    shown = (times >= start) & (times <= end)
    curves = np.array([times, sung - transpose, np.where(sounding, pitch, np.nan)])[:, shown]
    pauses = np.flatnonzero(np.diff(curves[0]) > 0.4) + 1
    breaks = np.full((3, len(pauses)), np.nan)
    breaks[0] = curves[0, pauses - 1]
    return HumMatch(
        song, probability, start, end, transpose, Curves(*np.insert(curves, pauses, breaks, axis=1))
    )
