"""Tempo, metre and bar lines from an accompaniment.

A classifier gives each eighth note of a chain its place in a bar of 4/4, 3/4 or 6/8, or says that the chain
is not one of eighths at all. The chain and metre whose places count up most surely win.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from melodysuite.apps.transcription.accents import eighth_chains
from melodysuite.apps.transcription.meter import COMMON_METERS, QUARTER, Meter, Pulse
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped
from melodysuite.notes import Note
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.spectrum.stft import HOP

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "bar_places.npz", "bar places", 1
FIRST_CLASS = dict(zip(COMMON_METERS, (0, 8, 14), strict=True))
NOT_EIGHTHS = 20

_DOWNBEAT_CLASSES = [0, 8, 14]
_OTHER_BEAT_CLASSES = [2, 4, 6, 10, 12, 17]
_CONTEXT_SIXTEENTHS = 16
_SHORT_BAR_COST, _LOST_COUNT_COST = 50.0, 70.0
_SMOOTHED_EIGHTHS = 7
# Nobody counts below 40 to the minute: such a 6/8 is a waltz whose beats were taken for eighths.
_LONGEST_BEAT_SECONDS = 1.5
_STEADY_SECONDS = 0.025


@cache
def _shipped_classifier() -> Classifier:
    return Classifier.from_arrays(read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION))


def eighths_per_beat(meter: Meter) -> int:
    return meter.beat_ticks // (QUARTER // 2)


def chain_features(accents: np.ndarray, chain: np.ndarray, notes: Sequence[Note]) -> np.ndarray:
    """For each eighth: its length, the melody's usual notes against it, and the accents around it."""
    edges = np.interp(np.arange(2 * len(chain)) / 2 - 0.25, np.arange(len(chain)), chain)
    cells = np.maximum.reduceat(accents, np.minimum((edges / HOP).astype(int), len(accents) - 1))
    cells = np.pad(np.arcsinh(cells), ((_CONTEXT_SIXTEENTHS, _CONTEXT_SIXTEENTHS), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(cells, 2 * _CONTEXT_SIXTEENTHS + 1, axis=0)[::2]
    eighth = np.diff(chain).mean()
    gaps = np.diff([note.onset for note in notes]) if len(notes) > 1 else [eighth]
    lengths = np.log([eighth, *np.quantile(gaps, [0.25, 0.5]) / eighth + 0.01])
    return np.column_stack([np.tile(lengths, (len(chain), 1)), windows.reshape(len(chain), -1)])


def pulse_from_accents(
    accents: np.ndarray,
    notes: Sequence[Note],
    meter: Meter | None,
    tempo: float | None,
    classifier: Classifier | None = None,
) -> Pulse | None:
    """None if the sound has no pulse. A `meter` that is given holds for every bar."""
    classifier = classifier or _shipped_classifier()
    meters = COMMON_METERS if meter is None else (meter,)
    eighths = [None if tempo is None else 60 / tempo / eighths_per_beat(option) for option in meters]
    readings = []
    for eighth in dict.fromkeys(eighths):
        for chain in eighth_chains(accents, eighth):
            chances = classifier.predict_proba(chain_features(accents, chain, notes))
            for option in (option for option, own in zip(meters, eighths, strict=True) if own == eighth):
                cost, places = _count(_place_costs(chances, option), option, strictly=meter is not None)
                if np.sum(places % eighths_per_beat(option) == 0) >= 2:
                    too_slow = np.diff(chain).mean() * eighths_per_beat(option) > _LONGEST_BEAT_SECONDS
                    readings.append(((too_slow and tempo is None, cost / len(chain)), option, chain, places))
    return _pulse(*min(readings, key=lambda reading: reading[0])[1:]) if readings else None


def _place_costs(chances: np.ndarray, meter: Meter) -> np.ndarray:
    """Shape (eighths, places in the bar)."""
    per_beat = eighths_per_beat(meter)
    places = meter.beats * per_beat
    if meter in FIRST_CLASS:
        return -np.log(chances[:, FIRST_CLASS[meter] : FIRST_CLASS[meter] + places] + 0.003)
    downbeat, beat = (chances[:, classes].sum(axis=1) for classes in (_DOWNBEAT_CLASSES, _OTHER_BEAT_CLASSES))
    weak = chances[:, :NOT_EIGHTHS].sum(axis=1) - downbeat - beat
    by_place = np.repeat(weak[:, None], places, axis=1)
    by_place[:, ::per_beat] = (beat + 0.2 * downbeat + (per_beat == 1) * weak)[:, None]
    by_place[:, 0] = downbeat + 0.2 * beat
    return -np.log(by_place + 0.003)


def _count(costs: np.ndarray, meter: Meter, *, strictly: bool) -> tuple[float, np.ndarray]:
    """The cheapest way to count through the bars, and the place of each eighth.

    Viterbi over the phase of the count, which changes only at a short bar or where the chain slipped.
    """
    length, size = costs.shape
    places = (np.arange(length)[:, None] + np.arange(size)) % size
    by_phase = np.take_along_axis(costs, places, axis=1)
    if strictly:
        return float(by_phase.sum(axis=0).min()), places[:, by_phase.sum(axis=0).argmin()]
    # The count may change only into a downbeat, so each eighth has one phase to decide on.
    entries = np.where(places % eighths_per_beat(meter) == 0, _SHORT_BAR_COST, _LOST_COUNT_COST)
    entries[places == 0] = 0
    total, sources = np.zeros(size), []
    for index in range(length):
        options = total + entries[index]
        sources.append(int(options.argmin()))
        total[-index % size] = options[sources[-1]]
        total += by_phase[index]
    phase, path = int(total.argmin()), np.empty(length, dtype=int)
    for index in reversed(range(length)):
        path[index] = places[index, phase]
        phase = sources[index] if path[index] == 0 else phase
    return float(total.min()), path


def _pulse(meter: Meter, chain: np.ndarray, places: np.ndarray) -> Pulse:
    line = np.linspace(chain[0], chain[-1], len(chain))
    smooth = line + sliding_mean(chain - line, _SMOOTHED_EIGHTHS)
    beat, within = np.divmod(places, eighths_per_beat(meter))
    return Pulse(meter, smooth[within == 0], beat[within == 0]).steadied(_STEADY_SECONDS)
