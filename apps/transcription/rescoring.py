"""Choosing between the semitones that a doubtful note could be, by beam search under the melody model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription import language_model
from melodysuite.apps.transcription.key import estimate_key
from melodysuite.apps.transcription.language_model import MelodyModel, extended
from melodysuite.notes import Note
from melodysuite.units import hz_to_midi

_BEAM = 16
_MODEL_WEIGHT = 0.6
_KEY_WEIGHT, _KEY_NOTES = 0.5, 16
_INTONATION_SPREAD = 0.28
# Semitones from the nearest one. An octave is the tracker's error, likelier in a note of low confidence.
_MOVES = np.array([0, -1, 1, -12, 12])
_OCTAVE_COST, _OCTAVE_COST_PER_CONFIDENCE = 2.0, 8.0


def rescore(notes: Sequence[Note], tuning: np.ndarray, model: MelodyModel) -> tuple[Note, ...]:
    """The notes with their likeliest MIDI numbers. Times stay as performed, and Hz but for octaves."""
    if len(notes) < 2:
        return tuple(notes)
    options = np.array([note.midi for note in notes])[:, None] + _MOVES
    errors = (hz_to_midi([note.hz for note in notes]) - tuning)[:, None] - options
    heard = -((((errors + 6) % 12 - 6) / _INTONATION_SPREAD) ** 2) / 2
    confidence = np.array([note.confidence for note in notes])[:, None]
    heard -= (np.abs(_MOVES) == 12) * (_OCTAVE_COST + _OCTAVE_COST_PER_CONFIDENCE * confidence)
    heard += _KEY_WEIGHT * _local_key_fit(notes)[np.arange(len(notes))[:, None], options % 12]
    heard[(options < 12) | (options > 127)] = -np.inf

    scores, latest = heard[0], options[0]
    histories = np.repeat(language_model.EMPTY_HISTORY, len(_MOVES))
    survivors = []
    for ratio, pitches, fit in zip(language_model.ratio_symbols(notes), options[1:], heard[1:], strict=True):
        histories = extended(histories, ratio)
        grams = extended(histories[:, None], language_model.interval_symbols(pitches - latest[:, None]))
        chances = model.chances(np.column_stack([histories, grams]))
        scores = (scores[:, None] + fit + _MODEL_WEIGHT * np.log(chances[:, :1] * chances[:, 1:])).ravel()
        kept = np.argsort(-scores, kind="stable")[:_BEAM]
        scores, histories, latest = scores[kept], grams.ravel()[kept], pitches[kept % len(_MOVES)]
        survivors.append(kept)

    moves, place = [], 0
    for kept in reversed(survivors):
        place, move = divmod(int(kept[place]), len(_MOVES))
        moves.append(int(_MOVES[move]))
    moves.append(int(_MOVES[place]))
    return tuple(
        replace(note, midi=note.midi + move, hz=note.hz * 2.0 ** round(move / 12))
        for note, move in zip(notes, reversed(moves), strict=True)
    )


def _local_key_fit(notes: Sequence[Note]) -> np.ndarray:
    """Shape (notes, 12). Intervals alone know nothing of the scale; this is local, as songs change key."""
    starts = range(0, len(notes), _KEY_NOTES)
    keys = [estimate_key(notes[max(0, start - _KEY_NOTES) : start + 2 * _KEY_NOTES]) for start in starts]
    return np.repeat([key.log_shares for key in keys], _KEY_NOTES, axis=0)[: len(notes)]
