"""Keeping a tune in one register, though the tracker slips or a band doubles it in octaves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.notes import Note
from melodysuite.sequence import cheapest_path
from melodysuite.spectrum.smoothing import sliding_mean

# Costs are negative log-probabilities.
_OCTAVES = np.array([0, -1, 1])
_EASY_LEAP, _WIDEST_LEAP, _LEAP_COST_PER_SEMITONE = 5, 16, 0.35
_PHRASE_GAP_SECONDS, _LEAP_SHARE_AFTER_A_GAP = 1.0, 0.5
_REGISTER_NOTES, _EASY_SEMITONES, _REGISTER_COST_PER_SEMITONE = 81, 7, 0.15
_SWITCH_COST = 1.5
# For each note that is moved. A voice or a soloist has one octave, so only a doubtful note can move.
_DOUBLED_COST, _COST_PER_CONFIDENCE = 0.2, 8.0


def in_one_register(notes: Sequence[Note], may_be_doubled: np.ndarray) -> tuple[Note, ...]:
    """By Viterbi over each note's octave. `may_be_doubled` has a truth value for each note."""
    if len(notes) < 2:
        return tuple(notes)
    heard = np.array([note.midi for note in notes])
    options = heard[:, None] + 12 * _OCTAVES
    away = np.abs(options - sliding_mean(heard, _REGISTER_NOTES)[:, None])
    costs = _REGISTER_COST_PER_SEMITONE * np.maximum(away - _EASY_SEMITONES, 0)
    sureness = np.array([note.confidence for note in notes]) * ~may_be_doubled
    costs[:, 1:] += (_DOUBLED_COST + _COST_PER_CONFIDENCE * sureness)[:, None]
    costs[:, 1:][(options[:, 1:] < 12) | (options[:, 1:] > 127)] = np.inf

    leaps = np.abs(options[1:, None, :] - options[:-1, :, None]).clip(_EASY_LEAP, _WIDEST_LEAP) - _EASY_LEAP
    gaps = np.subtract([note.onset for note in notes[1:]], [note.offset for note in notes[:-1]])
    weights = _LEAP_COST_PER_SEMITONE * np.where(gaps > _PHRASE_GAP_SECONDS, _LEAP_SHARE_AFTER_A_GAP, 1)
    switches = _SWITCH_COST * (_OCTAVES[:, None] != _OCTAVES)
    costs[[0, -1]] += switches[0]
    path = cheapest_path(costs, weights[:, None, None] * leaps + switches)
    return tuple(
        replace(note, midi=note.midi + 12 * octave, hz=note.hz * 2.0**octave)
        for note, octave in zip(notes, _OCTAVES[path].tolist(), strict=True)
    )
