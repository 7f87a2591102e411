"""Choosing all semitones together: from the sound, the repeats, the key, the chords and the tune."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.harmony import language_model
from melodysuite.apps.transcription.harmony.language_model import MelodyModel, extended
from melodysuite.apps.transcription.notes.segmentation import Segmentation, quantile
from melodysuite.keys import estimate_key
from melodysuite.learning.logits import softmax
from melodysuite.notes import Note
from melodysuite.spectrum.smoothing import sliding_sum
from melodysuite.spectrum.stft import HOP

# Scores are log-probabilities.
_BEAM = 16
_MODEL_WEIGHT = 0.4
_KEY_WEIGHT, _KEY_NOTES = 0.5, 16
_SCALE_WEIGHT, _SCALE_NOTES = 0.6, 121
_RARE_PITCH_SHARE, _SCALE_PRIOR = 0.01, 0.1
_CHORD_TONE_BONUS = 0.4
# Semitones. A short sung note, and one that slides, says less about what was meant.
_SPREAD_PER_SCATTER, _LEAST_SPREAD = 1.25, 0.17
_SHORT_NOTE_SPREAD, _SHORT_NOTE_SECONDS = 0.12, 0.15
_SLIDE_SPREAD = 0.3
# The degrees of freedom of a Student's t. With fewer, a note may lie further from its semitone.
_SHORT_NOTE_FREEDOM, _LONG_NOTE_FREEDOM = 6.0, 30.0
# A singer comes from below, so the note meant lies towards the top of its second half.
_TOP_QUANTILE, _TOP_SHARE = 0.8, 0.5
_TWIN_WEIGHT, _TWIN_DIFFERS_CHANCE = 0.8, 0.15
_MOVES = np.array([0, -1, 1, -2, 2])  # Semitones from the nearest one.


def rescore(
    heard: Segmentation,
    model: MelodyModel,
    *,
    twins: np.ndarray | None = None,
    chord_tones: np.ndarray | None = None,
) -> tuple[Note, ...]:
    """The notes with their likeliest MIDI numbers. Times and Hz stay as performed.

    `twins` are those of `Repeats`. `chord_tones` has shape (notes, 12), and is 1 for the notes of the chord.
    """
    notes = heard.notes
    if len(notes) < 2:
        return notes
    by_class = _sound_fit(heard)
    if twins is not None:
        probabilities = np.vstack([np.log(softmax(by_class) + _TWIN_DIFFERS_CHANCE), np.zeros(12)])
        by_class += _TWIN_WEIGHT * probabilities[twins].sum(axis=1)
    by_class += _KEY_WEIGHT * _local_key_fit(notes) + _SCALE_WEIGHT * _scale_fit(notes)
    if chord_tones is not None:
        by_class += _CHORD_TONE_BONUS * chord_tones
    options = heard.semitones[:, None] + _MOVES
    fits = np.take_along_axis(by_class, options % 12, axis=1)
    fits[(options < 12) | (options > 127)] = -np.inf
    probabilities = softmax(by_class)
    return tuple(
        replace(
            note,
            midi=note.midi + move,
            confidence=note.confidence * float(chance[(note.midi + move) % 12]),
        )
        for note, move, chance in zip(
            notes, _best_moves(notes, options, fits, model), probabilities, strict=True
        )
    )


def _sound_fit(heard: Segmentation) -> np.ndarray:
    """Shape (notes, 12): how well each pitch class fits what was performed, by a Student's t."""
    meant = heard.pitches - heard.tuning
    scatter = np.sqrt(np.mean((meant - heard.semitones) ** 2))
    spreads = np.full(len(meant), max(_SPREAD_PER_SCATTER * scatter, _LEAST_SPREAD))
    freedom = np.full((len(meant), 1), _LONG_NOTE_FREEDOM)
    for index in np.flatnonzero(heard.sung).tolist():
        pitch = heard.frames.pitch[heard.spans[index].body] - heard.pitches[index]
        pitch[np.abs(pitch) > 4] = 0  # The tracker's errors.
        brevity = min(1.0, _SHORT_NOTE_SECONDS / (len(pitch) * HOP))
        rise = quantile(pitch[len(pitch) // 2 :], _TOP_QUANTILE)
        meant[index] += _TOP_SHARE * brevity * rise
        spreads[index] += brevity * (_SHORT_NOTE_SPREAD * heard.accompanied + _SLIDE_SPREAD * abs(rise))
        freedom[index] = min(_SHORT_NOTE_FREEDOM / brevity**2, _LONG_NOTE_FREEDOM)
    errors = ((meant[:, None] - np.arange(12) + 6) % 12 - 6) / spreads[:, None]
    return -(freedom + 1) / 2 * np.log1p(errors**2 / freedom)


def _best_moves(
    notes: Sequence[Note], options: np.ndarray, fits: np.ndarray, model: MelodyModel
) -> list[int]:
    """By beam search under the melody model."""
    scores, latest = fits[0], options[0]
    histories = np.repeat(language_model.EMPTY_HISTORY, len(_MOVES))
    survivors = []
    for ratio, pitches, fit in zip(language_model.ratio_symbols(notes), options[1:], fits[1:], strict=True):
        histories = extended(histories, ratio)
        grams = extended(histories[:, None], language_model.interval_symbols(pitches - latest[:, None]))
        probabilities = model.chances(np.column_stack([histories, grams]))
        scores = (
            scores[:, None] + fit + _MODEL_WEIGHT * np.log(probabilities[:, :1] * probabilities[:, 1:])
        ).ravel()
        kept = np.argsort(-scores, kind="stable")[:_BEAM]
        scores, histories, latest = scores[kept], grams.ravel()[kept], pitches[kept % len(_MOVES)]
        survivors.append(kept)

    moves, place = [], 0
    for kept in reversed(survivors):
        place, move = divmod(int(kept[place]), len(_MOVES))
        moves.append(int(_MOVES[move]))
    moves.append(int(_MOVES[place]))
    return moves[::-1]


def _scale_fit(notes: Sequence[Note]) -> np.ndarray:
    """Shape (notes, 12). The long notes nearby show which pitches this tune uses, whatever its mode."""
    held = np.zeros((12, len(notes)))
    held[[note.midi % 12 for note in notes], np.arange(len(notes))] = [
        min(n.offset - n.onset, 0.5) ** 2 for n in notes
    ]
    others = np.array([sliding_sum(row, _SCALE_NOTES) - row for row in held]).T
    return np.log(others.clip(0) + _RARE_PITCH_SHARE * others.sum(axis=1, keepdims=True) + _SCALE_PRIOR)


def _local_key_fit(notes: Sequence[Note]) -> np.ndarray:
    """Shape (notes, 12). Intervals alone know nothing of the scale; this is local, as songs change key."""
    starts = range(0, len(notes), _KEY_NOTES)
    keys = [estimate_key(notes[max(0, start - _KEY_NOTES) : start + 2 * _KEY_NOTES]) for start in starts]
    return np.repeat([key.log_shares for key in keys], _KEY_NOTES, axis=0)[: len(notes)]
