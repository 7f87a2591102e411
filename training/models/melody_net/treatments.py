"""What is done to a lead before it is mixed. Each is drawn afresh for every mixture."""

from dataclasses import replace

import numpy as np

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from melodysuite.units import hz_to_midi
from training.models.melody_net.shares import ENSEMBLE_POOLS
from training.models.melody_net.targets import RUN_IN, SIZE, Placed
from training.synthesis import effects
from training.synthesis.expression import vibrato, wander
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES
from training.synthesis.studio.production import played_on_a_synthesiser, produced
from training.synthesis.studio.sustain import with_a_held_note

_LABELS = SIZE // LABEL_SAMPLES
REAL_VOICES = ("karaoke voice", "solo voice", "band voice")
# These pools hold the real voices once more, and differ only in what is done to them.
STUDIO_POOLS = {"produced voice": produced, "synthesiser twin": played_on_a_synthesiser}
_PRODUCED_RAP_CHANCE, _HELD_NOTE_CHANCE = 0.25, 0.18
# Rendered passages are cut where the tune is busiest, so their players would never be heard to wait.
# They wait only in their own band: over a recorded one, the lesson would be that real players never lead.
_WAITING_IN_THEIR_OWN_BAND = dict.fromkeys(("rendered instrument", "band instrument", "synthesiser"), 0.3)
# The real players hardly rest either, and in rests the network errs most.
_WAITING_ANYWHERE = dict.fromkeys(("real guitar", "real violin"), 0.7)
_WAIT_SECONDS, _RELEASE_SECONDS = (0.3, 2.2), (0.03, 0.12)


def performed(rng: np.random.Generator, pool: str, steady: np.ndarray) -> np.ndarray:
    """A recorded lead may get a vibrato, or the restless pitch of speech."""
    draw = rng.random()
    if pool in REAL_VOICES and draw < 0.06:
        return _bent(steady, rng.uniform(1, 2.2) * wander(rng, _LABELS, 0.05))
    if pool in (*REAL_VOICES, "chorale instrument", "real guitar") and draw < 0.24:
        return _bent(steady, vibrato(rng, _LABELS, rng.uniform(0.2, 1.3 if "voice" in pool else 0.5)))
    return steady


def through_the_studio(rng: np.random.Generator, lead: Placed) -> Placed:
    """Only the part that the mixture takes is treated."""
    rapped = lead.pool == "spoken voice" and rng.random() < _PRODUCED_RAP_CHANCE
    effect = produced if rapped else STUDIO_POOLS.get(lead.pool)
    if effect is None:
        return lead
    first, last = (lead.positions[[0, -1]].clip(0) // LABEL_SAMPLES).astype(int)
    part = lead.stem.part(first, last + 2)
    if not rapped and rng.random() < _HELD_NOTE_CHANCE:
        part = with_a_held_note(rng, part)
    return Placed(lead.pool, effect(rng, part), lead.positions - first * LABEL_SAMPLES)


def perhaps_waiting(rng: np.random.Generator, lead: Placed, *, own_band: bool) -> Placed:
    """A played lead now and then leaves out a few of its notes."""
    stem = lead.stem
    chance = (_WAITING_ANYWHERE | (_WAITING_IN_THEIR_OWN_BAND if own_band else {})).get(lead.pool)
    if not chance or stem.hz is None or rng.random() > chance:
        return lead
    notes = _steps_in(stem.hz) if stem.onsets is None else stem.onsets
    earliest, latest = lead.positions[[RUN_IN * HOP_SAMPLES, -1]] / ANALYSIS_RATE
    heard = notes[(notes > earliest) & (notes < latest)]
    if not len(heard):
        return lead
    start = rng.choice(heard)
    end = notes[notes > start + rng.uniform(*_WAIT_SECONDS)].min(initial=latest + 1)
    release = rng.uniform(*_RELEASE_SECONDS)
    times = np.arange(len(stem.samples), dtype=np.float32) / ANALYSIS_RATE
    gain = np.interp(times, [start - release, start, end - 0.03, end - 0.01], [1, 0, 0, 1])
    label_times = np.arange(len(stem.hz)) * LABEL_HOP
    resting = (label_times > start - release / 3) & (label_times < end - 0.01)
    rested = replace(
        stem,
        samples=(stem.samples * gain).astype(np.int16),
        hz=np.where(resting, 0, stem.hz),
        onsets=None if stem.onsets is None else notes[(notes < start) | (notes >= end)],
    )
    return Placed(lead.pool, rested, lead.positions)


def thickened(rng: np.random.Generator, lead: Placed) -> np.ndarray:
    """The lead's samples, perhaps as several in unison, or overdriven."""
    samples = effects.read_at(lead.stem.samples, lead.positions)
    if rng.random() < (0.3 if lead.pool in ENSEMBLE_POOLS else 0.13 * ("voice" in lead.pool)):
        for _ in range(rng.choice([1, 1, 2, 3])):
            double = _bent(lead.positions, vibrato(rng, _LABELS, 0.15)) - rng.uniform(50, 500)
            samples += np.float32(rng.uniform(0.3, 0.9)) * effects.read_at(lead.stem.samples, double)
    if not lead.pool.endswith(("song", "section")) and rng.random() < 0.06:
        samples = np.tanh(samples * np.float32(rng.uniform(0.3, 1.5) / (samples.std() + 1)))
    return samples


def _steps_in(hz: np.ndarray) -> np.ndarray:
    """The seconds at which a line starts or leaps."""
    return np.flatnonzero((hz > 0) & ~(np.abs(np.diff(hz_to_midi(hz), prepend=np.nan)) < 0.5)) * LABEL_HOP


def _bent(positions: np.ndarray, semitones: np.ndarray) -> np.ndarray:
    lag = np.cumsum(semitones) * LABEL_SAMPLES * np.log(2) / 12
    return positions + np.interp(np.arange(SIZE) / LABEL_SAMPLES, np.arange(_LABELS), lag)
