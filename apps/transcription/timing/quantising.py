"""Performed times to the simplest written rhythm that fits them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, groupby

import numpy as np

from melodysuite.apps.transcription.form.repeats import Repeats
from melodysuite.apps.transcription.score.meter import DEFAULT_GRID, EIGHTH, FINEST_GRID, WHOLE, Meter, Pulse
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.score.ticks import (
    PLAIN_STEP,
    nearest_free_tick,
    writable_spans,
    writable_ticks,
)
from melodysuite.apps.transcription.timing.places import habits
from melodysuite.sequence import cheapest_path

# Costs are negative log-probabilities. Once a beat has a triplet note, a second is no surprise.
_SECOND_TRIPLET_NOTE_COST = 0.3
# Two notes share a tick only where moving one would take it far from where it was heard.
_LOST_NOTE_COST = 10.0
# A time that the user has set outweighs any habit of the song.
_PINNED_WEIGHT = 1000
# A hurried note strays far more often than a normal distribution allows, so timing follows a Student's t.
_TIMING_FREEDOM = 4
# A shorter silence is a consonant or a breath, not a rest.
_SHORTEST_REST_SECONDS = 0.22
# A note is let go a little before its written end.
_RELEASE_SECONDS = 0.08
# A song needs 32nds if more than a few of its notes are nearer to one than to a 16th, and if a 32nd lasts
# longer than a singer's error. Halving a tempo of 150 gives the shortest that must be written.
_QUICK_TICKS, _QUICK_SHARE, _SHORTEST_WRITTEN_SECONDS = 4.5, 0.05, 0.09
# Enough to decide which of two notes on one tick leaves it.
_LEANING_TICKS = 0.01


def quantise(
    notes: Sequence[WrittenNote],
    pulse: Pulse,
    grid: int | None,
    repeats: Repeats | None = None,
    *,
    keep_to_grid: bool = False,
) -> tuple[WrittenNote, ...]:
    """The notes with new places. Where several fall on one tick, finer values part them.

    With `keep_to_grid` only one of those is shown, a user's or else the longest; the others get no length.
    `repeats` are found from the notes, unless they are known already.
    """
    if not notes:
        return ()
    meter, finest = pulse.meter, grid or _finest_needed(notes, pulse)
    starts = _start_ticks(
        notes, pulse, grid, finest, repeats or Repeats([item.note for item in notes], pulse)
    )
    if grid is None:
        starts = _dotted(starts, [item.pinned for item in notes], meter)
    last_tick = (len(pulse.times) - 1) * meter.beat_ticks
    if not keep_to_grid and len(set(starts)) < len(starts):
        late = np.sign(pulse.ticks_at([item.note.onset for item in notes]) - starts)
        parted = writable_ticks(starts + _LEANING_TICKS * late, np.ones(len(starts)), meter)
        # At the slowest tempos a rap has more notes than the whole song has 32nds.
        starts = parted if parted[-1] < last_tick else starts
    rivals = groupby(zip(starts, notes, strict=True), key=lambda pair: pair[0])
    shown = [max(group, key=lambda pair: _claim(pair[1])) for _, group in rivals]
    wanted = [
        (start, min(_stop_tick(start, item, following, pulse, finest), last_tick))
        for (start, item), following in zip(shown, [*shown[1:], None], strict=True)
    ]
    spans = dict(zip((start for start, _ in shown), writable_spans(wanted, meter), strict=True))
    shown_ids = {item.id for _, item in shown}
    return tuple(
        replace(item, start=spans[start][0], stop=spans[start][item.id in shown_ids], rounding=(0.0, 0.0))
        for start, item in zip(starts, notes, strict=True)
    )


def requantised(sheet: Sheet) -> Sheet:
    return replace(
        sheet, notes=quantise(sheet.notes, sheet.pulse, sheet.grid, keep_to_grid=sheet.grid_chosen)
    )


def with_other_notes(sheet: Sheet, notes: Sequence[WrittenNote]) -> Sheet:
    """Those that the sheet has already keep their written places, as far as the new ones leave room."""
    fresh = requantised(replace(sheet, notes=tuple(notes), displaced=None))
    if fresh.hidden_notes or sheet.hidden_notes:
        return fresh
    had = {(item.id, item.note) for item in sheet.notes}
    kept = [(item.id, item.note) in had for item in notes]
    wanted = np.array(
        [
            sheet.notes_by_id[item.id].meant if old else item.meant
            for item, old in zip(fresh.notes, kept, strict=True)
        ]
    ).reshape(-1, 2)
    wanted[:-1, 1] = np.minimum(wanted[:-1, 1], wanted[1:, 0])
    spans = writable_spans(wanted, sheet.pulse.meter, np.where(kept, _PINNED_WEIGHT, 1))
    written = (
        replace(item, start=start, stop=stop) for item, (start, stop) in zip(fresh.notes, spans, strict=True)
    )
    return replace(fresh, notes=tuple(written), pulse=sheet.pulse.reaching(spans[-1][1] if spans else 0))


def with_grid(sheet: Sheet, grid: int | None) -> Sheet:
    """A grid that a user chooses, or None for one that follows the notes."""
    chosen = replace(sheet, grid=grid, grid_chosen=grid is not None)
    return chosen if grid == sheet.grid and (grid or not sheet.hidden_notes) else requantised(chosen)


def _finest_needed(notes: Sequence[WrittenNote], pulse: Pulse) -> int:
    """On too coarse a grid, quick notes would be taken for triplets."""
    gaps = np.diff(pulse.ticks_at([item.note.onset for item in notes]))
    too_quick = (gaps < _QUICK_TICKS).sum() > _QUICK_SHARE * len(gaps)
    is_playable = 60 / pulse.tempo * PLAIN_STEP / pulse.meter.beat_ticks > _SHORTEST_WRITTEN_SECONDS
    return FINEST_GRID if too_quick and is_playable else DEFAULT_GRID


def _claim(item: WrittenNote) -> tuple[bool, float]:
    return item.edited, item.note.offset - item.note.onset


def _agreed(notes: Sequence[WrittenNote], pulse: Pulse, repeats: Repeats) -> np.ndarray:
    """Each onset, moved to the middle of its hearings in all the verses, so that they are written alike."""
    onsets = np.array([item.note.onset for item in notes])
    twins = repeats.twins(onsets)
    beats = pulse.beats_at(onsets)
    apart = np.where(twins >= 0, (beats[twins] - beats[:, None] + 0.5) % 1 - 0.5, 0)
    return pulse.times_at(beats + apart.sum(axis=1) / (1 + (twins >= 0).sum(axis=1)))


def _start_ticks(
    notes: Sequence[WrittenNote], pulse: Pulse, grid: int | None, finest: int, repeats: Repeats
) -> list[int]:
    """Viterbi over the ticks of the three beats around each onset."""
    beat, triplets = pulse.meter.beat_ticks, pulse.meter.triplet_ticks(finest)
    pinned = np.array([item.pinned for item in notes])
    agreed = np.where(pinned, [item.note.onset for item in notes], _agreed(notes, pulse, repeats))
    usual = habits(agreed, pulse, grid, finest)
    onsets, cost_in_beat = np.maximum.accumulate(agreed - usual.lag * ~pinned), usual.costs
    around = np.array([shift + tick for shift in (-beat, 0, beat) for tick in sorted(cost_in_beat)])
    is_triplet = np.isin(around % beat, triplets)
    is_plain = ~is_triplet & (around % beat > 0)
    mixes = np.outer(is_triplet, is_plain) | np.outer(is_plain, is_triplet)
    within_beat = np.where(mixes, np.inf, 0.0)
    if triplets:
        within_beat[np.outer(is_triplet, is_triplet)] = _SECOND_TRIPLET_NOTE_COST - cost_in_beat[triplets[0]]

    ticks = beat * pulse.beats_at(onsets).astype(int)[:, None] + around
    errors = (pulse.seconds_at(ticks) - onsets[:, None]) / usual.spread
    costs = (_TIMING_FREEDOM + 1) / 2 * np.log1p(errors**2 / _TIMING_FREEDOM)
    costs[pinned] *= _PINNED_WEIGHT
    costs += [cost_in_beat[tick % beat] for tick in around]
    costs[(ticks < 0) | (ticks >= beat * (len(pulse.times) - 1))] = np.inf

    def step_costs(before: np.ndarray, now: np.ndarray) -> np.ndarray:
        steps = np.where(before // beat == now // beat, within_beat, 0.0)
        steps[before == now] = _LOST_NOTE_COST
        steps[before > now] = np.inf
        return steps

    path = cheapest_path(costs, map(step_costs, ticks[:-1, :, None], ticks[1:]))
    return ticks[np.arange(len(onsets)), path].tolist()


def _dotted(starts: list[int], pinned: list[bool], meter: Meter) -> list[int]:
    """Players ease a dotted figure towards a triplet. Among few whole triplets, it is written dotted."""
    if not (triplets := meter.triplet_ticks(DEFAULT_GRID)):
        return starts
    beat, (third, last_third) = meter.beat_ticks, triplets
    thirds = {start for start in starts if start % beat == third}
    lone = {
        start
        for start in starts
        if start % beat == last_third and not thirds & {start - third, start + last_third}
    }
    lone -= set(compress(starts, pinned))
    if len(lone) <= len(thirds):
        return starts
    return [start - last_third + 3 * beat // 4 if start in lone else start for start in starts]


def _stop_tick(
    start: int, item: WrittenNote, following: tuple[int, WrittenNote] | None, pulse: Pulse, grid: int
) -> int:
    """Hold until the next note, unless there is room for a rest of an eighth or more."""
    meter, note = pulse.meter, item.note
    if item.pinned:
        taken = [start, following[0]] if following else [start]
        stop = nearest_free_tick(float(pulse.ticks_at(note.offset)), meter, grid, taken, after=start)
        return min(stop, following[0]) if following else stop
    if following and following[1].note.onset - note.offset < _SHORTEST_REST_SECONDS:
        return following[0]
    beat, triplets = meter.beat_ticks, meter.triplet_ticks(grid)
    end = float(pulse.ticks_at(note.offset + _RELEASE_SECONDS))
    coarse = end - start > 1.75 * beat or start % beat in (0, *triplets) or WHOLE // grid > EIGHTH
    unit = beat if coarse else max(EIGHTH, beat // meter.beat_parts)
    stop = unit * max(math.floor(end / unit + 0.6), start // unit + 1)
    if following is None:
        return stop
    shares_a_triplet = following[0] % beat in triplets and stop > following[0] // beat * beat
    return following[0] if following[0] - stop < EIGHTH or shares_a_triplet else stop
