"""A close look at the best passages: what the ranker knows of each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.alignment import FINE_COSTS, Alignments, Passages, align
from melodysuite.index.search.melody.note_alignment import Placings, note_costs
from melodysuite.index.search.melody.query import Frames, Query
from melodysuite.index.search.melody.tunes import SMALLEST_MOVE_CENTS, TICKS_PER_SECOND, Tunes

_MARGIN_TICKS = 100  # How far the fine path may stray beyond the coarse one.
_OPENING_TICKS = 300  # The key drifts, so the one to start from is that of about this much of the hum.
_PICKUP_NOTES = 2  # People often leave out an upbeat.
_USUAL_NOTES = 20  # In a hum of ten seconds.
_TEMPO_RATIO_RANGE = (0.35, 2.8)  # A little beyond what the index looks for.
_DRIFT_SECONDS = 2.0  # A singer keeps one key for about this long.
_OWN_NOTE_SHARE = 0.9  # Of a note's own pitch, left out of the key that it is measured against.
_WORST_ERROR_SEMITONES = 2.5  # A wrong note is wrong, however far off.
_FLATTEST_VARIANCE = 0.01  # Keeps the correlation with a passage on one pitch finite.
_TIMING_TICKS = 10  # A smaller error of timing is hardly heard.
_LONGEST_PAUSE = 3  # In usual notes. A longer one ends a phrase no more surely.
_LINE_NOTES = (30, 400)  # From a nursery rhyme to a song. A longer line mostly repeats itself.

FEATURES = (
    *("fine cost", "coarse cost", "note cost", "rough note cost"),
    *("off a steady key", "off a drifting key", "off the note before", "octave jumps"),
    *("other shape", "wider range", "narrower range"),
    *("unsteady tempo", "wandering tempo", "unmarked moves"),
    *("heard", "heard × fine cost", "heard × note cost"),
    *("other tempo", "starts a phrase", "ends a phrase", "opens the song", "within a long song"),
)
FIT_FEATURES = FEATURES.index("other tempo")
"""The first so many features say how well a passage fits. The rest say how likely anyone is to hum it."""


class Evidence(NamedTuple):
    features: np.ndarray
    """Shape (passages, features)."""
    fine: Alignments


def examine(query: Query, tunes: Tunes, lines: np.ndarray, coarse: Alignments) -> Evidence:
    """Align again, finely, in the tempo and key that the coarse alignment found, and describe the fit."""
    fine = align(query.fine, tunes, narrowed(query, tunes, lines, coarse), FINE_COSTS)
    placings = placed(query, lines, fine)
    by_note, roughly = np.divide(note_costs(query.tune, tunes, placings), len(query.tune.tick))
    heard = tunes.heard[lines]
    fit = [
        fine.cost,
        coarse.cost,
        by_note,
        roughly,
        *_pitch_fit(query, tunes, fine),
        *_shape_fit(query, tunes, fine),
        *_rhythm_fit(query, tunes, fine, placings.tempo_ratio),
        heard,
        heard * fine.cost,
        heard * by_note,
    ]
    priors = [np.log(placings.tempo_ratio) ** 2, *_phrasing(tunes, lines, fine), *_place(tunes, lines, fine)]
    return Evidence(np.column_stack([evidence_amount(query) * np.array(fit).T, *priors]), fine)


def placed(query: Query, lines: np.ndarray, fine: Alignments) -> Placings:
    """Where these paths put each sung note."""
    frames = np.minimum(query.tune.tick // query.fine.ticks_per_frame, len(query.fine.midi) - 1)
    return Placings(lines, fine.tick[:, frames], _tempo_ratio(query.fine, fine))


def evidence_amount(query: Query) -> float:
    """Each note adds to the evidence of a fit, though less than an independent one would."""
    return float(np.sqrt(len(query.tune.tick) / _USUAL_NOTES))


def at_the_opening(tunes: Tunes, lines: np.ndarray, paths: Alignments) -> np.ndarray:
    """Per path, whether it starts where its line does."""
    return paths.note[:, 1] - tunes.first_note[lines] <= _PICKUP_NOTES


def narrowed(query: Query, tunes: Tunes, lines: np.ndarray, coarse: Alignments) -> Passages:
    frames, tempo_ratio = query.coarse, _tempo_ratio(query.coarse, coarse)
    opening = np.exp(-np.arange(len(frames.midi)) * frames.ticks_per_frame / _OPENING_TICKS)
    key = _semitones(_phasors(intervals(frames, tunes, coarse)) @ (frames.weight * opening))
    return Passages(
        lines, coarse.tick[:, 0] - _MARGIN_TICKS, coarse.tick[:, -1] + _MARGIN_TICKS, tempo_ratio, key
    )


def intervals(frames: Frames, tunes: Tunes, alignments: Alignments) -> np.ndarray:
    """Semitones from the song up to the hum: shape (passages, frames)."""
    return frames.midi - tunes.cents[alignments.note] / np.float32(100)


def _tempo_ratio(frames: Frames, alignments: Alignments) -> np.ndarray:
    centred = np.arange(len(frames.midi)) - (len(frames.midi) - 1) / 2
    return np.clip(
        alignments.tick @ centred / (centred @ centred) / frames.ticks_per_frame, *_TEMPO_RATIO_RANGE
    )


def _phasors(semitones: np.ndarray) -> np.ndarray:
    angles = semitones * np.float32(np.pi / 6)
    return np.cos(angles) + 1j * np.sin(angles)


def _semitones(phasors: np.ndarray) -> np.ndarray:
    return np.angle(phasors) * 6 / np.pi


def _nearness(ticks: np.ndarray, seconds: float) -> np.ndarray:
    return np.exp(-0.5 * ((ticks[:, None] - ticks) / (seconds * TICKS_PER_SECOND)) ** 2)


def _pitch_fit(query: Query, tunes: Tunes, fine: Alignments) -> list[np.ndarray]:
    """Each sung note against a steady key, a drifting key and the note before; then octave jumps."""
    frames, apart = query.fine, intervals(query.fine, tunes, fine)
    firsts = np.flatnonzero(frames.onset)
    notes = np.add.reduceat(_phasors(apart) * frames.weight, firsts, axis=1)
    weight = np.sqrt(np.add.reduceat(frames.weight, firsts))
    weight /= weight.sum()
    drifting = notes @ (
        _nearness(firsts * frames.ticks_per_frame, _DRIFT_SECONDS) - _OWN_NOTE_SHARE * np.eye(len(firsts))
    )
    references = [notes.sum(axis=1, keepdims=True), drifting, np.roll(notes, 1, axis=1)]
    errors = [
        np.minimum(np.abs(_semitones(notes * keys.conj())), _WORST_ERROR_SEMITONES) @ weight
        for keys in references
    ]
    jumped = np.abs(apart - np.median(apart, axis=1, keepdims=True)) > 6
    return [*errors, jumped @ frames.weight / len(frames.weight)]


def _shape_fit(query: Query, tunes: Tunes, fine: Alignments) -> list[np.ndarray]:
    """A poor singer keeps the ups and downs but shrinks them: correlation, and how far the ranges differ."""
    frames, apart = query.fine, intervals(query.fine, tunes, fine)
    slips = 12 * np.rint((apart - np.median(apart, axis=1, keepdims=True)) / 12)
    weight = frames.weight / frames.weight.sum()
    curves = np.vstack([frames.midi, frames.midi - apart + slips])
    curves -= (curves @ weight)[:, None]
    spreads = np.sqrt(curves**2 @ weight + _FLATTEST_VARIANCE)
    correlation = curves[1:] @ (curves[0] * weight) / (spreads[0] * spreads[1:])
    widening = np.log(spreads[1:] / spreads[0])
    return [np.sqrt(np.maximum(1 - correlation, 0)), np.clip(widening, 0, 1), np.clip(-widening, 0, 1)]


def _rhythm_fit(query: Query, tunes: Tunes, fine: Alignments, tempo_ratio: np.ndarray) -> list[np.ndarray]:
    """How unsteady the tempo is, and how many of the song's moves the hum does not mark."""
    frames = query.fine
    ticks = np.arange(len(frames.midi)) * frames.ticks_per_frame
    ahead = ((fine.tick - fine.tick[:, :1]) / tempo_ratio[:, None] - ticks)[:, frames.onset > 0]
    unsteady = np.log1p(np.abs(np.diff(ahead, axis=1)) / _TIMING_TICKS).mean(axis=1)
    wandering = np.log1p(np.abs(ahead - np.median(ahead, axis=1, keepdims=True)).mean(axis=1) / _TIMING_TICKS)
    moves = np.abs(np.diff(tunes.cents[fine.note], axis=1)) >= SMALLEST_MOVE_CENTS
    marked = np.convolve(frames.onset, np.ones(3))[2:-1] > 0
    return [unsteady, wandering, (moves & ~marked).sum(axis=1) / frames.onset.sum()]


