"""The pieces that training mixtures are made of."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
from scipy.ndimage import maximum_filter1d

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.audio.decode import load_audio

LABEL_HOP = 0.01
LABEL_SAMPLES = round(LABEL_HOP * ANALYSIS_RATE)
_BREAK_SECONDS, _CONSONANT_SECONDS = 0.3, 0.15


@dataclass(eq=False)
class Labels:
    """A line: Hz every LABEL_HOP seconds as in `Stem.hz`, and its note starts in seconds, if known."""

    hz: np.ndarray
    onsets: np.ndarray | None = None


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
    onsets: np.ndarray | None = None
    """Seconds at which the lead's notes start; None if that is not known."""
    singing: np.ndarray | None = None
    """1, 0 or NaN on the label grid, where it does not follow from `hz`: in a whisper, or in a whole song."""
    bass: Labels | None = None
    """The bass line of a backing or a whole song; None if it is not known."""
    syllables: np.ndarray | None = None
    """The nearness of a syllable's start on the label grid, from 0 to 1, or NaN."""

    def part(self, first: int, stop: int) -> Stem:
        """The lead between two label frames, with its labels but without its backing."""
        frames, samples = slice(first, stop), self.samples[first * LABEL_SAMPLES : stop * LABEL_SAMPLES - 1]
        count = len(samples) // LABEL_SAMPLES + 1
        hz, singing, syllables = (
            None if track is None else np.pad(track[frames], (0, count))[:count]
            for track in (self.hz, self.singing, self.syllables)
        )
        onsets = None if self.onsets is None else self.onsets - first * LABEL_HOP
        return Stem(samples, hz, onsets=onsets, singing=singing, syllables=syllables)

    @classmethod
    def of(
        cls,
        samples: np.ndarray,
        hz: np.ndarray | None = None,
        backing: Stem | None = None,
        *,
        may_have_lead: bool = False,
        onsets: np.ndarray | None = None,
        bass: Labels | None = None,
    ) -> Stem:
        scaled = samples * (32767 / max(float(np.abs(samples).max()), 1e-9))
        return cls(np.rint(scaled).astype(np.int16), hz, backing, may_have_lead, onsets, bass=bass)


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


def read_onsets(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=0, ndmin=1)


def singing_around(hz: np.ndarray) -> np.ndarray:
    """Where a voice with this pitch is singing. A phrase includes its consonants and its short breaks."""

    def near(frames: np.ndarray, seconds: float) -> np.ndarray:
        return maximum_filter1d(frames, 2 * round(seconds / LABEL_HOP) + 1)

    within_phrase = ~near(~near(hz > 0, _BREAK_SECONDS / 2), _BREAK_SECONDS / 2)
    unsure = near(hz != 0, _CONSONANT_SECONDS)
    return np.where(within_phrase, 1, np.where(unsure, np.nan, 0)).astype(np.float32)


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
