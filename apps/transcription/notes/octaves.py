"""Keeping a tune in one register, though the tracker slips or a band doubles it in octaves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.contours.singing import SUNG_FROM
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
# Even a falsetto stays within this many semitones of the range that holds four fifths of a song's notes.
_USUAL_RANGE, _FURTHEST_REACH, _FEWEST_NOTES = (0.1, 0.9), 10, 40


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


def within_the_voice(notes: Sequence[Note], singing: np.ndarray) -> tuple[Note, ...]:
    """In a song, a note that the singer cannot reach is the band's, or else was heard in the wrong octave.

    `singing` has the probability that each note is sung.
    """
    sung = singing >= SUNG_FROM
    if sung.sum() < max(_FEWEST_NOTES, len(notes) / 2):
        return tuple(notes)
    pitches = np.array([note.midi for note in notes])
    low, high = np.quantile(pitches[sung], _USUAL_RANGE)
    beyond = pitches - pitches.clip(low, high)
    octaves = np.where(np.abs(beyond) > _FURTHEST_REACH, -np.rint(beyond / 12), 0).astype(int)
    return tuple(
        replace(note, midi=note.midi + 12 * octave, hz=note.hz * 2.0**octave)
        for note, octave, is_sung in zip(notes, octaves.tolist(), sung, strict=True)
        if is_sung or not octave
    )
