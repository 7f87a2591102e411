"""Alignment note by note: how much likelier a hum is if a given singer meant the passage than by chance.

Costs are in nats, and negative for a good fit. Each path carries its own key.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.singers import Singer, shipped_singers
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.runtime.jit import kernel

_LONGEST_STRIDE = 4
_LEEWAY_TICKS = 100
_USUAL_TICKS = 25
_TIMING_SLACK_TICKS = 20  # Between quick notes, a few ticks are no error.
_PLAIN_STEP_SEMITONES = 2.0  # A wider step marks a note no better.
_CHANCE_INTERVAL_SEMITONES = 2.2
_CHANCE_TIMING_DENSITY = 0.55


class Placings(NamedTuple):
    """Roughly where a hum lies in some lines, one entry each."""

    line: np.ndarray
    tick: np.ndarray
    """Shape (entries, sung notes)."""
    tempo_ratio: np.ndarray


def note_costs(hum: Tunes, tunes: Tunes, placings: Placings) -> tuple[np.ndarray, np.ndarray]:
    """The cost of each placing, whichever kind of singer hummed; and its cost if the roughest kind did."""
    singers = shipped_singers()
    by_kind = [singer_costs(hum, tunes, placings, habits) for habits in singers.habits.swapaxes(0, 1)]
    log_shares = singers.log_shares[tunes.heard[placings.line].astype(int)].T
    return -np.logaddexp.reduce(log_shares - by_kind, axis=0), by_kind[-1]


def singer_costs(hum: Tunes, tunes: Tunes, placings: Placings, habits: np.ndarray) -> np.ndarray:
    """For one kind of singer. `habits` is a `Singer` for written songs and one for heard songs, as rows."""
    lines, count = placings.line.astype(np.int64), placings.tick.shape[1]
    room = int((tunes.first_note[lines + 1] - tunes.first_note[lines]).max(initial=0))
    costs = np.zeros(len(lines))
    _cheapest_paths(
        hum,
        tunes,
        Placings(lines, placings.tick.astype(np.float64, order="C"), placings.tempo_ratio.astype(np.float64)),
        tuple(Singer(*row) for row in habits.tolist()),
        np.zeros((2, 6, count)),
        np.zeros((6, room)),
        np.zeros((2, _LONGEST_STRIDE + 1, room)),
        np.zeros((2, count), np.int64),
        costs,
    )
    return costs


@kernel
def _cheapest_paths(
    hum: Tunes,
    tunes: Tunes,
    placings: Placings,
    singers: tuple[Singer, ...],
    sung: np.ndarray,
    song: np.ndarray,
    table: np.ndarray,
    band: np.ndarray,
    costs: np.ndarray,
) -> None:
    """`band` gets the range of the song's notes that may start together with each sung note."""
    count = band.shape[1]
    for heard in range(2):
        singer = singers[heard]
        extra = singer.extra, singer.extra_by_length, singer.extra_by_step_in, singer.extra_by_step_out
        _lay_out(hum, 0, 0, count, 1.0, extra, sung[heard])
        for note in range(count):
            step = abs(sung[heard, 1, note] - sung[heard, 1, max(note - 1, 0)])
            by_chance = step / _CHANCE_INTERVAL_SEMITONES + np.log(2 * _CHANCE_INTERVAL_SEMITONES)
            spread = singer.pitch_spread + singer.spread_by_length * np.log(hum.length[note] / _USUAL_TICKS)
            sung[heard, 4, note], sung[heard, 5, note] = spread + np.log(2) - by_chance, np.exp(-spread)
    for entry in range(len(costs)):
        line, tempo_ratio = placings.line[entry], placings.tempo_ratio[entry]
        first, end, heard = tunes.first_note[line], tunes.first_note[line + 1], int(tunes.heard[line])
        while first < end and tunes.tick[first] < placings.tick[entry, 0] - _LEEWAY_TICKS * tempo_ratio:
            first += 1
        start = stop = first
        for note in range(count):
            while (
                start < end and tunes.tick[start] < placings.tick[entry, note] - _LEEWAY_TICKS * tempo_ratio
            ):
                start += 1
            while stop < end and tunes.tick[stop] < placings.tick[entry, note] + _LEEWAY_TICKS * tempo_ratio:
                stop += 1
            band[0, note], band[1, note] = start - first, stop - first
        singer = singers[heard]
        missed = singer.missed, singer.missed_by_length, singer.missed_by_step_in, singer.missed_by_step_out
        _lay_out(tunes, line, first, stop, tempo_ratio, missed, song)
        for note in range(stop - first):
            spread = singer.spread_by_leap * min(abs(song[1, note] - song[1, max(note - 1, 0)]) / 12, 1.0)
            song[4, note], song[5, note] = spread, np.exp(-spread)
        costs[entry] = _cheapest(sung[heard], song, singer, band, table[0], table[1])


