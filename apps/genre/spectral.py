"""Timbre and rhythm, from the part of the sound that every codec, sample rate and level keeps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from melodysuite.audio import Audio
from melodysuite.spectrum.stft import magnitude_blocks

HOP = 0.01
_FFT_SIZE = 1024
_LOWEST_HZ, _HIGHEST_HZ = 40.0, 3600.0  # What a file sampled at 8 kHz still has.
_FLOOR = 1e-4  # Of the mean power: a codec fills or empties what lies deeper.
_MELS, _MFCCS = 32, 13
_BANDS = {"bass": (40, 200), "low": (200, 600), "middle": (600, 1600), "high": (1600, 3600)}
_PULSE_RATES = {
    "swell": (0.1, 0.7),
    "bar": (0.7, 1.5),
    "beat": (1.5, 3),
    "quick": (3, 6),
    "rapid": (6, 12),
    "rough": (12, 30),
}


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """Power relative to its own mean, so that the level of the file is gone."""

    hz: np.ndarray
    power: np.ndarray
    """Shape (frames, bins)."""
    mel_hz: np.ndarray
    mel_db: np.ndarray

    @classmethod
    def of(cls, audio: Audio) -> Spectrogram:
        window = _FFT_SIZE / audio.sample_rate
        blocks = magnitude_blocks(audio, window=window, hop=HOP, fft_size=_FFT_SIZE, max_hz=_HIGHEST_HZ)
        magnitude = np.vstack(list(blocks))
        hz = np.arange(magnitude.shape[1]) / window
        power = (magnitude / (magnitude.max() + 1e-30))[:, hz >= _LOWEST_HZ] ** 2
        power = power / (power.mean() + 1e-30) + np.float32(_FLOOR)
        hz = hz[hz >= _LOWEST_HZ]
        mel_hz, filters = _mel_filters(tuple(hz))
        return cls(hz, power, mel_hz, 10 * np.log10(power @ filters))


def mfcc_features(sound: Spectrogram) -> dict[str, float]:
    """The mean, deviation and rate of change of each coefficient. The mean of the first is the level."""
    bands = sound.mel_db.shape[1]
    cosines = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(_MFCCS)))
    mfcc = sound.mel_db @ (cosines / np.linalg.norm(cosines, axis=0))
    features = {f"mfcc{k}_mean": mean for k, mean in enumerate(mfcc.mean(axis=0)) if k}
    for name, values in (("deviation", mfcc), ("change", mfcc[4:] - mfcc[:-4])):
        features |= {f"mfcc{k}_{name}": value for k, value in enumerate(_log(values.std(axis=0)))}
    return features


def texture_features(sound: Spectrogram) -> dict[str, float]:
    """For each band: its weight, how far partials stand above the noise, and how long they hold."""
    features: dict[str, Any] = {}
    for band, (low, high) in _BANDS.items():
        power = sound.power[::4, (sound.hz >= low) & (sound.hz < high)]
        level, loudness = np.log(power), np.log(power.mean(axis=1))
        clarity = loudness - level.mean(axis=1)
        shape = np.sqrt(power)
        shape -= shape.mean(axis=1, keepdims=True)
        shape /= np.linalg.norm(shape, axis=1, keepdims=True) + 1e-9
        features |= {
            f"{band}_weight": np.log(power.mean()),
            f"{band}_clarity": clarity.mean(),
            f"{band}_clarity_deviation": _log(clarity.std()),
            f"{band}_dynamics": _log(loudness.std()),
            f"{band}_peakiness": _skewness(loudness),
            f"{band}_sustain": -_log(1 - (shape[2:] * shape[:-2]).sum(axis=1).mean()),
            f"{band}_drone": (shape.mean(axis=0) ** 2).sum(),
        }
    return features


def rhythm_features(sound: Spectrogram) -> dict[str, float]:
    """How sharply notes start, at which rates the sound pulses, and how exactly it repeats."""
    features: dict[str, Any] = {}
    onsets = []
    for band, (low, high) in _BANDS.items():
        level = sound.mel_db[:, (sound.mel_hz >= low) & (sound.mel_hz < high)]
        change = level[3:] - level[:-3]
        onset = np.maximum(change, 0).mean(axis=1)
        onsets.append(onset)
        autocorrelation = _autocorrelation(onset)
        features |= {
            f"{band}_attack": _skewness(change.mean(axis=1)),
            f"{band}_onsets": _log(onset.std()),
            f"{band}_pulse": autocorrelation[25:150].max(),
            f"{band}_repetition": autocorrelation[150:].max(),
        }
        envelope = level.mean(axis=1)
        spectrum = np.abs(np.fft.rfft(envelope - envelope.mean())) ** 2 + 1e-6
        rates = np.fft.rfftfreq(len(envelope), HOP)
        for name, (slow, fast) in _PULSE_RATES.items():
            features[f"{band}_{name}"] = _log(
                spectrum[(rates >= slow) & (rates < fast)].sum() / spectrum.sum()
            )
    for (band, ours), (_, theirs) in pairwise(zip(_BANDS, onsets, strict=True)):
        features[f"{band}_together"] = (_standard(ours) * _standard(theirs)).mean()
    autocorrelation = _autocorrelation(np.sum(onsets, axis=0))
    lags = np.arange(30, 100)
    beat = lags[
        np.argmax(
            (autocorrelation[lags] + autocorrelation[2 * lags] + 1) * np.exp(-0.2 * np.log2(lags / 50) ** 2)
        )
    ]
    looped = _autocorrelation(sound.mel_db[2:] - sound.mel_db[:-2])
    return features | {
        "tempo": 60 / (beat * HOP),
        "swing": max(autocorrelation[round(beat / 3)], autocorrelation[round(2 * beat / 3)])
        - autocorrelation[round(beat / 2)],
        "sixteenths": autocorrelation[round(beat / 4)] + autocorrelation[round(3 * beat / 4)],
        "steady_tempo": autocorrelation[400:].max() - autocorrelation[25:200].max(),
        "loop": _log(looped[100:].max()),
    }


@cache
def _mel_filters(bins_hz: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Centres in Hz, and triangles of shape (bins, _MELS) that each sum to 1.

    These are librosa's HTK filters, but importing those would add most of a second to every command.
    """
    edges = np.geomspace(_LOWEST_HZ + 700, _HIGHEST_HZ + 700, _MELS + 2) - 700
    filters = np.array([np.interp(bins_hz, edges[k : k + 3], (0, 1, 0)) for k in range(_MELS)]).T
    return edges[1:-1], (filters / filters.sum(axis=0)).astype(np.float32)


def _autocorrelation(values: np.ndarray, lags: int = 900) -> np.ndarray:
    """Over the first axis, summed over any other, and corrected for the overlap where that is long enough."""
    size = 1 << (len(values) + lags).bit_length()
    spectrum = np.abs(np.fft.rfft((values - values.mean(axis=0)).reshape(len(values), -1), size, axis=0)) ** 2
    autocorrelation = np.fft.irfft(spectrum.sum(axis=1), size)[:lags]
    return autocorrelation / (autocorrelation[0] + 1e-9) / np.maximum(1 - np.arange(lags) / len(values), 0.5)


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() + 1e-6)


def _skewness(values: np.ndarray) -> float:
    return float(np.arcsinh((_standard(values) ** 3).mean()))


def _log(values: Any) -> Any:
    return np.log(np.maximum(values, 0) + 1e-3)
