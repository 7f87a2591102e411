"""Corrections of tempo, metre and bar lines. The beats that were heard are kept wherever they still serve."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.apps.transcription.editing.recounting import with_pulse
from melodysuite.apps.transcription.score.meter import (
    FASTEST_TEMPO,
    MOST_BEATS,
    SLOWEST_TEMPO,
    Meter,
    Pulse,
    check_tempo,
)
from melodysuite.apps.transcription.score.sheet import Reading, Sheet
from melodysuite.apps.transcription.timing.quantising import requantised
from melodysuite.apps.transcription.timing.solo_pulse import pulse_from_notes
from melodysuite.errors import UsageError

# The ways to count one pulse, as new beats to an old one, and how near to one a given tempo must come.
_RATIOS = [Fraction(text) for text in ("1", "2", "1/2", "3/2", "2/3", "3", "1/3", "4/3", "3/4", "4", "1/4")]
_TEMPO_TOLERANCE = 0.07
_FEWEST_TAPS = 3
# Long notes mark downbeats, but one before a long rest must not outvote the others.
_LONGEST_STRESS_SECONDS = 1.5
# An old bar line counts half as much as a change of chord: the user has just doubted it.
_OLD_BAR_LINE_WEIGHT = 0.5
_AS_BEFORE = "the bars as they were before"


def set_tempo(sheet: Sheet, fields: Fields) -> Sheet:
    taps, given = [], None
    if fields.has("factor"):
        factor = fields.number("factor", 0.25, 4)
        tempo, given = sheet.counted_tempo * factor, sheet.given_tempo and sheet.given_tempo * factor
    elif fields.has("taps"):
        taps = sorted(fields.numbers("taps"))
        tempo = _tapped_tempo(taps)
    else:
        tempo = given = fields.number("bpm", SLOWEST_TEMPO, FASTEST_TEMPO)
    check_tempo(tempo)
    check_tempo(given)
    meter, misfits = sheet.pulse.meter, np.abs(np.log(np.array(_RATIOS, float) * sheet.counted_tempo / tempo))
    if misfits.min() < _TEMPO_TOLERANCE:
        pulse = _recounted(sheet, meter, _RATIOS[misfits.argmin()], taps)
    elif taps:
        steady = Pulse.regular(meter, [taps[0], taps[0] + 60 / tempo]).covering(sheet.end)
        pulse = _recounted(replace(sheet, pulse=steady), meter, Fraction(1), taps)
    else:
        pulse, _ = pulse_from_notes([item.note for item in sheet.notes], (meter,), tempo)
    return with_pulse(replace(sheet, given_tempo=given), pulse)


def _tapped_tempo(taps: list[float]) -> float:
    """A missed tap does no harm."""
    gaps = np.diff(taps)
    if len(taps) < _FEWEST_TAPS or not np.median(gaps) > 0:
        raise UsageError(f"a tempo needs {_FEWEST_TAPS} taps or more; tap once on each beat")
    beats = np.cumsum([0, *np.rint(gaps / np.median(gaps))])
    return float(60 / np.polyfit(beats, taps, 1)[0])


def set_meter(sheet: Sheet, fields: Fields) -> Sheet:
    old, meter = sheet.pulse.meter, Meter.parse(fields.text("meter"))
    if sheet.pulse_from_notes:
        pulse, _ = pulse_from_notes([item.note for item in sheet.notes], (meter,), sheet.given_tempo)
        return replace(with_pulse(sheet, pulse), pulse_from_notes=True)
    ratio = meter.beats_for_one_of(old, sheet.counted_tempo)
    if not SLOWEST_TEMPO <= sheet.counted_tempo * ratio <= FASTEST_TEMPO:
        ratio = Fraction(1)
    given = sheet.given_tempo and sheet.given_tempo * ratio
    return with_pulse(replace(sheet, given_tempo=given), _recounted(sheet, meter, ratio, []))


def move_bar_line(sheet: Sheet, fields: Fields) -> Sheet:
    pulse, beats = sheet.pulse, sheet.pulse.meter.beats
    index = np.arange(len(pulse.times))
    if fields.has("beats"):
        moved = pulse.downbeats + fields.integer("beats", -MOST_BEATS, MOST_BEATS)
        before = np.searchsorted(moved, index, "right") - 1
        places = index - moved[before.clip(0)]
        places = np.where((before < 0) | (before == len(moved) - 1), places % beats, places)
    else:
        downbeat = round(float(pulse.beats_at(fields.number("at", 0, sheet.end))))
        places = (index - downbeat) % beats
        if fields.flag("onward"):
            places[:downbeat] = pulse.places[:downbeat]
    return with_pulse(sheet, Pulse(pulse.meter, pulse.times, places))


def set_swing(sheet: Sheet, fields: Fields) -> Sheet:
    swing = fields.flag("on")
    if swing and sheet.pulse.meter.compound:
        raise UsageError(f"{sheet.pulse.meter} cannot swing; choose a metre such as 4/4 first")
    return requantised(replace(sheet, pulse=replace(sheet.pulse, swing=swing)))


def take_reading(sheet: Sheet, fields: Fields) -> Sheet:
    """The present bars take its place among the readings, so the same edit leads back."""
    if (index := fields.integer("reading")) >= len(sheet.readings):
        raise UsageError("the sheet has no such reading of its bars; choose among those that it offers")
    readings = list(sheet.readings)
    pulse, readings[index] = readings[index].pulse, Reading(_AS_BEFORE, sheet.pulse)
    return with_pulse(replace(sheet, readings=tuple(readings), given_tempo=None), pulse)


def _recounted(sheet: Sheet, meter: Meter, ratio: Fraction, taps: list[float]) -> Pulse:
    """With `ratio` beats for each old one, and the bar lines where long notes start and chords change."""
    old = sheet.pulse
    fine = old.times_at(np.arange((len(old.times) - 1) * ratio.numerator + 1) / ratio.numerator)
    step, bar = ratio.denominator, ratio.denominator * meter.beats
    old_bar_lines = old.downbeats * ratio.numerator
    if bar == old.meter.beats * ratio.numerator and not taps and not (old_bar_lines % step).any():
        return Pulse.with_downbeats(meter, fine[::step], old_bar_lines // step)

    def nearest(times: list[float]) -> np.ndarray:
        return np.rint(old.beats_at(times) * ratio.numerator).astype(int) % bar

    onsets = [item.note.onset for item in sheet.notes]
    stresses = np.bincount(
        nearest(onsets), np.diff(onsets, append=np.inf).clip(0, _LONGEST_STRESS_SECONDS), bar
    )
    stresses = stresses + np.bincount(nearest([time for time, _ in sheet.chords]), minlength=bar)
    were_bar_lines = np.bincount(old_bar_lines % bar, minlength=bar)
    stresses = stresses + _OLD_BAR_LINE_WEIGHT * were_bar_lines
    if taps:
        possible = np.arange(bar) % step == np.bincount(nearest(taps) % step).argmax()
    else:
        possible = were_bar_lines >= were_bar_lines.max() / 2
    first = int(np.where(possible, stresses, -1).argmax())
    return Pulse.regular(meter, fine[first % step :: step], -(first // step))