@kernel
def _lay_out(
    tunes: Tunes,
    line: int,
    first: int,
    stop: int,
    tempo_ratio: float,
    unpaired: tuple[float, ...],
    rows: np.ndarray,
) -> None:
    """Rows of onset, pitch, the cost of pairing a note, and that of leaving out all up to and with it."""
    left_out = 0.0
    for note in range(first, stop):
        log_odds = unpaired[0] + unpaired[1] * np.log(tunes.length[note] / (tempo_ratio * _USUAL_TICKS))
        for side in range(2):
            neighbour, step = note - 1 + 2 * side, _PLAIN_STEP_SEMITONES
            if tunes.first_note[line] <= neighbour < tunes.first_note[line + 1]:
                step = min(step, abs(tunes.cents[note] - tunes.cents[neighbour]) / 100)
            log_odds += unpaired[2 + side] * step
        paired = _cost_of(-log_odds)
        left_out += paired - log_odds
        rows[0, note - first], rows[1, note - first] = tunes.tick[note] / tempo_ratio, tunes.cents[note] / 100
        rows[2, note - first], rows[3, note - first] = paired, left_out


@kernel
def _cost_of(log_odds: float) -> float:
    return np.log1p(np.exp(-log_odds))


@kernel
def _cheapest(
    sung: np.ndarray,
    song: np.ndarray,
    singer: Singer,
    band: np.ndarray,
    total: np.ndarray,
    key: np.ndarray,
) -> float:
    """A cell of `total` is the cheapest way to start two notes together. Only its last rows are kept.

    The last two rows of `sung` and `song` hold what a pitch costs if exact, and per semitone of error.
    """
    wrong_pitch, octave_slip = _cost_of(singer.wrong_pitch), _cost_of(singer.octave_slip)
    right_pitch = _cost_of(-singer.wrong_pitch) + _cost_of(-singer.octave_slip)
    strictness, wrong_timing = np.exp(-singer.timing_spread), _cost_of(singer.wrong_timing)
    right_timing = singer.timing_spread + np.log(2 * _CHANCE_TIMING_DENSITY) + _cost_of(-singer.wrong_timing)
    best = sung[3, -1]
    for i in range(sung.shape[1]):
        for j in range(band[0, i], band[1, i]):
            own_key = sung[1, i] - singer.reach * song[1, j]
            exact, per_semitone = right_pitch + sung[4, i] + song[4, j], sung[5, i] * song[5, j]
            cheapest, best_key = sung[3, i - 1] if i else 0.0, own_key
            for a in range(max(0, i - _LONGEST_STRIDE), i):
                row, taken = a % len(total), sung[0, i] - sung[0, a]
                for b in range(max(band[0, a], j - _LONGEST_STRIDE), min(band[1, a], j)):
                    error = own_key - key[row, b]
                    octaves = np.rint(error * (1 / 12))
                    error -= 12 * octaves
                    due = song[0, j] - song[0, b]
                    late = 2 * abs(taken - due) / (taken + due + _TIMING_SLACK_TICKS)
                    cost = total[row, b] + sung[3, i - 1] - sung[3, a] + song[3, j - 1] - song[3, b]
                    cost += min(exact + abs(error) * per_semitone + abs(octaves) * octave_slip, wrong_pitch)
                    cost += min(right_timing + late * strictness, wrong_timing)
                    if cost < cheapest:
                        cheapest, best_key = cost, own_key - (1 - singer.key_gain) * error
            cheapest += sung[2, i] + song[2, j]
            total[i % len(total), j], key[i % len(total), j] = cheapest, best_key
            best = min(best, cheapest + sung[3, -1] - sung[3, i])
    return best