def _phrasing(tunes: Tunes, lines: np.ndarray, fine: Alignments) -> list[np.ndarray]:
    """People tend to start and stop where a phrase does: after a note that is long for its passage."""
    first, last = fine.note[:, 1], fine.note[:, -3]
    usual = np.maximum(fine.tick[:, -1] - fine.tick[:, 0], 1) / (last - first + 1) / TICKS_PER_SECOND

    def pause_before(notes: np.ndarray) -> np.ndarray:
        inside = (notes > tunes.first_note[lines]) & (notes < tunes.first_note[lines + 1])
        waited = np.where(inside, tunes.seconds.take(notes, mode="clip") - tunes.seconds[notes - 1], np.inf)
        return np.log(np.clip(waited / usual, 1, _LONGEST_PAUSE))

    return [pause_before(first), pause_before(last + 1)]


def _place(tunes: Tunes, lines: np.ndarray, fine: Alignments) -> list[np.ndarray]:
    """People often hum a tune's opening, and any other passage is the less likely the more there are."""
    opens = at_the_opening(tunes, lines, fine)
    length = np.log(np.clip(tunes.first_note[lines + 1] - tunes.first_note[lines], *_LINE_NOTES))
    return [opens, ~opens * (length - np.log(_LINE_NOTES[1]))]
