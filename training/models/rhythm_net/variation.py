"""A clip played again at another tempo and pitch, in another room, and perhaps in another metre."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from melodysuite.rhythm.network_layout import NO_CHORD, PERIODS
from melodysuite.spectrum.condensed import BANDS, FRAMES_PER_ROW, ROW_SECONDS
from melodysuite.spectrum.log_spectra import HOP, SPECTRUM_BINS
from training.models.rhythm_net.labels import UNKNOWN, Clip

ROWS = 208
FRAMES = ROWS * FRAMES_PER_ROW
_BEAT_SPREAD_SECONDS = 0.028
_WALTZ_CHANCE, _SWING_CHANCE, _VOICE_CHANCE, _HALL_CHANCE = 0.11, 0.07, 0.3, 0.3
_MASKS, _WIDEST_MASK_SHARE = 2, 0.2
_ATTACK_SECONDS = 0.05  # A cut is made this long before a beat, which leaves the beat whole.
_SILENCE = np.log(1e-6) / 4 + 2


class Example(NamedTuple):
    """NaN and UNKNOWN are not scored."""

    bands: np.ndarray
    pitches: np.ndarray
    pulse: np.ndarray
    """Shape (2, FRAMES): the nearness of a beat, and of a downbeat."""
    period: np.ndarray
    """For each row, a fractional index into PERIODS."""
    chords: np.ndarray
    key: np.ndarray


def varied(rng: np.random.Generator, clip: Clip, voice: Clip, *, rendered: bool) -> Example:
    played, source, beats = _edit(rng, clip)
    speed = np.exp(np.clip(rng.normal(0, 0.11), -0.3, 0.3) + _rubato(rng, rendered))
    clock = np.cumsum(speed) * HOP
    clock += rng.uniform(-1, max(played[-1] - clock[-1] + 1, -1))
    times, outside = np.interp(clock, played, source), (clock < 0) | (clock > played[-1])
    row_times = times[1::FRAMES_PER_ROW] / ROW_SECONDS - 0.25

    semitones = int(rng.integers(-5, 7))
    bins = 2 * semitones + np.clip(rng.normal(0, 0.25), -0.6, 0.6)
    bands = _shifted(_read(clip.bands, times / HOP), bins * BANDS / SPECTRUM_BINS)
    pitches = _shifted(_read(clip.pitches, row_times), bins)
    if rng.random() < _VOICE_CHANCE:
        bands, pitches = _with_voice(rng, bands, pitches, voice)
    bands, pitches = _produced(rng, bands, pitches)
    _mask(rng, bands)
    bands[outside], pitches[outside[1::FRAMES_PER_ROW]] = _SILENCE, _SILENCE

    chords = clip.chords[np.clip(np.rint(row_times).astype(int), 0, len(clip.chords) - 1)]
    chords = np.where(
        (chords >= 0) & (chords < NO_CHORD), chords // 12 * 12 + (chords + semitones) % 12, chords
    )
    chords[outside[1::FRAMES_PER_ROW]] = UNKNOWN
    key = np.zeros((2, 12)) if clip.key is None else np.roll(clip.key, semitones, axis=1)
    pulse, period = _pulse_targets(beats, clock, speed)
    pulse[:, outside] = 0
    return Example(bands[None], pitches[None], pulse, period, chords, key.astype(np.float32))


def _edit(rng: np.random.Generator, clip: Clip) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times in the edited clip, the same moments in its source, and the edited clip's beats."""
    whole, beats, draw = np.array([0, len(clip.bands) * HOP]), clip.beats, rng.random()
    if len(beats) < 16 or not beats[:-1, 2].all() or draw > _WALTZ_CHANCE + _SWING_CHANCE:
        return whole, whole, beats
    times = beats[:, 0]
    if draw < _SWING_CHANCE:
        late, middle = (times[:-1] + share * np.diff(times) for share in (rng.uniform(0.6, 0.68), 0.5))
        return np.sort([*whole, *times, *late]), np.sort([*whole, *times, *middle]), beats
    if beats[:, 1].max() != 4:
        return whole, whole, beats
    # Few recordings are in three. One beat less in each bar makes more.
    dropped = rng.choice([2, 3, 4])
    cuts = np.flatnonzero(beats[:-1, 1] == dropped)
    cuts = cuts[times[cuts] > _ATTACK_SECONDS]
    lost = np.zeros(len(times))
    lost[cuts + 1] = times[cuts + 1] - times[cuts]
    edited = times - np.cumsum(lost)
    source = np.column_stack([times[cuts], times[cuts + 1]]).ravel() - _ATTACK_SECONDS
    played = np.column_stack([edited[cuts], edited[cuts] + 1e-4]).ravel() - _ATTACK_SECONDS
    kept = np.column_stack([edited, beats[:, 1] - (beats[:, 1] > dropped), beats[:, 2]])
    return (
        np.array([0, *played, whole[1] - lost.sum()]),
        np.array([0, *source, whole[1]]),
        np.delete(kept, cuts, 0),
    )


