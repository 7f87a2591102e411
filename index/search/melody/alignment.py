"""Subsequence alignment of a hum's frames with passages, following the singer's key as it drifts.

Every path through the table carries its own estimate of the key, which moves a little towards each frame
that it meets. Pitch is compared within the octave. A row depends on the row before alone, so the inner
loop is vectorised.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.query import Frames
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.runtime.jit import kernel

_UNREACHABLE = 1e9
_PHRASE_TICKS = 90  # A note that follows the one before by this much surely starts a phrase.
_KNOWN_KEY_FRAMES = 10.0  # A key from the coarse alignment counts as much as so many frames of the hum.
_SLACKENING_TICKS = 150  # People cut long notes short, so time grows elastic over this much of one.
_OFF_BEAT_TICKS = 15  # A sung onset this far from any of the song's pays the whole of `off_beat`.
_EDGE = 2  # Columns before the first, so that every step has somewhere to come from.


class Costs(NamedTuple):
    """In semitones of error per frame, unless stated."""

    worst_error: float
    unknown: float
    """A sung frame where the song has no pitch."""
    rest_trust: float
    """From 0 to 1: how far a rest counts as the note before it."""
    hold: float
    """The hum moves on and the song waits."""
    skip: float
    """The song moves on by two frames."""
    slack: float
    """The share of those two that is paid in a breath or a rest."""
    off_beat: float
    """A sung note starts far from any of the song's."""
    key_gain: float
    """The share of each error by which the key follows."""
    key_pull: float
    """The largest error, in semitones, that pulls at the key."""
    mid_phrase: float
    """Paid once, by a hum that starts where no phrase does."""


# Both sets were chosen by search on the training hums.
COARSE_COSTS = Costs(
    worst_error=2.0,
    unknown=1.0,
    rest_trust=0.5,
    hold=0.8,
    skip=0.8,
    slack=0.5,
    off_beat=0.5,
    key_gain=0.35,
    key_pull=1.5,
    mid_phrase=4.0,
)
FINE_COSTS = COARSE_COSTS._replace(
    worst_error=1.35,
    unknown=0.9,
    hold=0.6,
    skip=0.85,
    slack=0.7,
    off_beat=1.4,
    key_gain=0.12,
    mid_phrase=13.0,
)


class Passages(NamedTuple):
    """Stretches of lines, one entry each. They may reach past the ends of their line."""

    line: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    tempo_ratio: np.ndarray
    """Ticks of the song for each tick of the hum."""
    key: np.ndarray
    """Semitones from the song up to the hum, at the start; NaN if not known."""

    def take(self, chosen: np.ndarray | slice) -> Passages:
        return Passages(*(column[chosen] for column in self))


class Alignments(NamedTuple):
    cost: np.ndarray
    """Per passage: the mean over the hum's frames."""
    tick: np.ndarray
    """Per passage and frame of the hum: where it falls."""
    note: np.ndarray
    """Per passage and frame of the hum: the latest note there, or the line's first."""


def align(frames: Frames, tunes: Tunes, passages: Passages, costs: Costs) -> Alignments:
    shape = (len(passages.line), len(frames.midi))
    found = Alignments(np.zeros(shape[0], np.float32), np.zeros(shape, np.int32), np.zeros(shape, np.int32))
    steps = passages.tempo_ratio.astype(np.float64) * frames.ticks_per_frame
    widths = np.maximum((passages.stop - passages.start) / steps, 1).astype(np.int64)
    room = int(widths.max(initial=0)) + _EDGE
    _align_all(
        frames,
        tunes,
        passages.line.astype(np.int64),
        passages.start.astype(np.float64),
        steps,
        widths,
        passages.key.astype(np.float32),
        Costs(*np.array(costs, dtype=np.float32)),
        np.zeros((9, room), np.float32),
        np.zeros(room, np.int32),
        np.zeros((shape[1], room), np.uint8),
        found,
    )
    return found


