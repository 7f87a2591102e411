"""Voices in front of a band, each time in another way."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melodysuite.apps.transcription.words.sound_model import (
    LEVEL_FRAMES,
    WINDOW_SAMPLES,
    band_powers,
    features,
)
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from training.models.speech_sounds.material import Voices

# English singing is scarce, and Mandarin plentiful.
TRAINING_SHARES = {"spoken": 0.14, "musicdelta": 0.11, "voices": 0.45, "mir1k": 0.3}
_VOICE_OVER_BAND_DB = (-6, 9)
_ALONE_SHARE, _ECHOING_SHARE, _MISTRACKED_SHARE = 0.06, 0.5, 0.5


class Mixer:
    def __init__(self, voices: Voices, backings: Sequence[np.ndarray], shares: Mapping[str, float]) -> None:
        self._voices, self._backings = voices._replace(samples=voices.samples.astype(np.float32)), backings
        frames = {kind: np.flatnonzero(voices.kinds == kind) for kind in shares}
        found = {kind: each for kind, each in frames.items() if len(each)} or {
            "": np.arange(len(voices.kinds))
        }
        self._frames = list(found.values())
        weights = np.array([shares.get(kind, 1) for kind in found])
        self._shares = weights / weights.sum()

    def batch(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Features and probabilities, of shapes (count, 1, frames, ...)."""
        inputs, targets = zip(*(self._example(random) for _ in range(count)), strict=True)
        return np.stack(inputs)[:, None], np.stack(targets)[:, None].astype(np.float32)

    def _example(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Playing faster makes another voice. A longer step between frames makes the same one sing faster."""
        voices, speed = self._voices, 2 ** random.uniform(-0.22, 0.2)
        step = round(HOP_SAMPLES * 2 ** random.uniform(-0.2, 0.7))
        length = (LEVEL_FRAMES - 1) * step + WINDOW_SAMPLES
        start = random.choice(self._frames[random.choice(len(self._frames), p=self._shares)]) * HOP_SAMPLES
        sound = _coloured(_played(voices.samples, start, length, speed), random)
        if random.random() < _ECHOING_SHARE:
            dry = sound.copy()
            for delay in random.integers(ANALYSIS_RATE // 100, ANALYSIS_RATE // 3, 4):
                sound[delay:] += random.uniform(-0.3, 0.3) * dry[:-delay]
        if random.random() > _ALONE_SHARE:
            backing = self._backings[int(random.integers(len(self._backings)))]
            band = _played(
                backing, int(random.integers(len(backing))), length, 2 ** random.uniform(-0.3, 0.3)
            )
            sound += _coloured(band, random) * 10 ** (-random.uniform(*_VOICE_OVER_BAND_DB) / 20)
        centres = start + (np.arange(LEVEL_FRAMES) * step + WINDOW_SAMPLES // 2) * speed
        frames = np.rint(centres / HOP_SAMPLES).astype(int) % len(voices.pitch)
        pitch = _mistracked(voices.pitch[frames] + 12 * np.log2(speed), random)
        powers = band_powers(sliding_window_view(sound, WINDOW_SAMPLES)[::step], pitch)
        return features(powers, pitch), voices.sounds[frames]


def _played(samples: np.ndarray, start: int, length: int, speed: float) -> np.ndarray:
    import soxr

    needed = round(length * speed) + HOP_SAMPLES
    piece = samples[start : start + needed]
    piece = piece if len(piece) == needed else np.resize(np.r_[piece, samples[:needed]], needed)
    return soxr.resample(piece.astype(np.float32), ANALYSIS_RATE * speed, ANALYSIS_RATE, "QQ")[:length]


def _coloured(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Brighter or duller, and about as loud."""
    before = samples.std()
    samples[1:] -= random.uniform(-0.5, 0.9) * samples[:-1]
    return samples * (before / (samples.std() + 1e-9))


def _mistracked(pitch: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """In a mix the tracker is less exact, and now and then follows something else."""
    pitch = pitch + random.normal(0, 0.04, len(pitch))
    while random.random() < _MISTRACKED_SHARE:
        first = random.integers(len(pitch))
        pitch[first : first + random.integers(4, 30)] = pitch[first] + random.choice(
            [-12, -7, -5, -3, 0, 2, 4, 12]
        )
    return pitch
