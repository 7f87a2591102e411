"""What a recording says of where its words are. It does not depend on the words, so it can be kept."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

import numpy as np
from anyascii import anyascii

from melodysuite.apps.transcription.notes.features import pitch_line
from melodysuite.apps.transcription.words.discriminants import principal_components
from melodysuite.apps.transcription.words.sound_model import sound_probabilities
from melodysuite.apps.transcription.words.sounds import SILENCE, SOUNDS
from melodysuite.apps.transcription.words.speech.model import Speech, speech_model
from melodysuite.apps.transcription.words.spelling import shares_of, sounds_of
from melodysuite.melody import Melody
from melodysuite.recording import Recording
from melodysuite.spectrum import log_spectra
from melodysuite.spectrum.smoothing import sliding_max, sliding_mean
from melodysuite.units import hz_to_midi

HOP = 2 * log_spectra.HOP
"""40 ms, which is about as short as a consonant is."""
# Frames of 20 ms. A model listens wherever, within half a second, there is a tune or maybe a voice.
_LEAST_SINGING, _SINGING_FRAMES, _MARGIN_FRAMES = 0.2, 10, 25


@dataclass(frozen=True, eq=False)
class Voice:
    """One row for each `HOP` seconds from `start`."""

    start: float
    singing: np.ndarray
    """The probability that someone sings or raps."""
    sounds: np.ndarray
    """The probabilities of `SOUNDS`, by the shipped model."""
    melody: Melody
    """Its times count from `start`."""
    features: np.ndarray | None = None
    """The principal components of a speech model's hidden units."""
    letters: np.ndarray | None = None
    """The probabilities of `SOUNDS` by a speech model that spells. Silence stands for no new letter."""

    def pitches(self, start: float, end: float) -> np.ndarray:
        """The melody's best guesses between two times of the file, as MIDI numbers; NaN where it has none."""
        first, stop = (max(round((time - self.start) / self.melody.hop), 0) for time in (start, end))
        return hz_to_midi(self.melody.guess_hz[first:stop])


def hear_voice(recording: Recording, model: str | os.PathLike[str] | None = None) -> Voice:
    """`model` names a speech model."""
    melody, singing = recording.melody(), recording.hearing().singing()
    pitch, wanted = pitch_line(melody, 2 * len(singing))[0][::2], worth_hearing(recording)
    sounds = sound_probabilities(recording.audio, pitch, wanted)
    voice = Voice(recording.start, _halved(singing), _halved(sounds), melody)
    return (
        voice
        if model is None or not wanted.any()
        else with_speech(voice, speech_model(model).hear(recording.audio, wanted))
    )


def worth_hearing(recording: Recording) -> np.ndarray:
    """For each frame of 20 ms, whether there is a voice or a tune near it."""
    singing = recording.hearing().singing()
    voiced = pitch_line(recording.melody(), 2 * len(singing))[1][::2]
    likely = np.maximum(sliding_mean(singing, _SINGING_FRAMES) > _LEAST_SINGING, voiced)
    return sliding_max(likely.astype(float), _MARGIN_FRAMES) > 0


def with_speech(voice: Voice, speech: Speech) -> Voice:
    heard = np.count_nonzero(speech.features, axis=1) > 0
    components = principal_components(speech.features[heard])
    features = np.zeros((len(heard), components.shape[1]), np.float32)
    features[heard] = components
    letters = (
        None if speech.letters is None else _halved(speech.letters @ _sounds_of_letters(speech.alphabet))
    )
    return replace(voice, features=_halved(features), letters=letters)


def _sounds_of_letters(alphabet: tuple[str, ...]) -> np.ndarray:
    shares = np.zeros((len(alphabet), len(SOUNDS)), np.float32)
    for row, letter in zip(shares, alphabet, strict=True):
        if letter.isalpha() and anyascii(letter).isalpha():
            row += shares_of(sounds_of((letter,), "")[0].choices)
        else:
            row[SILENCE] = 1
    return shares


def _halved(rows: np.ndarray) -> np.ndarray:
    """The mean of each two."""
    return (rows[::2] + rows[np.minimum(np.arange(1, len(rows) + 1, 2), len(rows) - 1)]) / 2
