"""How likely each place in some lines is to have given a phrase, and which notes did."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.phrase.query import Phrase
from melodysuite.index.search.phrase.slips import LONGEST_STRIDE, SAME_PITCH_SEMITONES, States, direction
from melodysuite.runtime.jit import kernel


class Paths(NamedTuple):
    """Some places where a phrase may lie, a row each."""

    state: np.ndarray
    """Shape (places, written notes): the song's note that each stands for."""
    differences: np.ndarray
    """How many notes are wrong, missing or extra."""


def forward(phrase: Phrase, states: States, emissions: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """After each written note: per key and state, the probability of the notes so far, ending there.

    The key is the number of semitones from the phrase up to the song. Each array is used again for the next.
    """
    emissions, extra = states.emissions(phrase) if emissions is None else emissions, states.extra(phrase)
    keys, classes = len(emissions), phrase.midi % len(emissions)
    # The margin lets every stride start somewhere.
    now, following = np.zeros((2, keys, LONGEST_STRIDE + len(states.midi)))
    now[:, LONGEST_STRIDE:] = np.roll(emissions, -classes[0], axis=0) * (states.start / keys)
    yield now[:, LONGEST_STRIDE:]
    for written, strides in zip(classes[1:].tolist(), states.transitions(phrase), strict=True):
        _advance(now, strides, emissions, written, extra, following)
        now, following = following, now
        yield now[:, LONGEST_STRIDE:]


@kernel
def _advance(
    now: np.ndarray,
    strides: np.ndarray,
    emissions: np.ndarray,
    written: int,
    extra: float,
    following: np.ndarray,
) -> None:
    # Rows and slices that start where the loop does let it be vectorised, so the strides are spelt out.
    stay, one, two, three, four = strides[0], strides[1], strides[2], strides[3], strides[4]
    for key in range(len(now)):
        row, after, emission = now[key], following[key][4:], emissions[(written + key) % len(emissions)]
        here, back_1, back_2, back_3 = row[4:], row[3:], row[2:], row[1:]
        for n in range(len(after)):
            arriving = one[n] * back_1[n] + two[n] * back_2[n] + three[n] * back_3[n] + four[n] * row[n]
            after[n] = (arriving + stay[n] * here[n]) * emission[n] + extra * here[n]


def best_paths(phrase: Phrase, states: States, ends: np.ndarray, keys: np.ndarray) -> Paths:
    """The likeliest way to each of `ends` in its key. Every step has its own transitions, as in `forward`."""
    window = states.before(ends, (3 if states.heard else 2) * len(phrase))
    emissions, extra = window.emissions(phrase), window.extra(phrase)
    columns = np.arange(len(window.midi))
    key = keys[window.stretch_of(columns)]
    best = window.start * emissions[(phrase.midi[0] + key) % len(emissions), columns]
    came_from = []
    for written, strides in zip(phrase.midi[1:].tolist(), window.transitions(phrase), strict=True):
        ways = strides * emissions[(written + key) % len(emissions), columns]
        ways[0] += extra
        for back, way in enumerate(ways):
            way *= np.roll(best, back)
        came_from.append(ways.argmax(axis=0).astype(np.int8))
        best = ways.max(axis=0)
    last = np.append(window.first[1:], len(columns)) - 1
    path = [last]
    for strides_taken in reversed(came_from):
        path.append(path[-1] - strides_taken[path[-1]])
    state = np.array(path[::-1]).T + (ends - last)[:, None]
    return Paths(state, _differences(phrase, states, state, keys))


def _differences(phrase: Phrase, states: States, path: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """How a heard line was cut into notes is no difference in the music, so only its pitches count."""
    midi, strides = states.midi[path], np.diff(path, axis=1)
    if phrase.is_contour:
        wrong = np.pad(direction(np.diff(midi, axis=1)) != np.diff(phrase.midi), ((0, 0), (1, 0)))
    else:
        wrong = np.abs((midi - phrase.midi - keys[:, None] + 6) % 12 - 6) >= SAME_PITCH_SEMITONES
    if states.heard:
        return wrong.sum(axis=1)
    wrong[:, 1:] |= strides == 0
    return wrong.sum(axis=1) + np.maximum(strides - 1, 0).sum(axis=1)
