"""Random chains of effects on a recorded voice, and the synthesiser that plays the same line."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melodysuite.units import hz_to_midi, midi_to_hz
from training.synthesis.expression import vibrato, wander
from training.synthesis.stems import LABEL_HOP, Stem
from training.synthesis.studio.correction import (
    CHROMATIC,
    MAJOR,
    PENTATONIC,
    Scale,
    corrected,
    harmony,
    lagging,
)
from training.synthesis.studio.dynamics import compressed, levels_db
from training.synthesis.studio.frames import held_through_rests, per_sample
from training.synthesis.studio.psola import psola
from training.synthesis.studio.vocoders import resynthesised, synthesiser_lead, vocoded

_LEAD_SHARES = {"corrected": 0.42, "vocoded": 0.22, "shifted": 0.1, "natural": 0.26}
# The chance of harmonies and of doubles. A voice that is left natural always gets one or the other.
_HARMONY_CHANCE, _NATURAL_HARMONY_CHANCE, _DOUBLE_CHANCE = 0.2, 0.8, 0.15
_COMPRESSION_CHANCE, _DEEPEST_COMPRESSION_DB = 0.45, 32
# Degrees of the scale. Thirds are by far the commonest harmony.
_HARMONY_DEGREES = (-2, -2, -2, -2, 2, 2, 2, -3, -4, -5, 3, 4, -7, 7)
# Decibels under the lead. A listener takes the upper of two equal voices for the tune.
_SOFTER_BELOW_DB, _SOFTER_ABOVE_DB = (1, 8), (4, 12)
_VOCODER_CHORDS = ((), (), (), (), (-12,), (-5,), (-5, -8), (-4, -7), (-3, -7))
_AUDIBLE_DB = -25
_FEWEST_VOICED_FRAMES = 20


def produced(rng: np.random.Generator, voice: Stem) -> Stem:
    """The voice as a record might have it, with the labels of what is now its lead."""
    assert voice.hz is not None
    hz, samples = voice.hz, voice.samples.astype(np.float32)
    if np.sum(hz > 0) < _FEWEST_VOICED_FRAMES:
        return voice
    sung = hz_to_midi(held_through_rests(hz))
    kind = rng.choice(list(_LEAD_SHARES), p=list(_LEAD_SHARES.values()))
    midi, lead = sung, samples
    if kind == "vocoded":
        midi = _keyed(rng, sung, hz > 0) + rng.choice([0, 0, 0, 0, -12]) * (np.median(sung) > 55)
        lead = vocoded(
            rng, samples, midi_to_hz(midi) * (hz > 0), _VOCODER_CHORDS[rng.integers(len(_VOCODER_CHORDS))]
        )
    elif kind == "corrected":
        retune_seconds = rng.choice([0, 0, rng.uniform(0, 0.04), rng.uniform(0.02, 0.2)])
        midi = corrected(sung, _scale(rng, sung[hz > 0]), retune_seconds, rng.choice([1, 1, 5, 9, 17]))
        lead = _repitched(rng, samples, hz, midi, 2 ** (rng.choice([0, 0, 0, 1]) * rng.uniform(-0.3, 0.35)))
    elif kind == "shifted":
        lead = _repitched(rng, samples, hz, midi, 2 ** (rng.choice([-1, 1]) * rng.uniform(0.1, 0.45)))

    stacked = rng.random() < (_NATURAL_HARMONY_CHANCE if kind == "natural" else _HARMONY_CHANCE)
    others = np.zeros_like(samples)
    if stacked and kind != "vocoded":
        if kind == "natural" and rng.random() < 0.4:
            # If only harmonies were ever processed, that alone would tell them from the lead.
            lead = _repitched(rng, samples, hz, midi + 0.05 * wander(rng, len(hz), 0.1))
        others += _harmonies(rng, voice, midi, float(lead.std()))
    if kind != "vocoded" and (rng.random() < _DOUBLE_CHANCE or (kind == "natural" and not stacked)):
        for _ in range(rng.integers(1, 4)):
            others += _another_take(rng, voice, midi, float(lead.std()) * rng.uniform(0.5, 1))
    whole = lead + others
    if rng.random() < _COMPRESSION_CHANCE:
        whole = compressed(rng, whole, _DEEPEST_COMPRESSION_DB)

    labels = np.where(hz > 0, midi_to_hz(midi), hz)
    if kind == "vocoded":
        # The carrier gives consonants a pitch too.
        labels[(hz == 0) & (levels_db(whole) > _AUDIBLE_DB)] = np.nan
    return replace(voice, samples=Stem.of(whole).samples, hz=labels)


def played_on_a_synthesiser(rng: np.random.Generator, voice: Stem) -> Stem:
    """The same line, as steady as a corrected voice or as free as a natural one. Only its timbre differs."""
    assert voice.hz is not None
    voiced = voice.hz > 0
    if voiced.sum() < _FEWEST_VOICED_FRAMES:
        return Stem(np.zeros_like(voice.samples), np.zeros_like(voice.hz), voice.backing)
    sung = hz_to_midi(held_through_rests(voice.hz))
    notes = _keyed(rng, sung, voiced)
    gate = gaussian_filter1d(voiced.astype(float), 2) > rng.uniform(0.1, 0.5)
    starts = np.flatnonzero(gate & (np.diff(notes * gate, prepend=0) != 0))
    midi = lagging(notes, rng.choice([0, 0, rng.uniform(0.01, 0.06)]))
    midi += vibrato(rng, len(midi), rng.choice([0, 0, rng.uniform(0.1, 0.5)]))
    if rng.random() < 0.15:
        midi = gaussian_filter1d(sung, 2)
    hz = midi_to_hz(midi + rng.choice([0, 0, 12, 12, 24 * (np.median(sung) < 60)])) * gate
    samples = synthesiser_lead(rng, hz, starts, len(voice.samples))
    return Stem.of(samples, hz, voice.backing, onsets=starts * LABEL_HOP)


def _scale(rng: np.random.Generator, midi: np.ndarray) -> Scale:
    return Scale.nearest_to(midi, (MAJOR, MAJOR, MAJOR, CHROMATIC, PENTATONIC)[rng.integers(5)])


def _keyed(rng: np.random.Generator, sung: np.ndarray, voiced: np.ndarray) -> np.ndarray:
    """The line in whole notes of a scale, as a keyboard plays it."""
    return np.rint(corrected(sung, _scale(rng, sung[voiced]), 0, rng.choice([3, 9, 15, 25])))


def _repitched(
    rng: np.random.Generator, samples: np.ndarray, hz: np.ndarray, midi: np.ndarray, formants: float = 1.0
) -> np.ndarray:
    """By one of three methods: grains that keep the formants, grains that are resampled, or resynthesis."""
    new_hz, draw = midi_to_hz(midi), rng.random()
    if draw < 0.3:
        return resynthesised(rng, samples, hz, new_hz, formants)
    following = (new_hz / held_through_rests(hz)).clip(0.75, 1.33) if draw < 0.5 else 1.0
    return psola(samples, hz, new_hz, formants=formants * following)


def _harmonies(rng: np.random.Generator, voice: Stem, midi: np.ndarray, lead_level: float) -> np.ndarray:
    assert voice.hz is not None
    scale, total = Scale.nearest_to(midi[voice.hz > 0]), np.zeros(len(voice.samples), dtype=np.float32)
    for degrees in np.unique(rng.choice(_HARMONY_DEGREES, rng.choice([1, 1, 1, 2, 2, 3]))):
        softer_db = rng.uniform(*(_SOFTER_BELOW_DB if degrees < 0 else _SOFTER_ABOVE_DB))
        line = harmony(midi, scale, degrees)
        if rng.random() < 0.25:
            line = midi + round(float(np.median(line - midi)))
        level = lead_level * 10 ** (-softer_db / 20)
        if rng.random() < 0.5:
            total += _another_take(rng, voice, line, level)
        else:
            total += _at_level(_repitched(rng, voice.samples.astype(np.float32), voice.hz, line), level)
    if rng.random() < 0.25:
        total *= per_sample(gaussian_filter1d(1.0 * (wander(rng, len(midi), 0.5) > 0), 3), len(total))
    return total


def _another_take(rng: np.random.Generator, voice: Stem, midi: np.ndarray, level: float) -> np.ndarray:
    """The line sung again: a little early or late, a little out of tune, and perhaps by another throat."""
    assert voice.hz is not None
    frames = np.arange(len(midi))
    source = (frames + rng.uniform(-3, 1) + rng.uniform(0, 1.5) * wander(rng, len(midi), 0.3)).clip(
        0, frames[-1]
    )
    line = midi[np.rint(source).astype(int)] + rng.uniform(0.03, 0.15) * wander(rng, len(midi), 0.15)
    take = psola(
        voice.samples, voice.hz, midi_to_hz(line), formants=2 ** rng.normal(0, 0.07), source_frames=source
    )
    return _at_level(np.pad(take, (0, len(voice.samples) - len(take))), level)


def _at_level(samples: np.ndarray, level: float) -> np.ndarray:
    return samples * np.float32(level / (samples.std() + 1e-9))
