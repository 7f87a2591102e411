"""How well each state of the lyrics' chain suits each moment, by the notes and by the sound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.words.chain import Role, State
from melodysuite.apps.transcription.words.discriminants import discriminant_scores
from melodysuite.apps.transcription.words.sounds import SILENCE, VOWELS
from melodysuite.apps.transcription.words.spelling import shares_of
from melodysuite.apps.transcription.words.voice import HOP, Voice
from melodysuite.apps.transcription.words.weights import Weights
from melodysuite.learning.logits import log_softmax, sigmoid, softmax

# Log odds of singing are kept within this, because a model's worst mistakes are its surest.
_SUREST = 4.0
# The share of frames in which a sound is taken to be anything at all: a misreading, or a cymbal.
_STRAY_SHARE = 0.1
# A rare sound may seem a hundred times likelier than usual for a moment, but no text earns that for long.
_CLEAREST = 8
# Words have a clarity of about 1.7. A tune that is all on one vowel has 1.1, and only misleads.
_LEAST_CLARITY, _DISTINCT_CLARITY = 1.3, 1.57
# No language has so much of one vowel, but "la la la" has.
_MOST_OF_ONE_VOWEL = 0.6
# A vowel starts within about this of its note.
_ONSET_SECONDS = 0.05
# Without a sound the notes are all there is, and nearly every one has a syllable.
_WRITTEN_ONSET_GAIN = 3.0
_LONGEST_PAUSE = 8
# A classifier is fitted on the rest of the song for each of these parts, which alternate every few seconds.
_FOLDS, _FOLD_FRAMES = 5, 100
_LEARNED_WEIGHT, _SHIPPED_WEIGHT, _LETTER_WEIGHT = 0.8, 0.5, 1.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """One row for each `HOP` seconds from `start`."""

    start: float
    singing: np.ndarray
    """Log odds."""
    onsets: np.ndarray
    """From 0 to 1: how near a note starts."""
    pauses: np.ndarray
    """The log of the time between the last two notes' starts, over the usual time."""
    age: np.ndarray
    """Seconds since the last note started, or 0 outside the notes."""
    sounds: np.ndarray | None = None
    """For each of `SOUNDS`, how many times likelier it is here than in the song as a whole."""
    is_distinct: bool = False
    """The voice is heard so clearly, and says so many things, that it can speak against a text."""

    def frame_at(self, seconds: float) -> int:
        return round((seconds - self.start) / HOP)

    def scores(self, states: Sequence[State], weights: Weights) -> tuple[np.ndarray, np.ndarray]:
        """A row for each frame, and the column of each state."""
        kinds = {
            kind: column for column, kind in enumerate(dict.fromkeys((s.role, s.choices) for s in states))
        }
        presence = sigmoid(self.singing)
        trust = weights.sounds * presence / (1 + weights.sustain * self.age)
        sounds = {
            choices: trust * (self.fit(choices) - weights.baseline)
            for choices in {choices for _, choices in kinds if choices}
        }
        sung, resting = weights.silence * np.minimum(self.singing, 0), -weights.wordless * presence**2
        starts = sung + weights.onset * (1 if self.sounds is not None else _WRITTEN_ONSET_GAIN) * (
            self.onsets - 0.5
        )
        by_role = {
            Role.BETWEEN_LINES: resting + weights.unwritten * trust * self.clarity,
            Role.BETWEEN_WORDS: resting - weights.rest,
            Role.SOUND: sung,
            Role.SYLLABLE_START: starts,
            Role.LINE_START: starts + weights.pause * self.pauses,
        }
        scores = np.column_stack([by_role[role] + sounds.get(choices, 0) for role, choices in kinds])
        return scores, np.array([kinds[state.role, state.choices] for state in states])

    @cached_property
    def clarity(self) -> np.ndarray:
        """About what the right sound earns in each frame: much where one stands out, and else 0."""
        return np.log(1 if self.sounds is None else self.sounds.max(axis=1).clip(1, _CLEAREST))

    def fit(self, choices: str) -> np.ndarray:
        """For each frame, the log likelihood of one of these sounds, against that of any."""
        if self.sounds is None:
            return np.zeros(len(self.singing))
        return np.log(_STRAY_SHARE + (1 - _STRAY_SHARE) * self.sounds @ shares_of(choices))