@kernel
def _align_all(
    frames: Frames,
    tunes: Tunes,
    lines: np.ndarray,
    starts: np.ndarray,
    steps: np.ndarray,
    widths: np.ndarray,
    keys: np.ndarray,
    costs: Costs,
    rows: np.ndarray,
    notes: np.ndarray,
    moves: np.ndarray,
    found: Alignments,
) -> None:
    pitch, trust, stiffness, off_beat = rows[0], rows[1], rows[2], rows[3]
    for passage in range(len(lines)):
        width, start, step = widths[passage], starts[passage], steps[passage]
        _lay_out(tunes, lines[passage], start, step, width, costs, rows, notes)
        total, key, next_total, next_key = rows[5], rows[6], rows[7], rows[8]
        key_known = not np.isnan(keys[passage])
        for column in range(_EDGE):
            total[column] = next_total[column] = _UNREACHABLE
        for column in range(width):
            total[column + _EDGE] = costs.mid_phrase * rows[4, column]
            key[column + _EDGE] = keys[passage] if key_known else frames.midi[0] - pitch[column]
        evidence = _KNOWN_KEY_FRAMES if key_known else 1.0
        for frame in range(len(frames.midi)):
            sung, weight = frames.midi[frame], frames.weight[frame]
            evidence += weight
            gain = np.float32(weight * max(costs.key_gain, 1 / evidence))
            effort = np.float32(1) if weight > 0 else costs.slack
            beat = frames.onset[frame] * costs.off_beat
            for column in range(width):
                interval, pull = sung - pitch[column], weight * trust[column]
                stiff = min(stiffness[column], effort)
                hold_key, step_key, skip_key = key[column + 2], key[column + 1], key[column]
                held = total[column + 2] + pull * _miss(interval - hold_key, costs) + stiff * costs.hold
                stepped = total[column + 1] + pull * _miss(interval - step_key, costs)
                skipped = total[column] + pull * _miss(interval - skip_key, costs) + stiff * costs.skip
                best = min(held, stepped)
                best_key = hold_key if held < stepped else step_key
                best_key = skip_key if skipped < best else best_key
                moves[frame, column] = 2 if skipped < best else 0 if held < stepped else 1
                nudge = min(max(_within_octave(interval - best_key), -costs.key_pull), costs.key_pull)
                next_key[column + 2] = best_key + gain * trust[column] * nudge
                next_total[column + 2] = (
                    min(best, skipped) + (weight - pull) * costs.unknown + beat * off_beat[column]
                )
            total, key, next_total, next_key = next_total, next_key, total, key
        end = 0
        for column in range(width):
            if total[column + _EDGE] < total[end + _EDGE]:
                end = column
        found.cost[passage] = total[end + _EDGE] / len(frames.midi)
        for frame in range(len(frames.midi) - 1, -1, -1):
            found.tick[passage, frame] = start + end * step
            found.note[passage, frame] = notes[end]
            end = max(end - moves[frame, end], 0)


@kernel
def _within_octave(semitones: float) -> float:
    return semitones - np.float32(12) * np.rint(semitones * np.float32(1 / 12))


@kernel
def _miss(semitones: float, costs: Costs) -> float:
    return min(abs(_within_octave(semitones)), costs.worst_error)


@kernel
def _lay_out(
    tunes: Tunes,
    line: int,
    start: float,
    step: float,
    width: int,
    costs: Costs,
    rows: np.ndarray,
    notes: np.ndarray,
) -> None:
    """Fill the first five `rows`: pitch, trust, stiffness, and distance from an onset and a phrase start."""
    first, last = tunes.first_note[line], tunes.first_note[line + 1] - 1
    note = first
    for column in range(width):
        tick = start + column * step
        while note < last and tunes.tick[note + 1] <= tick:
            note += 1
        age = tick - tunes.tick[note]
        sounding = 0 <= age < tunes.length[note]
        outside = age < 0 or (note == last and not sounding)
        to_next = tunes.tick[note + 1] - tick if note < last else _UNREACHABLE
        notes[column] = note
        rows[0, column] = tunes.cents[note] / 100
        rows[1, column] = 1 if sounding else 0 if outside else costs.rest_trust
        rows[2, column] = (
            max(costs.slack, 1 - age / _SLACKENING_TICKS) if sounding else 1 if outside else costs.slack
        )
        rows[3, column] = min(min(abs(age - step / 2), to_next + step / 2) / _OFF_BEAT_TICKS, 1)
        waited = tunes.tick[note] - tunes.tick[note - 1] if note > first else _PHRASE_TICKS
        opens = min(max(2 * waited / _PHRASE_TICKS - 1, 0), 1) if -step <= age < 2 * step else 0
        rows[4, column] = 1 - opens
