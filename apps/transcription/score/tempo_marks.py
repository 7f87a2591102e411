"""Where the tempo changes. A performance that drifts keeps one mark, and bars of silence have no say."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from melodysuite.apps.transcription.score.measures import Measure, Spans
from melodysuite.apps.transcription.score.meter import Pulse, tempo_of

# Players drift by a few per cent. A change that is meant is larger, comes within a few bars, and lasts.
_LEAST_CHANGE = np.log(1.08)
_FEWEST_BARS = 4
# The step must stand out by this factor from how much the bars on either side waver, as in rubato.
_CLEARNESS = 4


def steady_stretches(pulse: Pulse, bars: Sequence[Measure], spans: Spans) -> list[tuple[int, float, int]]:
    """For each tempo: the downbeat where it starts, its beats a minute, and the number of beats played."""
    beat, lengths = pulse.meter.beat_ticks, np.diff(pulse.times)
    played = np.zeros(len(lengths), dtype=bool)
    for start, stop in spans:
        played[start // beat : -(-stop // beat)] = True
    beats = [slice(bar.downbeat // beat, bar.stop // beat) for bar in bars]
    sounding = [(bar, lengths[own]) for bar, own in zip(bars, beats, strict=True) if played[own].any()]
    if not sounding:
        return [(bars[0].downbeat, pulse.tempo, 0)]
    changes = _changes(np.log([np.median(own) for _, own in sounding]))
    stretches = []
    for first, last in pairwise([0, *changes, len(sounding)]):
        own = np.concatenate([own for _, own in sounding[first:last]])
        stretches.append(((sounding[first][0] if first else bars[0]).downbeat, tempo_of(own), len(own)))
    return stretches


def _changes(periods: np.ndarray) -> list[int]:
    """The bars at which the logarithm of the beat's length takes a step, by splitting at the clearest."""
    if len(periods) < 2 * _FEWEST_BARS:
        return []
    windows = np.lib.stride_tricks.sliding_window_view(periods, _FEWEST_BARS)
    levels = np.median(windows, axis=1)
    wavering = np.abs(windows - levels[:, None]).mean(axis=1)
    steps = np.abs(levels[_FEWEST_BARS:] - levels[:-_FEWEST_BARS])
    clearness = steps - _CLEARNESS * (wavering[_FEWEST_BARS:] + wavering[:-_FEWEST_BARS])
    changes: list[int] = []
    for index in np.argsort(-clearness, kind="stable").tolist():
        at = index + _FEWEST_BARS
        is_step = clearness[index] > 0 and steps[index] > _LEAST_CHANGE
        if is_step and all(abs(at - other) >= _FEWEST_BARS for other in changes):
            changes.append(at)
    return _lasting(periods, sorted(changes))


def _lasting(periods: np.ndarray, changes: list[int]) -> list[int]:
    """Without the changes whose two sides, taken whole, have much the same tempo."""
    while changes:
        steps = np.abs(np.diff([np.median(part) for part in np.split(periods, changes)]))
        if steps.min() > _LEAST_CHANGE:
            break
        del changes[steps.argmin()]
    return changes
