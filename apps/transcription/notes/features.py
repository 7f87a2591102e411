"""What the note network sees: the movement of the pitch, and the sound along it. Nothing depends on gain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from melodysuite.audio import Audio
from melodysuite.melody import Melody
from melodysuite.spectrum.smoothing import sliding_mean
from melodysuite.spectrum.stft import HOP, frame_count, magnitude_blocks
from melodysuite.units import hz_to_midi, midi_to_hz

_WINDOW_SECONDS, _FFT_SIZE = 0.04, 1024
_BAND_EDGES_HZ = np.array([30, 140, 280, 450, 650, 900, 1200, 1600, 2100, 2700, 3500, 4600, 6000, 7600])
_FLUX_EDGES_HZ = np.array([30, 160, 1000, 3500, 7600])
# Multiples of the pitch, in groups that are pooled: the harmonics, then the valleys between them.
_GROUPS = (
    [1],
    [2],
    [3],
    [4],
    [5, 6],
    [7, 8, 9],
    [10, 12, 14],
    [0.5],
    [1.5, 2.5],
    [3.5, 4.5, 5.5],
    [7.5, 9.5],
)
_HARMONIC_GROUPS, _HISS_BANDS = 7, 7
# The same is read at the pitch of earlier and later frames: a note often sounds before it is tracked.
_NEIGHBOUR_GROUPS = ([1], [2, 3], [4, 5, 6, 7], [1.5, 2.5, 4.5])
_NEIGHBOUR_FRAMES = (-10, -4, 4, 10)
_LEVEL_FRAMES = 600
_FLOOR_DB = -55
_DB_PER_UNIT = 20
_FAINTEST_HARMONIC_DB = 25
_DIP_WEIGHT = 0.6
# The network has heard no lead outside these MIDI numbers.
KNOWN_RANGE = (41, 96)

VOICED_COLUMN, CONFIDENCE_COLUMN = 0, 1
PITCH_COLUMNS = 6 + 2 * len(_NEIGHBOUR_FRAMES)
_POWER_COLUMNS = len(_GROUPS) + len(_NEIGHBOUR_FRAMES) * len(_NEIGHBOUR_GROUPS) + len(_BAND_EDGES_HZ) - 1
_HAS_SOUND_COLUMN = PITCH_COLUMNS
LEVEL_COLUMNS = slice(_HAS_SOUND_COLUMN + 1, _HAS_SOUND_COLUMN + 1 + _POWER_COLUMNS)
_FLUX_COLUMNS = slice(LEVEL_COLUMNS.stop, LEVEL_COLUMNS.stop + len(_FLUX_EDGES_HZ) - 1)
# Whether the method gives `Melody.onsets`, and their square root.
LEAD_ONSET_COLUMNS = slice(_FLUX_COLUMNS.stop, _FLUX_COLUMNS.stop + 2)
COLUMNS = LEAD_ONSET_COLUMNS.stop


@dataclass(frozen=True, eq=False)
class Frames:
    """One row per `HOP` seconds."""

    pitch: np.ndarray
    """Fractional MIDI numbers, carried across the gaps in the melody."""
    voiced: np.ndarray
    features: np.ndarray
    """Shape (frames, COLUMNS). All but the first PITCH_COLUMNS are 0 when there is no sound."""
    melody_db: np.ndarray
    total_db: np.ndarray
    melody: Melody

    @property
    def has_sound(self) -> bool:
        return bool(self.features[0, _HAS_SOUND_COLUMN])

    @property
    def confidence(self) -> np.ndarray:
        return self.features[:, CONFIDENCE_COLUMN]

    @property
    def timbre(self) -> np.ndarray:
        """The balance of the lead's harmonics, and that of the bands in which consonants hiss."""
        levels = self.features[:, LEVEL_COLUMNS]
        parts = levels[:, :_HARMONIC_GROUPS], levels[:, -_HISS_BANDS:]
        return np.hstack([part - part.mean(axis=1, keepdims=True) for part in parts])

    @property
    def lead_onset(self) -> np.ndarray:
        """As `Melody.onsets`, or 1 if the melody has none."""
        known, root = self.features[:, LEAD_ONSET_COLUMNS].T
        return np.where(known, (root / 2) ** 2, 1)

    @cached_property
    def articulation_db(self) -> np.ndarray:
        """How far the lead's own harmonics change or dip at each frame, as at a new syllable or stroke.

        Medians leave out clicks and drums, which are brief and only ever add to a harmonic.
        """
        levels = _DB_PER_UNIT * self.features[:, LEVEL_COLUMNS][:, :_HARMONIC_GROUPS]
        levels = np.maximum(levels, levels.max(axis=1, keepdims=True) - _FAINTEST_HARMONIC_DB)
        steady, quick = (np.sort(around(levels, reach), axis=0)[reach] for reach in (3, 1))
        change = np.abs(shifted(steady, 5) - shifted(steady, -5))
        peaks, troughs = around(steady, 4).max(axis=0), around(quick, 3).min(axis=0)
        dip = np.minimum(shifted(peaks, -8), shifted(peaks, 5)) - shifted(troughs, -2)
        return change.mean(axis=1) + _DIP_WEIGHT * dip.clip(0).mean(axis=1)


