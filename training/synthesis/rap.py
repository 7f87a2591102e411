"""Real speech with its syllables moved onto a beat, as rap."""

from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from melodysuite.units import hz_to_midi, midi_to_hz
from training.datasets.speech import read_line
from training.synthesis.periodicity import clear_pitch
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES, Pools, Stem, through_codec
from training.synthesis.studio.dynamics import levels_db
from training.synthesis.studio.frames import held_through_rests
from training.synthesis.studio.psola import psola
from training.synthesis.syllables import syllable_track, vowel_starts

_SPEECH_HZ, _LEAST_STRENGTH, _SILENCE_DB, _SPOKEN_DB = (65, 500), 0.5, -36, -22
_MOST_LINES, _SHORTEST_LINE_SAMPLES, _FEWEST_SYLLABLES = 5, 8000, 10
# Rap is mostly in sixteenth notes at these beats a minute.
_TEMPI = (78, 112)
_LONGEST_PAUSE_FRAMES = 25


def spoken(rng: np.random.Generator, lines: list[Path]) -> Stem | None:
    """A few lines of one speaker, with a breath or a rest between them. None if there is too little."""
    pieces = [np.zeros(LABEL_SAMPLES * 20, dtype=np.float32)]
    for line in rng.permutation(len(lines))[:_MOST_LINES]:
        samples = read_line(lines[line])
        if len(samples) >= _SHORTEST_LINE_SAMPLES:
            first, last = np.flatnonzero(levels_db(samples) > _SILENCE_DB)[[0, -1]] * LABEL_SAMPLES
            gap = LABEL_SAMPLES * int(rng.choice([8, 15, 25, 60, 150]))
            pieces.append(np.pad(samples[first:last] / (samples.std() + 1e-9), (0, gap)))
    if len(pieces) == 1:
        return None
    samples = np.concatenate(pieces)
    stem = Stem.of(
        samples, clear_pitch(samples, _SPEECH_HZ, least_strength=_LEAST_STRENGTH, silence_db=_SILENCE_DB)
    )
    assert stem.hz is not None
    stem.hz[(stem.hz > 0) & (levels_db(samples) < _SPOKEN_DB)] = np.nan  # It may be an echo.
    stem.singing = _speaking(samples)
    return stem


def on_a_beat(rng: np.random.Generator, syllables: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Frames of the speech, and the frames to move them to so that each syllable falls on a sixteenth."""
    sixteenth = 15 / rng.uniform(*_TEMPI) / LABEL_HOP
    anchors = np.unique([0, *syllables.clip(0, frames - 1), frames - 1])
    # A rapper hurries the long syllables of speech, and so has fewer lengths.
    steps = np.maximum(np.rint(np.diff(anchors) / sixteenth * rng.uniform(0.65, 1)), 1)
    return anchors, np.cumsum([0, *steps]) * sixteenth


def rapped_speech(parts: list[list[Path]], seed: int) -> Pools:
    stems = []
    for number, lines in enumerate(parts):
        rng = np.random.default_rng([seed, number, 4])
        if (speech := spoken(rng, lines)) and (rap := _rapped(rng, speech)):
            stems.append(rap)
    return {"spoken voice": stems}


def _rapped(rng: np.random.Generator, speech: Stem) -> Stem | None:
    assert speech.hz is not None
    sure, doubtful = vowel_starts(speech.samples, speech.hz)
    if len(sure) < _FEWEST_SYLLABLES:
        return None
    anchors, places = on_a_beat(rng, sure, len(speech.hz))
    source = np.interp(np.arange(int(places[-1])), places, anchors)
    nearest = np.rint(source).astype(int)
    midi = hz_to_midi(held_through_rests(speech.hz))[nearest]
    # Rap keeps nearer to one pitch than acted speech does. Most rappers are men, so high voices come down.
    centre = float(np.median(midi))
    lowered = centre > 54 and rng.random() < 0.5
    shift = rng.uniform(-7, -3) if lowered else rng.uniform(-2, 4)
    new_hz = midi_to_hz(centre + shift + rng.uniform(0.3, 1) * (midi - centre))
    formants = 2 ** rng.normal(-0.18 * lowered, 0.05)
    samples = psola(speech.samples, speech.hz, new_hz, formants=formants, source_frames=source)
    if rng.random() < 0.3:
        samples = through_codec(samples, int(rng.integers(14000, 32000)))
    stem = Stem.of(samples, np.where(speech.hz[nearest] > 0, new_hz, speech.hz[nearest]))
    starts, may_start = (np.interp(frames, anchors, places) for frames in (sure, doubtful))
    stem.singing, stem.onsets = _speaking(samples), starts * LABEL_HOP
    stem.syllables = syllable_track(len(source), starts, may_start.astype(int))
    return stem


def _speaking(samples: np.ndarray) -> np.ndarray:
    """As `Stem.singing`. Much of speech has no clear pitch, so its level decides."""
    levels = levels_db(samples)
    within = minimum_filter1d(
        maximum_filter1d(levels > _SPOKEN_DB, _LONGEST_PAUSE_FRAMES), _LONGEST_PAUSE_FRAMES
    )
    return np.where(within, 1, np.where(maximum_filter1d(levels > _SILENCE_DB, 11), np.nan, 0)).astype(
        np.float32
    )
