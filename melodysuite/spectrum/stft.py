"""Short-time spectra, a block of frames at a time, so that memory does not grow with the recording."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melodysuite.audio import Audio

HOP = 0.01
BLOCK_FRAMES = 256  # Small enough to stay in the processor's cache.


def frame_count(audio: Audio, hop: float) -> int:
    """How many frames have their centre inside `audio`. `hop` is a whole number of samples."""
    return -(-len(audio.samples) // round(hop * audio.sample_rate))


def frame_blocks(
    audio: Audio, *, width: int, hop: float, block_frames: int = BLOCK_FRAMES
) -> Iterator[np.ndarray]:
    """Frames of `width` samples, shape (frames, width). Frame `i` is centred on `i * hop` seconds."""
    step, frames = round(hop * audio.sample_rate), frame_count(audio, hop)
    for first in range(0, frames, block_frames):
        start = first * step - width // 2
        count = min(block_frames, frames - first)
        yield sliding_window_view(audio.padded(start, start + (count - 1) * step + width), width)[::step]


def fft_size_for(window: float, sample_rate: int) -> int:
    """The smallest power of two that holds `window` seconds."""
    return 1 << (round(window * sample_rate) - 1).bit_length()


def magnitude_blocks(
    audio: Audio,
    *,
    window: float,
    hop: float,
    fft_size: int,
    max_hz: float = np.inf,
    block_frames: int = BLOCK_FRAMES,
) -> Iterator[np.ndarray]:
    """Hann-windowed spectra up to `max_hz`, shape (frames, bins). A sinusoid peaks at its amplitude."""
    from scipy.fft import rfft

    width = round(window * audio.sample_rate)
    taper = np.hanning(width + 1)[:-1]
    taper = (2 * taper / taper.sum()).astype(np.float32)
    bins = int(min(max_hz / audio.sample_rate, 0.5) * fft_size) + 1
    padded = np.zeros((block_frames, fft_size), dtype=np.float32)
    for frames in frame_blocks(audio, width=width, hop=hop, block_frames=block_frames):
        np.multiply(frames, taper, out=padded[: len(frames), :width])
        yield np.abs(rfft(padded[: len(frames)])[:, :bins])


def resampled(audio: Audio, sample_rate: int) -> Audio:
    """`audio` at another rate, with no shift in time."""
    import soxr

    if sample_rate == audio.sample_rate:
        return audio
    return Audio(soxr.resample(audio.samples, audio.sample_rate, sample_rate, "MQ"), sample_rate)
