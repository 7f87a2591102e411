"""The pieces that training mixtures are made of."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.audio.decode import load_audio

LABEL_HOP = 0.01
LABEL_SAMPLES = round(LABEL_HOP * ANALYSIS_RATE)


@dataclass(eq=False)
class Stem:
    samples: np.ndarray
    """16-bit, to keep hours of it in memory."""
    hz: np.ndarray | None = None
    """A lead's pitch every LABEL_HOP seconds: 0 in rests, NaN where it is not known."""
    backing: Stem | None = None
    """What was played with this lead, aligned with it."""
    may_have_lead: bool = False
    """A backing in which some instrument may be playing a tune."""

    @classmethod
    def of(
        cls,
        samples: np.ndarray,
        hz: np.ndarray | None = None,
        backing: Stem | None = None,
        *,
        may_have_lead: bool = False,
    ) -> Stem:
        scaled = samples * (32767 / max(float(np.abs(samples).max()), 1e-9))
        return cls(np.rint(scaled).astype(np.int16), hz, backing, may_have_lead)


Pools = dict[str, list[Stem]]


def read_samples(path: Path) -> np.ndarray:
    return load_audio(path).samples


def read_labels(path: Path, sample_count: int) -> np.ndarray:
    """A pitch track on the label grid. Pitch is interpolated, and voicing is the nearest row's."""
    times, hz = np.loadtxt(path, delimiter=",", unpack=True)
    grid = np.arange(sample_count // LABEL_SAMPLES + 1) * LABEL_HOP
    voiced = np.interp(grid, times, hz > 0, left=0, right=0) >= 0.5
    if not voiced.any():
        return np.zeros(len(grid), dtype=np.float32)
    return (voiced * np.exp(np.interp(grid, times[hz > 0], np.log(hz[hz > 0])))).astype(np.float32)


def through_codec(samples: np.ndarray, bit_rate: int) -> np.ndarray:
    """The real stems are low-rate Opus. Made-up ones must be too, or the codec would give the class away."""
    peak = max(float(np.abs(samples).max()), 1e-9)
    frame = av.AudioFrame.from_ndarray((samples * (0.7 / peak)).astype(np.float32)[None], "flt", "mono")
    frame.sample_rate = ANALYSIS_RATE
    file = io.BytesIO()
    with av.open(file, "w", format="ogg") as container:
        options = {"compression_level": "1"}
        stream = container.add_stream("libopus", rate=ANALYSIS_RATE, layout="mono", options=options)
        stream.bit_rate = bit_rate
        container.mux([*stream.encode(frame), *stream.encode(None)])
    file.seek(0)
    with av.open(file, "r") as reader:
        resampler = av.AudioResampler("flt", "mono", ANALYSIS_RATE)
        frames = [out for piece in reader.decode(audio=0) for out in resampler.resample(piece)]
    return np.concatenate([out.to_ndarray()[0] for out in frames] + [np.zeros(1024)])[: len(samples)]
