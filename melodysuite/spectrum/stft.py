"""Short-time spectra, a block of frames at a time, so that memory does not grow with the recording."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melodysuite.audio import Audio
from melodysuite.audio.spool import Spool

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
        yield frames_from(audio, first, min(block_frames, frames - first), step=step, width=width)


def frames_from(audio: Audio, first: int, count: int, *, step: int, width: int) -> np.ndarray:
    """`count` frames of `width` samples from frame `first` on. Frame `i` is centred on sample `i * step`."""
    start = first * step - width // 2
    return sliding_window_view(audio.padded(start, start + (count - 1) * step + width), width)[::step]


def fft_size_for(window: float, sample_rate: int) -> int:
    """The smallest power of two that holds `window` seconds."""
    return 1 << (round(window * sample_rate) - 1).bit_length()


def frames_at(audio: Audio, centres: np.ndarray, width: int) -> np.ndarray:
    """Frames of `width` samples centred on these samples, which rise. Shape (len(centres), width)."""
    starts = np.asarray(centres, dtype=np.int64) - width // 2
    frames = np.empty((len(starts), width), dtype=np.float32)
    far_apart = np.flatnonzero(np.diff(starts) > 4 * width) + 1
    for first, stop in pairwise([0, *far_apart.tolist(), len(starts)] if len(starts) else []):
        samples = audio.padded(starts[first], starts[stop - 1] + width)
        frames[first:stop] = sliding_window_view(samples, width)[starts[first:stop] - starts[first]]
    return frames


def transform(frames: np.ndarray, fft_size: int) -> np.ndarray:
    """Complex Hann-windowed spectra, shape (frames, fft_size // 2 + 1). A sinusoid peaks at its amplitude."""
    width = frames.shape[1]
    padded = np.empty((len(frames), fft_size), dtype=np.float32)
    np.multiply(frames, _hann(width, fft_size), out=padded[:, :width])
    padded[:, width:] = 0
    # Only with a `norm` does numpy keep to single precision. scipy's is no quicker, and slow to import.
    return np.fft.rfft(padded, norm="forward").astype(np.complex64, copy=False)


@cache
def _hann(width: int, fft_size: int) -> np.ndarray:
    return (np.hanning(width + 1)[:-1] * 4 * fft_size / width).astype(np.float32)


def magnitude_blocks(
    audio: Audio,
    *,
    window: float,
    hop: float,
    fft_size: int,
    max_hz: float = np.inf,
    block_frames: int = BLOCK_FRAMES,
) -> Iterator[np.ndarray]:
    """Magnitude spectra up to `max_hz`, shape (frames, bins)."""
    width = round(window * audio.sample_rate)
    bins = int(min(max_hz / audio.sample_rate, 0.5) * fft_size) + 1
    for frames in frame_blocks(audio, width=width, hop=hop, block_frames=block_frames):
        yield np.abs(transform(frames, fft_size)[:, :bins])


def magnitudes_at(audio: Audio, times: np.ndarray, *, window: float, hz: np.ndarray) -> np.ndarray:
    """For pictures: the magnitude at these rising times and these frequencies, shape (times, hz)."""
    width = round(window * audio.sample_rate)
    size = 2 * fft_size_for(window, audio.sample_rate)
    position = np.minimum(hz * size / audio.sample_rate, size // 2 - 1)
    below, share = position.astype(int), (position % 1).astype(np.float32)
    rows = np.empty((len(times), len(hz)), dtype=np.float32)
    for first in range(0, len(times), BLOCK_FRAMES):
        block = slice(first, first + BLOCK_FRAMES)
        spectra = np.abs(transform(frames_at(audio, np.rint(times[block] * audio.sample_rate), width), size))
        rows[block] = spectra[:, below] * (1 - share) + spectra[:, below + 1] * share
    return rows


def resampled(audio: Audio, sample_rate: int) -> Audio:
    """`audio` at another rate, with no shift in time."""
    import soxr

    if sample_rate == audio.sample_rate:
        return audio
    stream, spool = soxr.ResampleStream(audio.sample_rate, sample_rate, 1, quality="MQ"), Spool(sample_rate)
    for block in audio.blocks():
        spool.append(stream.resample_chunk(block))
    spool.append(stream.resample_chunk(np.zeros(0, dtype=np.float32), last=True))
    return spool.finish()