def _rubato(rng: np.random.Generator, rendered: bool) -> np.ndarray:
    depth = rng.choice([0, 0, 0.03, 0.09] if rendered else [0, 0, 0, 0.04])
    turns = int(rng.integers(4, 16))
    return np.interp(np.linspace(0, 1, FRAMES), np.linspace(0, 1, turns), rng.normal(0, depth, turns))


def _read(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    positions = np.clip(positions, 0, len(values) - 1.001)
    below, share = positions.astype(int), (positions % 1).astype(np.float32)[:, None]
    first, stop = below.min(), below.max() + 2
    near = values[first:stop].astype(np.float32)
    return near[below - first] * (1 - share) + near[below - first + 1] * share


def _shifted(values: np.ndarray, bins: float) -> np.ndarray:
    return np.ascontiguousarray(_read(values.T, np.arange(values.shape[1]) - bins).T)


def _power(logs: np.ndarray) -> np.ndarray:
    return np.exp(4 * (logs - 2))


def _logs(power: np.ndarray) -> np.ndarray:
    return (np.log(power + 1e-6) / 4 + 2).astype(np.float32)


def _with_voice(
    rng: np.random.Generator, bands: np.ndarray, pitches: np.ndarray, voice: Clip
) -> tuple[np.ndarray, np.ndarray]:
    """A real singer, who keeps neither this time nor this key."""
    first, gain = rng.integers(len(voice.pitches)), np.float32(10 ** rng.uniform(-1.3, -0.2))
    frames = voice.bands.take(FRAMES_PER_ROW * first + np.arange(FRAMES), axis=0, mode="wrap")
    rows = voice.pitches.take(first + np.arange(ROWS), axis=0, mode="wrap")
    return (
        _logs(_power(bands) + gain * _power(frames.astype(np.float32))),
        _logs(_power(pitches) + gain * _power(rows.astype(np.float32))),
    )


def _produced(
    rng: np.random.Generator, bands: np.ndarray, pitches: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With an equaliser, and perhaps a hall, noise, and no bass or treble."""
    curve = gaussian_filter1d(rng.normal(0, 0.9, SPECTRUM_BINS), 12) + rng.normal(0, 0.15)
    place = np.linspace(0, 1, SPECTRUM_BINS)
    if rng.random() < 0.15:
        curve -= 8 * np.maximum(rng.uniform(0.1, 0.4) - place, 0)
    if rng.random() < 0.15:
        curve -= 10 * np.maximum(place - rng.uniform(0.7, 0.95), 0)
    decay, wet = rng.uniform(0.05, 0.3), rng.uniform(0.1, 1) * (rng.random() < _HALL_CHANCE)
    noise = np.float32(10 ** rng.uniform(-8, -3.5))
    results = []
    for logs, hop in ((bands, HOP), (pitches, ROW_SECONDS)):
        power = _power(logs + curve[:: SPECTRUM_BINS // logs.shape[1]].astype(np.float32))
        if wet:
            kept = np.exp(-hop / decay)
            power = (power + wet * lfilter([0, 1 - kept], [1, -kept], power, axis=0)) / (1 + wet)
        results.append(_logs(power + noise * rng.random(power.shape, dtype=np.float32)))
    return results[0], results[1]


def _mask(rng: np.random.Generator, bands: np.ndarray) -> None:
    """Some bands lose their attacks, so that the few real clips cannot be known by one instrument."""
    for width in rng.integers(round(_WIDEST_MASK_SHARE * BANDS) + 1, size=_MASKS):
        masked = bands[:, rng.integers(BANDS - width + 1) :][:, :width]
        masked[:] = masked.mean(axis=0)


def _pulse_targets(beats: np.ndarray, clock: np.ndarray, speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if len(beats) < 2:
        return np.full((2, FRAMES), np.nan, dtype=np.float32), np.full(ROWS, np.nan, dtype=np.float32)
    times, places, linked = beats.T
    before = np.clip(np.searchsorted(times, clock) - 1, 0, len(times) - 2)
    length = np.diff(times)[before]
    known = (clock >= times[0]) & (clock <= times[-1]) & (linked[before] > 0) & (length > 0)
    nearest = before + (clock - times[before] > length / 2)
    beat = np.where(
        known, np.exp(-0.5 * ((clock - times[nearest]) / speed / _BEAT_SPREAD_SECONDS) ** 2), np.nan
    )
    downbeat = np.where(np.isnan(places[nearest]), np.nan, beat * (places[nearest] == 1))
    period = np.interp(np.log(np.maximum(length, 1e-3) / speed), np.log(PERIODS), np.arange(len(PERIODS)))
    return np.array([beat, downbeat], np.float32), np.where(known, period, np.nan)[::FRAMES_PER_ROW].astype(
        np.float32
    )
