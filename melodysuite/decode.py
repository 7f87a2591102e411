"""Files and arrays to `Audio`."""

import os

import av
import numpy as np
import soxr
from numpy.typing import ArrayLike

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.tags import Tags


def load_audio(path: str | os.PathLike[str], *, sample_rate: int = ANALYSIS_RATE) -> Audio:
    """Decode the sound of a file to mono at `sample_rate`."""
    with av.open(os.fspath(path)) as container:
        stream = container.streams.audio[0]
        planar = av.AudioResampler(format="fltp")
        blocks = [out.to_ndarray() for frame in container.decode(stream) for out in planar.resample(frame)]
        return audio_from_array(np.concatenate(blocks, axis=1), stream.rate, sample_rate=sample_rate)


def audio_from_array(samples: ArrayLike, source_rate: int, *, sample_rate: int = ANALYSIS_RATE) -> Audio:
    """Mix an array of shape (samples,) or (channels, samples) to mono at `sample_rate`."""
    mono = np.atleast_2d(np.asarray(samples, dtype=np.float32)).mean(axis=0)
    return Audio(soxr.resample(mono, source_rate, sample_rate), sample_rate)


def read_tags(path: str | os.PathLike[str]) -> Tags:
    return Tags()