def evidence_of(sheet: Sheet, voice: Voice | None, weights: Weights) -> Evidence:
    start = voice.start if voice else sheet.start
    times = start + HOP * (
        np.arange(len(voice.singing) if voice else int((sheet.end - start) / HOP) + 2) + 0.25
    )
    onsets, offsets = np.array([(-np.inf, -np.inf), *((i.note.onset, i.note.offset) for i in sheet.notes)]).T
    latest = np.searchsorted(onsets, times, side="right") - 1
    nearest = (
        np.rint(np.interp(times, onsets[1:], np.arange(1, len(onsets)))).astype(int)
        if sheet.notes
        else latest
    )
    nearness = np.exp(-0.5 * ((times - onsets[nearest]) / _ONSET_SECONDS) ** 2)
    steps = np.diff(onsets[1:])
    usual = np.median(steps) if len(steps) else 1.0
    pauses = np.log((np.r_[np.inf, np.inf, steps] / usual).clip(1, _LONGEST_PAUSE))[nearest] * nearness
    in_note = times < offsets[latest]
    age = np.where(in_note, times - onsets[latest], 0)
    if voice is None:
        return Evidence(start, np.where(in_note, _SUREST, -_SUREST), nearness, pauses, age)
    first, second = _log_odds(voice.singing), _log_odds(1 - voice.sounds[:, SILENCE])
    odds = first + (second - first) * np.where(second > first, weights.second_opinion, 0.5)
    # If the singing is not taken for a voice, as with a vocoder, the notes must say where it is.
    if in_note.any() and np.median(odds[in_note]) < 0:
        odds = np.maximum(odds, np.where(in_note, _SUREST / 2, -_SUREST))
    evidence = Evidence(start, odds, nearness, pauses, age)
    heard = replace(evidence, sounds=_relative(voice.sounds, evidence))
    presence = sigmoid(odds) ** 2
    clarity, vowels = (
        np.average(heard.clarity, weights=presence),
        presence @ voice.sounds[:, 1 : 1 + len(VOWELS)],
    )
    if clarity < _LEAST_CLARITY:
        return evidence
    heard = replace(
        heard, is_distinct=clarity > _DISTINCT_CLARITY and vowels.max() < _MOST_OF_ONE_VOWEL * vowels.sum()
    )
    return heard if voice.features is None else learned(heard, voice)


def learned(evidence: Evidence, voice: Voice, said: np.ndarray | None = None) -> Evidence:
    """With the speech model's evidence, read off its hidden units by a classifier fitted to this song.

    The shipped model gives the labels, within the shares of the sounds that an alignment has `said`. Each
    frame is judged by a classifier that has not seen it, so a wrong label does not confirm itself.
    """
    assert voice.features is not None
    labels = voice.sounds.copy() if said is None else said * np.sqrt(_relative(voice.sounds, evidence))
    labels[:, SILENCE] = 0
    labels *= (sigmoid(evidence.singing) / (labels.sum(axis=1) + 1e-9))[:, None]
    folds, scores = np.arange(len(labels)) // _FOLD_FRAMES % _FOLDS, np.zeros(labels.shape)
    for fold in range(_FOLDS):
        held = folds == fold
        scores[held] = discriminant_scores(voice.features[~held], labels[~held], voice.features[held])
    shares = np.log(labels.sum(axis=0) + 1)
    total = _LEARNED_WEIGHT * log_softmax(scores) + _SHIPPED_WEIGHT * np.log(
        _relative(voice.sounds, evidence) + 0.01
    )
    if voice.letters is not None:
        spelt = voice.letters / (voice.letters.sum(axis=0) + 1e-3) * voice.letters[:, 1:].sum()
        total += _LETTER_WEIGHT * np.log(
            1 - voice.letters[:, 1:].sum(axis=1, keepdims=True).clip(0, 0.9) + spelt
        )
    return replace(evidence, sounds=_relative(softmax(total + shares), evidence))


def _relative(probabilities: np.ndarray, evidence: Evidence) -> np.ndarray:
    """Given that someone sings."""
    shares = probabilities + 1e-4
    shares[:, SILENCE] = 0
    shares /= shares.sum(axis=1, keepdims=True)
    presence = sigmoid(evidence.singing)
    return (shares / (presence @ shares / presence.sum() + 1e-3)).astype(np.float32)


def _log_odds(probabilities: np.ndarray) -> np.ndarray:
    shares = probabilities.clip(1e-4, 1 - 1e-4)
    return np.log(shares / (1 - shares)).clip(-_SUREST, _SUREST)
