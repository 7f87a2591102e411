"""The high-frequency correlogram: above 3 kHz a voice is often the only pitched sound (Sutton 3.3)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melodysuite.audio import Audio
from melodysuite.runtime.jit import kernel
from melodysuite.runtime.progress import advance
from melodysuite.salience.estimators.estimates import Estimates
from melodysuite.spectrum.stft import HOP, frame_count, magnitude_blocks

CHANNEL_HZ = np.geomspace(3000, 15000, 19)
_WIDTH = 2.2  # Of a channel, in auditory bandwidths. It must hold two harmonics for its envelope to beat.
_WINDOW = 0.05
_SHORT_BIAS = 0.3  # Twice the period correlates as well as the period does.
_ENVELOPE_RATE = 4000
_LAG_RATE = 8000
_BLOCK_FRAMES, _MARGIN_FRAMES = 144, 8
_EMPTY_DB = 65.0


def live_channels(audio: Audio) -> np.ndarray:
    """The centres of the channels that hold sound. Low sample rates and bit rates leave the upper empty."""
    size = 1024
    power = np.zeros(size // 2 + 1)
    for block in magnitude_blocks(audio, window=size / audio.sample_rate, hop=0.1, fft_size=size):
        power += (block.astype(np.float64) ** 2).sum(axis=0)
    hz = np.fft.rfftfreq(size, 1 / audio.sample_rate)
    reference = power[(hz > 200) & (hz < 3000)].mean() * 10 ** (-_EMPTY_DB / 10)
    alive = [
        (band := power[np.abs(hz / centre - 1) < 0.05]).size > 0 and np.median(band) > reference
        for centre in CHANNEL_HZ
    ]
    return CHANNEL_HZ[alive]


def correlogram_estimates(audio: Audio, channels: np.ndarray, low: float, high: float) -> Estimates:
    """The pitch that most channels' envelopes beat at, and the share of channels that agree."""
    from scipy.fft import ifft, irfft, rfft

    frames, step = frame_count(audio, HOP), round(HOP * audio.sample_rate)
    hz, reliability = np.zeros((2, frames))
    width, envelope_step = round(_WINDOW * _ENVELOPE_RATE), round(HOP * _ENVELOPE_RATE)
    shortest, longest = (
        max(int(_LAG_RATE / high), 3),
        min(int(_LAG_RATE / low), round(_WINDOW * _LAG_RATE / 3) - 2),
    )
    if not len(channels) or shortest >= longest:
        return Estimates(hz, reliability)
    span = _BLOCK_FRAMES + 2 * _MARGIN_FRAMES
    bins, gains = _gammatones(channels, span * HOP, span * step // 2)
    for first in range(0, frames, _BLOCK_FRAMES):
        advance(first / frames)
        start, count = (first - _MARGIN_FRAMES) * step, min(_BLOCK_FRAMES, frames - first)
        samples = audio.padded(start, start + span * step)
        spectrum = rfft(samples / (np.abs(samples).max() + np.float32(1e-30)))
        pitches = np.zeros((count, len(channels)))
        for channel, envelope in enumerate(np.abs(ifft(spectrum[bins] * gains))):
            windows = sliding_window_view(envelope[_MARGIN_FRAMES * envelope_step - width // 2 :], width)
            windows = windows[::envelope_step][:count]
            power = np.abs(rfft(windows - windows.mean(axis=1, keepdims=True), 2 * width)) ** 2
            power[:, : round(2 * _WINDOW * 60)] = 0  # Slower beats than any voice are drums and tremolo.
            correlation = irfft(power, 2 * width * _LAG_RATE // _ENVELOPE_RATE)
            pitches[:, channel] = _LAG_RATE / _best_lags(correlation, shortest, longest)
        hz[first : first + count], reliability[first : first + count] = _largest_cluster(pitches)
    return Estimates(hz, reliability)


def _gammatones(channels: np.ndarray, seconds: float, last_bin: int) -> tuple[np.ndarray, np.ndarray]:
    """The bins around each channel and their gains. An inverse transform of just these decimates too."""
    count = round(_ENVELOPE_RATE * seconds)
    bins = np.rint(channels[:, None] * seconds).astype(int) + np.arange(count) - count // 2
    bandwidth = _WIDTH * 1.019 * (24.7 + 0.108 * channels[:, None])
    gains = (1 + ((bins / seconds - channels[:, None]) / bandwidth) ** 2) ** -2
    return np.minimum(bins, last_bin), (gains * (bins <= last_bin)).astype(np.float32)


def _largest_cluster(pitches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    near = np.abs(pitches[:, :, None] - pitches[:, None, :]) < 0.03 * pitches[:, :, None]
    members = near[np.arange(len(near)), near.sum(axis=2).argmax(axis=1)]
    votes = members.sum(axis=1)
    share = np.maximum(votes - 1, 0) / max(pitches.shape[1] - 1, 4)
    return (pitches * members).sum(axis=1) / np.maximum(votes, 1), share


@kernel
def _best_lags(correlation: np.ndarray, shortest: int, longest: int) -> np.ndarray:
    """Per row, the peak whose first three multiples correlate best; infinite where there is none."""
    lags, width = np.full(len(correlation), np.inf), correlation.shape[1] / 2
    for frame in range(len(correlation)):
        row, best = correlation[frame], 0.0
        for lag in range(shortest, longest + 1):
            rise, fall = row[lag] - row[lag - 1], row[lag] - row[lag + 1]
            if rise <= 0 or fall < 0:
                continue
            exact, score = lag + 0.5 * (rise - fall) / (rise + fall), 0.0
            for multiple in range(1, 4):
                score += row[round(multiple * exact)] / (1 - 0.5 * multiple * exact / width)
            score *= exact**-_SHORT_BIAS
            if score > best:
                best, lags[frame] = score, exact
    return lags
