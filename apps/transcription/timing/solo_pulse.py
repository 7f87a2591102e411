"""Beats, metre and pickup from the notes alone.

A hidden Markov model whose state is a place in the bar and a tempo. Notes move through the bar as they do
in one of the rhythmic styles, the tempo wanders, and the time taken for a breath is loose.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.meter import QUARTER, Meter, Pulse
from melodysuite.apps.transcription.timing.barring import SCALES, Outline, barrings
from melodysuite.apps.transcription.timing.rhythm_styles import Style, barring_weights, styles_of
from melodysuite.notes import Note
from melodysuite.runtime.jit import kernel

_TEMPO_STEP = 0.035
_TEMPO_CHANGE_COSTS = np.array([5.0, 2.2, 0.0, 2.2, 5.0])
_USUAL_TEMPO, _TEMPO_SPREAD = 100, 0.3
_TEMPO_COST_PER_NOTE = 0.08
_TIMING_SPREAD_SECONDS, _TIMING_SPREAD_SHARE = 0.032, 0.05
_BREATH_SECONDS, _BREATH_SPREAD_SHARE = 0.25, 0.1
_STRAY_ONSET_COST = 6.0
_STEADY_SECONDS = 0.04
# Sight-singers stay under this cost per note, and notes of random length do not.
_FREE_TIME_COST, _FEWEST_FREE_NOTES = 2.6, 10
_FEWEST_NOTES, _FEWEST_NOTES_TO_BAR = 3, 8
# Beside the score of a barring: the weight of its path's cost, and how far its tempo may be from the usual.
_PATH_WEIGHT, _BARRED_TEMPO_SPREAD = 1.0, 0.6
_QUICKEST_TEMPO, _COST_PER_QUICKER_BEAT = 190, 0.2


class Reading(NamedTuple):
    cost: float
    meter: Meter
    beats: np.ndarray
    """The position of each note, from a bar line."""
    periods: np.ndarray
    """The length of a beat at each note, in seconds."""


def pulse_from_notes(
    notes: Sequence[Note], meters: Sequence[Meter], tempo: float | None
) -> tuple[Pulse, bool]:
    """The likeliest pulse, and whether the notes keep so loosely to it that they are in free time."""
    onsets = np.array([note.onset for note in notes])
    if len(notes) < _FEWEST_NOTES:
        start = onsets[0] if notes else 0.0
        return Pulse.regular(meters[0], [start, start + 60 / (tempo or _USUAL_TEMPO)]), False
    gaps = np.diff(onsets)
    breaths = onsets[1:] - [note.offset for note in notes[:-1]] > _BREATH_SECONDS
    spreads = np.hypot(
        _TIMING_SPREAD_SECONDS, gaps * np.where(breaths, _BREATH_SPREAD_SHARE, _TIMING_SPREAD_SHARE)
    )
    readings = [_fit(gaps, spreads, style, tempo) for meter in meters for style in styles_of(meter)]
    cost, meter, beats, periods = min(readings, key=lambda reading: reading.cost)
    if len(notes) >= _FEWEST_NOTES_TO_BAR and barring_weights(meters):
        _, meter, beats, periods = _best_barred(
            readings, Outline.of(notes), meters, keep_tempo=tempo is not None
        )

    distinct = np.diff(beats, prepend=-1) > 0
    whole = np.arange(np.floor(beats[0]), np.floor(beats[-1]) + 2)
    anchors = np.r_[beats[0] - 2, beats[distinct], beats[-1] + 2]
    seconds = np.r_[onsets[0] - 2 * periods[0], onsets[distinct], onsets[-1] + 2 * periods[-1]]
    pulse = Pulse.regular(meter, np.interp(whole, anchors, seconds), int(whole[0]))
    guessed = tempo is None and len(meters) > 1
    free_time = guessed and len(notes) >= _FEWEST_FREE_NOTES and cost / len(gaps) > _FREE_TIME_COST
    return pulse.steadied(_STEADY_SECONDS), free_time


def _best_barred(
    readings: Sequence[Reading], outline: Outline, meters: Sequence[Meter], *, keep_tempo: bool
) -> Reading:
    """The rhythms of the `readings`, each tried in every metre, with every pickup and in other values."""
    options = []
    for reading in readings:
        ticks = reading.beats * reading.meter.beat_ticks
        weights = barring_weights([reading.meter] if keep_tempo else meters)
        for score, meter, scale, shift in barrings(ticks, outline, weights, [1] if keep_tempo else SCALES):
            periods = reading.periods * meter.beat_ticks / reading.meter.beat_ticks / scale
            cost = _PATH_WEIGHT * reading.cost / np.sqrt(len(ticks)) - score
            if not keep_tempo:
                quarters = 60 / np.median(periods) * meter.beat_ticks / QUARTER
                cost += (np.log(quarters / _USUAL_TEMPO) / _BARRED_TEMPO_SPREAD) ** 2 / 2
                cost += max(quarters - _QUICKEST_TEMPO, 0) * _COST_PER_QUICKER_BEAT
            options.append(Reading(cost, meter, (ticks * scale + shift) / meter.beat_ticks, periods))
    return min(options, key=lambda reading: reading.cost)


def _fit(gaps: np.ndarray, spreads: np.ndarray, style: Style, tempo: float | None) -> Reading:
    """The cheapest path."""
    meter, ticks, step_costs = style.meter, style.ticks, style.step_costs
    usual = tempo or style.tempo
    log_ratios = _TEMPO_STEP * (np.arange(-4, 5) if tempo else np.arange(-20, 21))
    periods = 60 / usual / np.exp(log_ratios)
    tempo_costs = (log_ratios / (0.06 if tempo else _TEMPO_SPREAD)) ** 2 / 2
    bar = meter.beats * meter.beat_ticks
    within_bar = (ticks[None] - ticks[:, None]) % bar
    ticks_apart = np.arange(bar) / meter.beat_ticks

    # For each gap, tempo and distance within the bar, the number of whole bars that fits best.
    total = style.start_costs[:, None] + tempo_costs
    pointers = np.empty((len(gaps), *total.shape, 2), np.uint8)
    for index, (gap, spread) in enumerate(zip(gaps, spreads, strict=True)):
        bars = np.maximum(0, np.rint((gap / periods - ticks_apart[:, None]) / meter.beats))
        errors = ((ticks_apart[:, None] + bars * meter.beats) * periods - gap) / spread
        timing = 3 * np.log1p(errors**2 / 5) + np.maximum(np.abs(errors) - 3, 0)
        timing += _TEMPO_COST_PER_NOTE * tempo_costs
        total = _advance(
            total, within_bar, step_costs, timing, bars > 0, _TEMPO_CHANGE_COSTS, pointers[index]
        )

    place, speed = np.unravel_index(total.argmin(), total.shape)
    steps, speeds = [], [speed]
    for index in reversed(range(len(gaps))):
        before, speed_before = pointers[index, place, speed]
        apart = within_bar[before, place] / meter.beat_ticks
        bars = max(0, np.rint((gaps[index] / periods[speed] - apart) / meter.beats))
        steps.append(within_bar[before, place] + bars * bar)
        place, speed = before, speed_before
        speeds.append(speed)
    beats = np.cumsum([ticks[place], *steps[::-1]]) / meter.beat_ticks
    return Reading(float(total.min()), meter, beats, periods[speeds[::-1]])


@kernel
def _advance(
    total: np.ndarray,
    within_bar: np.ndarray,
    step_costs: np.ndarray,
    timing: np.ndarray,
    skips_bar: np.ndarray,
    change_costs: np.ndarray,
    pointers: np.ndarray,
) -> np.ndarray:
    places, speeds = total.shape
    reach = len(change_costs) // 2
    following = total + np.inf
    for before in range(places):
        for speed in range(speeds):
            best, source = np.inf, speed
            for other in range(max(0, speed - reach), min(speeds, speed + reach + 1)):
                cost = total[before, other] + change_costs[other - speed + reach]
                if cost < best:
                    best, source = cost, other
            for place in range(places):
                apart = within_bar[before, place]
                cost = (
                    best
                    + timing[apart, speed]
                    + step_costs[before, place, 1 if skips_bar[apart, speed] else 0]
                )
                if cost < following[place, speed]:
                    following[place, speed] = cost
                    pointers[place, speed, 0] = before
                    pointers[place, speed, 1] = source
    return following