def describe_frames(melody: Melody, audio: Audio | None) -> Frames:
    count = max(1, round(melody.duration / HOP) if audio is None else frame_count(audio, HOP))
    pitch, voiced, confidence = pitch_line(melody, count)
    features = np.zeros((count, COLUMNS), dtype=np.float32)
    features[:, :PITCH_COLUMNS] = _pitch_features(pitch, voiced, confidence)
    if audio is None or not len(audio.samples):
        return Frames(pitch, voiced, features, np.zeros(count), np.zeros(count), melody)

    power, flux = _sound_along(midi_to_hz(pitch), audio)
    melody_db = 10 * np.log10(power[:, :_HARMONIC_GROUPS].sum(axis=1) + 1e-20)
    total_db = 10 * np.log10(power[:, 1 - len(_BAND_EDGES_HZ) :].sum(axis=1) + 1e-20)
    usual = sliding_mean(10 ** (melody_db / 20), _LEVEL_FRAMES, weights=voiced.astype(float)) ** 2
    power /= (usual[:, None] + 1e-20).astype(np.float32)
    features[:, _HAS_SOUND_COLUMN] = 1
    features[:, LEVEL_COLUMNS] = np.log10(power.clip(0, 1e4) + 10 ** (_FLOOR_DB / 10)) / 2 + 1
    features[:, _FLUX_COLUMNS] = 3 * flux
    if melody.onsets is not None:
        features[:, LEAD_ONSET_COLUMNS] = np.column_stack([np.ones(count), 2 * np.sqrt(melody.onsets)])
    return Frames(pitch, voiced, features, melody_db, total_db, melody)


def pitch_line(melody: Melody, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For `count` frames: the pitch as in `Frames`, whether it is voiced, and the confidence."""
    frames = np.arange(count)
    source = np.minimum(np.rint(frames * HOP / melody.hop).astype(int), len(melody.hz))
    hz, guess_hz, confidence = (
        np.append(row, 0)[source] for row in (melody.hz, melody.guess_hz, melody.confidence)
    )
    voiced = hz > 0
    known = np.flatnonzero(voiced)
    if not len(known):
        return np.full(count, 60.0), voiced, confidence
    nearest = known[np.rint(np.interp(frames, known, np.arange(len(known)))).astype(int)]
    held, guess = hz_to_midi(hz[nearest]), hz_to_midi(guess_hz)
    # Next to a note, a guess far from it is more likely the accompaniment than the note's own edge.
    trusted = ~voiced & (guess_hz > 0) & ((np.abs(frames - nearest) > 6) | (np.abs(guess - held) < 2))
    return np.clip(np.where(trusted, guess, held), 12, 120), voiced, confidence


def shifted(values: np.ndarray, frames: int) -> np.ndarray:
    """The value `frames` later than each one, with the ends repeated."""
    return values[np.clip(np.arange(len(values)) + frames, 0, len(values) - 1)]


def around(values: np.ndarray, reach: int) -> np.ndarray:
    """Each value and those within `reach` frames of it, along a new first axis."""
    padded = values[np.arange(-reach, len(values) + reach).clip(0, len(values) - 1)]
    return np.stack([padded[first : first + len(values)] for first in range(2 * reach + 1)])


def _pitch_features(pitch: np.ndarray, voiced: np.ndarray, confidence: np.ndarray) -> np.ndarray:
    step = shifted(pitch, 1) - shifted(pitch, -1)
    columns = [
        voiced,
        confidence,
        (pitch.clip(*KNOWN_RANGE) - 62) / 24,
        np.tanh(2 * step),
        np.log1p(np.abs(step)),
    ]
    columns.append(np.abs(np.abs(step) - 12) < 1)
    for frames in _NEIGHBOUR_FRAMES:
        interval = shifted(pitch, frames) - pitch
        columns += [np.tanh(interval), np.tanh(np.abs(interval) / 3)]
    return np.column_stack(columns)


def _sound_along(hz: np.ndarray, audio: Audio) -> tuple[np.ndarray, np.ndarray]:
    """Power in the groups and the bands, and spectral flux."""
    bin_hz, bins = audio.sample_rate / _FFT_SIZE, _FFT_SIZE // 2 + 1
    bands, flux_bands = (_pooling(edges / bin_hz, bins) for edges in (_BAND_EDGES_HZ, _FLUX_EDGES_HZ))
    flux_bands /= flux_bands.sum(axis=0)
    readings = [(hz, _GROUPS), *((shifted(hz, frames), _NEIGHBOUR_GROUPS) for frames in _NEIGHBOUR_FRAMES)]
    lines = np.column_stack([line for line, _ in readings]) / bin_hz
    groups = [(line, group) for line, (_, of_line) in enumerate(readings) for group in of_line]
    line_of = np.array([line for line, group in groups for _ in group])
    multiples = np.concatenate([group for _, group in groups])
    pooled = _pooling(np.cumsum([0, *(len(group) for _, group in groups)]), len(multiples))
    # Rises are measured above a floor some 50 dB under the recording's level.
    energy = sum(float(block @ block) for block in audio.blocks())
    floor = np.float32(np.sqrt(energy / len(audio.samples)) / 300 + 1e-12)

    power = np.empty((len(hz), _POWER_COLUMNS), dtype=np.float32)
    flux = np.empty((len(hz), flux_bands.shape[1]), dtype=np.float32)
    first, earlier = 0, np.full((2, bins), np.log(floor))
    for spectra in magnitude_blocks(audio, window=_WINDOW_SECONDS, hop=HOP, fft_size=_FFT_SIZE):
        block = slice(first, first + len(spectra))
        places = np.minimum(np.rint(lines[block][:, line_of] * multiples).astype(int), bins - 1)
        power[block, : len(groups)] = np.take_along_axis(spectra, places, axis=1) ** 2 @ pooled
        power[block, len(groups) :] = spectra**2 @ bands
        levels = np.concatenate([earlier, np.log(spectra + floor)])
        flux[block] = np.maximum(levels[2:] - levels[:-2], 0) @ flux_bands
        first, earlier = block.stop, levels[-2:]
    return power, flux


def _pooling(edges: np.ndarray, rows: int) -> np.ndarray:
    index = np.arange(rows)[:, None]
    return ((index >= edges[:-1]) & (index < edges[1:])).astype(np.float32)
