"""The pulse to write, from the beats and bars that are heard in an accompaniment."""

from collections.abc import Sequence

import numpy as np

from melodysuite.apps.transcription.score.meter import QUARTER, Meter, Pulse
from melodysuite.notes import Note
from melodysuite.rhythm.analysis import Rhythm
from melodysuite.spectrum.smoothing import sliding_mean

_SMOOTHED_BEATS = 3
_STEADY_SECONDS = 0.025
_FEWEST_NOTES = 12
# A tempo is doubled or halved only from beyond these, and only if the tune then reads in plainer values.
_SLOW, _FAST = 66, 176
_SIXTEENTH_BEATS, _QUARTER_BEATS = 0.37, 0.75
_QUICK_NOTES_QUANTILE = 0.2


def counted_for_reading(
    heard: Rhythm, notes: Sequence[Note], meter: Meter | None, tempo: float | None
) -> Rhythm:
    """Counted in the given `meter` and `tempo`, or else at the tempo that is easiest to read."""
    if tempo is None and len(heard.beats):
        ratio = (
            meter.beats_for_one_of(_meter_of(heard), heard.tempo) if meter else _easiest_ratio(heard, notes)
        )
        tempo = None if ratio == 1 else heard.tempo * float(ratio)
    if tempo is None and meter is None:
        return heard
    return heard.recounted(tempo=tempo, beats_per_bar=meter.beats if meter else None)


def _easiest_ratio(heard: Rhythm, notes: Sequence[Note]) -> float:
    if len(notes) < _FEWEST_NOTES or heard.division != "even":
        return 1
    gaps = np.diff([note.onset for note in notes]) * heard.tempo / 60
    if heard.tempo < _SLOW and np.median(gaps) < _SIXTEENTH_BEATS:
        return 2
    halvable = heard.tempo > _FAST and heard.beats_per_bar != 3
    return 0.5 if halvable and np.quantile(gaps, _QUICK_NOTES_QUANTILE) > _QUARTER_BEATS else 1


def _meter_of(rhythm: Rhythm) -> Meter:
    beats = rhythm.beats_per_bar
    return Meter(3 * beats, 8) if rhythm.division == "compound" else Meter(beats, 4)


def pulse_of(rhythm: Rhythm, meter: Meter | None) -> Pulse:
    meter = meter or _meter_of(rhythm)
    # The line takes out the tempo, so that smoothing leaves the first and the last beat where they are.
    line = np.linspace(rhythm.beats[0], rhythm.beats[-1], len(rhythm.beats))
    times = (rhythm.beats + line + sliding_mean(rhythm.beats - line, _SMOOTHED_BEATS)) / 2
    swing = rhythm.division == "swing" and meter.beat_ticks == QUARTER
    return Pulse(meter, times, rhythm.places, swing).steadied(_STEADY_SECONDS)
