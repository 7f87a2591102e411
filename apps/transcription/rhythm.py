"""Performed times to the simplest written rhythm that fits them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.apps.transcription.meter import QUARTER, WHOLE, Pulse
from melodysuite.notes import Note

# Costs are negative log-probabilities.
_DEPTH_COSTS = (0.0, 0.6, 1.7, 3.0, 4.0)
_TRIPLET_COST = 3.6
_SECOND_TRIPLET_NOTE_COST = 0.3
_LOST_NOTE_COST = 7.0
_TIMING_SPREAD_SECONDS = 0.035
_TIMING_SPREAD_BEATS = 0.06
# A shorter silence is a consonant or a breath, not a rest.
_SHORTEST_REST_SECONDS = 0.22
_RELEASE_SECONDS = 0.08


@dataclass(frozen=True)
class WrittenNote:
    """A note from tick `start` to tick `stop`, counted from the first beat of the pulse."""

    start: int
    stop: int
    note: Note


def quantise(notes: Sequence[Note], pulse: Pulse, grid: int) -> list[WrittenNote]:
    """No beat mixes triplets with plain values. Of notes that fall on one tick, the longest is kept."""
    if not notes:
        return []
    onsets = np.array([note.onset for note in notes])
    starts = _start_ticks(onsets - _lag(onsets, pulse), pulse, grid)
    kept: dict[int, Note] = {}
    for start, note in zip(starts, notes, strict=True):
        if start not in kept or note.offset - note.onset > kept[start].offset - kept[start].onset:
            kept[start] = note
    placed = list(kept.items())
    return [
        WrittenNote(start, _stop_tick(start, note, following, pulse, grid), note)
        for (start, note), following in zip(placed, [*placed[1:], None], strict=True)
    ]


def _lag(onsets: np.ndarray, pulse: Pulse) -> float:
    """How far behind the beat the performer habitually is, in seconds."""
    parts = 3 if pulse.meter.compound else 2
    beats = pulse.beats_at(onsets)
    errors = onsets - pulse.times_at(np.rint(beats * parts) / parts)
    near = errors[np.abs(errors) < 0.09]
    return float(np.median(near)) if len(near) >= 8 else 0.0


def _start_ticks(onsets: np.ndarray, pulse: Pulse, grid: int) -> list[int]:
    """Viterbi over the ticks of the three beats around each onset."""
    beat = pulse.meter.beat_ticks
    triplets = pulse.meter.triplet_ticks(grid)
    cost_in_beat = {tick: _DEPTH_COSTS[depth] for tick, depth in pulse.meter.divisions(grid).items()}
    cost_in_beat |= dict.fromkeys(triplets, _TRIPLET_COST)
    around = np.array([shift + tick for shift in (-beat, 0, beat) for tick in sorted(cost_in_beat)])
    is_triplet = np.isin(around % beat, triplets)
    is_plain = ~is_triplet & (around % beat > 0)
    mixes = np.outer(is_triplet, is_plain) | np.outer(is_plain, is_triplet)
    within_beat = np.where(mixes, np.inf, 0.0)
    within_beat[np.outer(is_triplet, is_triplet)] = _SECOND_TRIPLET_NOTE_COST - _TRIPLET_COST

    ticks = beat * pulse.beats_at(onsets).astype(int)[:, None] + around
    spread = max(_TIMING_SPREAD_SECONDS, _TIMING_SPREAD_BEATS * 60 / pulse.tempo)
    costs = ((pulse.times_at(ticks / beat) - onsets[:, None]) / spread) ** 2 / 2
    costs += [cost_in_beat[tick % beat] for tick in around]
    costs[ticks < 0] = np.inf

    total, previous = costs[0], []
    for index in range(1, len(onsets)):
        before, now = ticks[index - 1][:, None], ticks[index]
        steps = np.where(before // beat == now // beat, within_beat, 0.0)
        steps = total[:, None] + np.select([before > now, before == now], [np.inf, _LOST_NOTE_COST], steps)
        previous.append(steps.argmin(axis=0))
        total = steps.min(axis=0) + costs[index]
    path = [int(total.argmin())]
    for pointers in reversed(previous):
        path.append(pointers[path[-1]])
    return ticks[np.arange(len(onsets)), path[::-1]].tolist()


def _stop_tick(start: int, note: Note, following: tuple[int, Note] | None, pulse: Pulse, grid: int) -> int:
    """Hold until the next note, unless there is room for a rest of an eighth or more."""
    meter, eighth = pulse.meter, QUARTER // 2
    if following and following[1].onset - note.offset < _SHORTEST_REST_SECONDS:
        return following[0]
    beat, triplets = meter.beat_ticks, meter.triplet_ticks(grid)
    end = float(pulse.beats_at(note.offset + _RELEASE_SECONDS)) * beat
    coarse = end - start > 1.75 * beat or start % beat in (0, *triplets) or WHOLE // grid > eighth
    unit = beat if coarse else max(eighth, beat // (3 if meter.compound else 2))
    stop = unit * max(math.floor(end / unit + 0.6), start // unit + 1)
    if following is None:
        return stop
    shares_a_triplet = following[0] % beat in triplets and stop > following[0] // beat * beat
    return following[0] if following[0] - stop < eighth or shares_a_triplet else stop
