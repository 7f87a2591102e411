"""How likely a phrase is to be written by someone who means none of the library's songs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import numpy as np

from melodysuite.index.search.phrase.alignment import forward
from melodysuite.index.search.phrase.query import Phrase
from melodysuite.index.search.phrase.slips import States

# Pieces of this many notes are common enough to be counted in a sample. A contour says less with each.
_PIECE_NOTES = {False: 5, True: 8}
_REPEAT_SHARE = 0.3  # How often a tune that has begun a figure again goes on with it for that reason.


def log_chance(phrase: Phrase, sample: Sequence[States]) -> float:
    """The mean probability that a line of the sample's kind gives the phrase, slips included.

    No sample holds a whole phrase often enough to tell, so this is a Markov chain over its pieces: each note
    is as likely as it is in the sample after the few notes before it, and likelier if it repeats a figure.
    """
    size = min(_PIECE_NOTES[phrase.is_contour], len(phrase))
    pieces = [phrase.pitches(first, first + size) for first in range(len(phrase) - size + 1)]
    shorter, whole = np.sum([_last_two(pieces, states) for states in sample], axis=0).T
    shorter[0] = sum(states.start.sum() for states in sample)
    probabilities = whole / shorter
    for piece in range(0 if phrase.is_contour else len(pieces) - 1):
        if sequels := _sequels(phrase.midi[: piece + size] % 12):
            repeated = np.mean(np.equal(sequels, phrase.midi[piece + size] % 12))
            probabilities[piece + 1] += _REPEAT_SHARE * (repeated - probabilities[piece + 1])
    return float(np.log(probabilities).sum())


def _sequels(notes: np.ndarray) -> list[int]:
    """What followed the last two of these notes when they came before."""
    return notes[2:][(notes[:-2] == notes[-2]) & (notes[1:-1] == notes[-1])].tolist()


def _last_two(pieces: Sequence[Phrase], states: States) -> list[list[float]]:
    """For each piece, its probability without its last note and with it, summed over the lines."""
    emissions = states.emissions(pieces[0])
    return [
        [row.sum() for row in islice(forward(one, states, emissions), len(one) - 2, None)] for one in pieces
    ]
