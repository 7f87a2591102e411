"""What the loudness of a hum adds to its pitch: where a note is sung again."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from melodysuite.audio import Audio
from melodysuite.index.search.melody.segmentation import FRAME_SECONDS, NoteTrack
from melodysuite.spectrum.stft import fft_size_for, magnitude_blocks
from melodysuite.units import midi_to_hz

_WINDOW_SECONDS = 0.064
_HARMONICS = np.arange(1, 6)
_DIP_DECIBELS = 4.0
_SHORTEST_FRAMES, _RECOVERY_FRAMES = 4, 10


def split_at_dips(track: NoteTrack, decibels: np.ndarray) -> NoteTrack:
    """A note becomes several where its `harmonic_level` dips, as in "la la la" on one pitch."""
    rows = []
    for (onset, offset, pitch), frames in zip(track.notes, track.note_frames(), strict=True):
        edges = [onset, *(onset + dip * FRAME_SECONDS for dip in _dips(decibels[frames].tolist())), offset]
        rows += [(start, end, pitch) for start, end in pairwise(edges)]
    return NoteTrack(np.reshape(rows, (-1, 3)), track.midi)


def _dips(level: list[float]) -> list[int]:
    dips = []
    for frame in range(_SHORTEST_FRAMES, len(level) - _SHORTEST_FRAMES):
        before = level[max(frame - _RECOVERY_FRAMES, 0) : frame]
        after = level[frame + 1 : frame + 1 + _RECOVERY_FRAMES]
        is_lowest = level[frame] < min(before[-_SHORTEST_FRAMES:] + after[:_SHORTEST_FRAMES])
        if is_lowest and min(max(before), max(after)) - level[frame] >= _DIP_DECIBELS:
            dips.append(frame)
    return dips


def harmonic_level(midi: np.ndarray, audio: Audio) -> np.ndarray:
    """Per frame, in dB: that of the pitch's own harmonics, which a fan or traffic hardly raises."""
    size = fft_size_for(_WINDOW_SECONDS, audio.sample_rate)
    bins = np.nan_to_num(midi_to_hz(midi))[:, None] * _HARMONICS * size / audio.sample_rate
    bins = np.minimum(np.rint(bins), size // 2).astype(int)
    power, first = np.zeros(len(midi)), 0
    for spectra in magnitude_blocks(audio, window=_WINDOW_SECONDS, hop=FRAME_SECONDS, fft_size=size):
        wanted = bins[first : first + len(spectra)]
        harmonics = np.take_along_axis(spectra[: len(wanted)], wanted, axis=1)
        power[first : first + len(wanted)] = np.square(harmonics).sum(axis=1)
        first += len(spectra)
    return 10 * np.log10(power + 1e-9 * power.max() + 1e-30)
