"""A note held for seconds, as at the end of a chorus. The recorded singers have almost none."""

import numpy as np

from melodysuite.melody import true_runs
from melodysuite.units import hz_to_midi, midi_to_hz
from training.synthesis.expression import vibrato, wander
from training.synthesis.stems import LABEL_HOP, Stem
from training.synthesis.studio.frames import held_through_rests
from training.synthesis.studio.psola import psola

_HELD_FRAMES = (120, 520)
_STEADY_SEMITONES_PER_FRAME, _SHORTEST_VOWEL_FRAMES = 0.2, 16


def with_a_held_note(rng: np.random.Generator, voice: Stem) -> Stem:
    """Of the same length. One steady vowel is read to and fro, and what follows it comes later."""
    assert voice.hz is not None
    count, midi = len(voice.hz), hz_to_midi(voice.hz)
    steady = true_runs(np.abs(np.diff(midi[: count // 2])) < _STEADY_SEMITONES_PER_FRAME)
    if not len(steady) or np.diff(steady).max() < _SHORTEST_VOWEL_FRAMES:
        return voice
    first, stop = steady[np.diff(steady).argmax()]
    middle, added = (first + stop) // 2, int(rng.integers(*_HELD_FRAMES))
    within = middle + (stop - first) / 3 * np.tanh(wander(rng, added, 0.25))
    source = np.concatenate([np.arange(middle), within, np.arange(middle, count)])[:count]
    nearest = np.rint(source).astype(int)
    depth = rng.choice([0, rng.uniform(0.05, 0.5)])
    held = midi[middle] + vibrato(rng, added, depth) + rng.uniform(0.02, 0.1) * wander(rng, added, 0.08)
    filled = held_through_rests(voice.hz)
    new_hz = np.concatenate([filled[:middle], midi_to_hz(held), filled[middle:]])[:count]
    samples = psola(voice.samples, voice.hz, new_hz, source_frames=source)
    hz = np.where(voice.hz[nearest] > 0, new_hz, voice.hz[nearest])
    result = Stem.of(np.pad(samples, (0, len(voice.samples) - len(samples))), hz)
    if voice.onsets is not None:
        result.onsets = voice.onsets + added * LABEL_HOP * (voice.onsets > middle * LABEL_HOP)
    if voice.syllables is not None:
        result.syllables = np.insert(voice.syllables, middle, np.zeros(added))[:count]
    return result
