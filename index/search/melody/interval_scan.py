"""A quick pass over whole lines, move by move, that finds the best passage in each.

It is far cheaper than aligning frames, and unlike the index it weighs the whole hum at once,
so it finds singers who are never close for a few seconds together. Each path carries the tick at which it
began, and from that its tempo.
"""

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.alignment import Passages
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.tunes import BREATH_TICKS, SMALLEST_MOVE_CENTS, Tunes
from melodysuite.index.search.melody.windows import anchors
from melodysuite.runtime.jit import kernel

_STRIDES = np.array([(1, 1), (2, 1), (3, 1), (1, 2), (2, 2)])  # Moves of the hum, and of the song.
_SKIPPED_SUNG_COST, _BRIEF_TICKS = (
    2.5,
    30,
)  # For a move of the hum that the song lacks; less for a briefer one.
_TEMPO_PRIOR_TICKS = 100  # Until a path is about this long, it is taken to be at the song's tempo.
_OTHER_TEMPO_COST = 4  # Times the squared logarithm of the ratio: most people hum near the right tempo.
_TIMING_SLACK_TICKS = 20  # Between quick notes, a few ticks are no error.
_PHRASE_END_TICKS = 80  # A note this long ends a phrase.
_MARGIN_TICKS = 150  # The scan places a hum only to within a few notes.
_UNREACHABLE = 1e9


class _Costs(NamedTuple):
    """In semitones."""

    worst_interval: float = 3.5
    wrong_duration: float = 2.2
    """For a note that is wholly too long or too short."""
    worst_duration: float = 1.2
    skip: float = 1.0
    """For a move of the song that is not hummed."""
    mid_phrase: float = 1.5
    """For a start where no phrase does."""
    head_start: float = 1.5
    """Taken off for a start where the line does."""


def scan(query: Query, tunes: Tunes, lines: np.ndarray) -> Passages:
    """The best passage of each line, best first."""
    hum, moves = query.tune, anchors(query.tune)
    ticks = hum.tick[moves]
    presence = np.minimum(np.add.reduceat(hum.length.astype(np.int64), moves) / _BRIEF_TICKS, 1)
    skipped = np.cumsum(np.append(0, _SKIPPED_SUNG_COST * presence))
    sung = np.array([ticks, hum.cents[moves] / 100, skipped[:-1], skipped[-1] - skipped[1:]], np.float32)
    room = int(np.diff(tunes.first_note)[lines].max(initial=0)) + 2
    found = np.zeros((len(lines), 4))
    costs = np.array(_Costs(), np.float32)
    _scan(sung, tunes, lines.astype(np.int64), _STRIDES, costs, np.zeros((11, room), np.float32), found)
    cost, first, last, hum_ticks = found.T
    tempo_ratio = np.clip((last - first + _TEMPO_PRIOR_TICKS) / (hum_ticks + _TEMPO_PRIOR_TICKS), 0.5, 2)
    stop = last + (query.ticks - hum_ticks) * tempo_ratio
    passages = Passages(
        lines, first - _MARGIN_TICKS, stop + _MARGIN_TICKS, tempo_ratio, np.full(len(lines), np.nan)
    )
    return passages.take(np.argsort(cost + _OTHER_TEMPO_COST * np.log(tempo_ratio) ** 2, kind="stable"))


@kernel
def _scan(
    sung: np.ndarray,
    tunes: Tunes,
    lines: np.ndarray,
    strides: np.ndarray,
    costs: np.ndarray,
    rows: np.ndarray,
    found: np.ndarray,
) -> None:
    """`sung` has rows of tick, pitch, and the cost of skipping all moves before and after each."""
    tick, pitch, opening = rows[8], rows[9], rows[10]
    worst_interval, wrong_duration, worst_duration, skip, mid_phrase, head_start = costs
    for index in range(len(lines)):
        first, count = tunes.first_note[lines[index]], 0
        for note in range(first, tunes.first_note[lines[index] + 1]):
            waited = tunes.tick[note] - tunes.tick[note - 1] if note > first else 1000
            rested = note == first or waited - tunes.length[note - 1] >= BREATH_TICKS
            if rested or abs(tunes.cents[note] - tunes.cents[note - 1]) >= SMALLEST_MOVE_CENTS:
                tick[count], pitch[count] = tunes.tick[note] - tunes.tick[first], tunes.cents[note] / 100
                opening[count] = 0 if rested or waited >= _PHRASE_END_TICKS else mid_phrase
                count += 1
        opening[0] = -head_start
        found[index, 0] = _UNREACHABLE
        for move in range(sung.shape[1]):
            total, began = rows[move % 4], rows[4 + move % 4]
            for column in range(count):
                total[column], began[column] = opening[column] + sung[2, move], tick[column] - sung[0, move]
            for stride in range(len(strides)):
                earlier, ahead = move - strides[stride, 0], strides[stride, 1]
                if earlier < 0:
                    continue
                taken, interval = sung[0, move] - sung[0, earlier], sung[1, move] - sung[1, earlier]
                toll = np.float32(sung[2, move] - sung[2, earlier + 1] + skip * (ahead - 1))
                prior = np.float32(_TEMPO_PRIOR_TICKS)
                share = taken / (sung[0, earlier] + prior)
                strictness = wrong_duration / np.float32(2 * taken + _TIMING_SLACK_TICKS)
                was_total, was_began = rows[earlier % 4], rows[4 + earlier % 4]
                to_tick, to_pitch = tick[ahead:], pitch[ahead:]
                to_total, to_began = total[ahead:], began[ahead:]
                for column in range(count - ahead):
                    miss = to_pitch[column] - pitch[column] - interval
                    miss = abs(miss - np.float32(12) * np.rint(miss * np.float32(1 / 12)))
                    start, kept_start = was_began[column], to_began[column]
                    late = to_tick[column] - tick[column] - share * (tick[column] - start + prior)
                    cost = was_total[column] + toll + min(miss, worst_interval)
                    cost += min(abs(late) * strictness, worst_duration)
                    to_began[column] = start if cost < to_total[column] else kept_start
                    to_total[column] = min(cost, to_total[column])
            if move >= sung.shape[1] - 3:
                for column in range(count):
                    if total[column] + sung[3, move] < found[index, 0]:
                        found[index, 0], found[index, 3] = total[column] + sung[3, move], sung[0, move]
                        found[index, 1] = tunes.tick[first] + np.float64(began[column])
                        found[index, 2] = tunes.tick[first] + np.float64(tick[column])
