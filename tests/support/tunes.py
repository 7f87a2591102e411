"""Public-domain tunes as (MIDI number or None for a rest, quarter notes), and performances of them."""

import numpy as np

from melodysuite import Note
from melodysuite.units import midi_to_hz


def _tune(pitches, lengths):
    return list(zip(pitches, lengths, strict=True))


_ODE_START = [66, 66, 67, 69, 69, 67, 66, 64, 62, 62, 64, 66]
ODE = _tune([*_ODE_START, 66, 64, 64, *_ODE_START, 64, 62, 62], ([1] * 12 + [1.5, 0.5, 2]) * 2)
BIRTHDAY = _tune(
    [60, 60, 62, 60, 65, 64, 60, 60, 62, 60, 67, 65, 60, 60, 72, 69, 65, 64, 62, 70, 70, 69, 65, 67, 65],
    [0.75, 0.25, 1, 1, 1, 2] * 2 + [0.75, 0.25, 1, 1, 1, 1, 1] + [0.75, 0.25, 1, 1, 1, 2],
)
# Row, row, row your boat.
JIG = _tune(
    [
        60,
        60,
        60,
        62,
        64,
        64,
        62,
        64,
        65,
        67,
        72,
        72,
        72,
        67,
        67,
        67,
        64,
        64,
        64,
        60,
        60,
        60,
        67,
        65,
        64,
        62,
        60,
    ],
    [1.5, 1.5, 1, 0.5, 1.5, 1, 0.5, 1, 0.5, 3] + [0.5] * 12 + [1, 0.5, 1, 0.5, 3],
)


def played(tune, *, tempo, start=0.5, jitter=0.015, seed=0):
    times = start + np.cumsum([0, *(length for _, length in tune)]) * 60 / tempo
    times += np.random.default_rng(seed).normal(0, jitter, len(times))
    return [
        Note(float(onset), float(onset + 0.93 * (end - onset)), float(midi_to_hz(midi)), midi)
        for (midi, _), onset, end in zip(tune, times, times[1:], strict=False)
        if midi is not None
    ]


def as_sung(notes):
    """The tune for `support.sound.sing`."""
    ends = [0, *(note.offset for note in notes)]
    pairs = [
        ((None, n.onset - end), (n.midi, n.offset - n.onset)) for n, end in zip(notes, ends, strict=False)
    ]
    return [*(step for pair in pairs for step in pair), (None, 0.3)]
