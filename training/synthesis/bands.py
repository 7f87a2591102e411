"""Passages of POP909, arranged at random and played by General MIDI instruments."""

from pathlib import Path

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.spectrum.stft import frames_from, transform
from training.synthesis.expression import Line, performed_pitch, wander, written_pitch
from training.synthesis.fluidsynth import SOUND_FONTS
from training.synthesis.parts import Part, play
from training.synthesis.passages import (
    FRAMES,
    SECONDS,
    Events,
    Passage,
    events_of,
    labels_of,
    middle_of,
    single_line,
    transposed,
)
from training.synthesis.stems import LABEL_SAMPLES, Labels

_FONT_SHARES = (0.42, 0.36, 0.22)
_FFT_SIZE = 1024
# General MIDI programs, counted from 0, with the range that the middle of a tune may lie in.
_BLOWN_OR_BOWED = {
    **{64: (66, 78), 65: (58, 72), 66: (52, 67), 67: (46, 58), 56: (62, 75), 57: (50, 63), 59: (62, 75)},
    **{60: (54, 67), 68: (66, 79), 69: (60, 72), 70: (46, 60), 71: (58, 77), 72: (78, 88), 73: (68, 84)},
    **{74: (70, 82), 75: (66, 80), 77: (64, 78), 79: (70, 84), 40: (64, 84), 41: (56, 72), 42: (48, 64)},
    **{110: (64, 80), 111: (64, 76), 22: (62, 78), 21: (60, 76), 80: (58, 80), 81: (56, 78), 82: (62, 80)},
    **{29: (56, 76), 30: (56, 76), 48: (62, 80), 61: (58, 72), 84: (58, 76), 17: (62, 78)},
}
_STRUCK = {0: (62, 82), 1: (62, 80), 4: (60, 80), 5: (60, 80), 11: (64, 80), 24: (56, 72), 25: (56, 72)}
_STRUCK |= {26: (54, 72), 27: (56, 74), 104: (54, 70), 105: (58, 72), 107: (60, 76), 6: (62, 78)}
# Basses, tuba and bassoon; piccolo, ocarina, whistle, violin, celesta and the ends of the piano.
_LOW = {
    32: (30, 45),
    33: (27, 45),
    34: (27, 45),
    35: (30, 48),
    38: (27, 45),
    43: (32, 46),
    58: (32, 46),
    70: (38, 48),
    0: (27, 46),
}
_HIGH = {72: (88, 101), 79: (84, 98), 78: (84, 98), 40: (84, 98), 8: (84, 100), 0: (84, 102), 73: (84, 92)}
_LEADS = [*_BLOWN_OR_BOWED, *_STRUCK, 64, 65, 65, 65, 66, 66, 66, 56, 40, 40, 73, 71, 0, 0]
_CHORDS = (0, 0, 0, 1, 2, 4, 5, 6, 16, 18, 21, 24, 25, 25, 26, 27, 28, 29, 30, 46)
_PADS = (48, 49, 50, 51, 19, 16, 61, 62, 88, 89, 90, 44)
_ORCHESTRA = (48, 48, 49, 44, 45, 40, 41, 42, 60, 68, 71, 73, 70, 46, 61, 0)


def any_font(rng: np.random.Generator) -> Path:
    return SOUND_FONTS[rng.choice(len(SOUND_FONTS), p=_FONT_SHARES)]


def play_lead(
    rng: np.random.Generator, line: Line, *, in_key: bool = False, register: str = "middle"
) -> tuple[np.ndarray, Labels, int]:
    """Samples, labels, and the shift that puts a band in its key. `in_key` moves only by octaves."""
    ranges = {"low": _LOW, "middle": _BLOWN_OR_BOWED | _STRUCK, "high": _HIGH}[register]
    program = int(rng.choice(_LEADS if register == "middle" else list(ranges)))
    step = 12 if in_key else 1
    shift = step * round((rng.uniform(*ranges[program]) - middle_of(line)) / step)
    line = transposed(line, shift)
    part, bend = Part(program, events_of(rng, line, rng.uniform(65, 115)), 127), np.zeros(FRAMES)
    if program in _BLOWN_OR_BOWED and rng.random() < 0.6:
        depth, looseness = rng.uniform(0, 0.7) ** 2, rng.uniform(0, 0.7)
        played = performed_pitch(
            rng, line, FRAMES, glide=rng.uniform(0.005, 0.03), depth=depth, looseness=looseness
        )
        part.bend = bend = np.clip(played - written_pitch(line, FRAMES), -1.99, 1.99)
        part.swell = np.clip(105 + 12 * wander(rng, FRAMES, 0.15), 50, 127)
    samples, labels = play([part], SECONDS, sound_font=any_font(rng)), labels_of(line, bend=bend)
    in_tune = register == "low" or _sounds_at(samples, labels.hz)
    labels.hz = without_faded(samples, labels.hz) if in_tune else labels.hz * np.nan
    return samples, labels, (shift + 6) % 12 - 6


def play_band(
    rng: np.random.Generator, passage: Passage, shift: int, *, orchestra: bool = False
) -> tuple[np.ndarray, Labels | None, bool]:
    """Samples, the bass line if an instrument has one, and whether a counter-melody plays."""
    chords, pads = (_ORCHESTRA, _ORCHESTRA) if orchestra else (_CHORDS, _PADS)
    tracks = [_track(rng.choice(chords), passage.chords, shift, rng.uniform(70, 110))]
    harmony, bass_labels = passage.harmony(), None
    if rng.random() < (0.9 if orchestra else 0.45):
        held = [(a, b, pitch, 75) for a, b, pitches in harmony for pitch in pitches[-4:]]
        tracks.append(_track(rng.choice(pads), held, shift + rng.choice([0, 0, 12]), rng.uniform(50, 100)))
    if rng.random() < 0.75:
        steps, lowest = rng.choice([1, 2, 2, 4]), int(rng.integers(24, 40))
        bass = [
            (
                a + (b - a) * step / steps,
                a + (b - a) * (step + 0.9) / steps,
                lowest + (pitch + shift - lowest) % 12,
                95,
            )
            for a, b, pitches in harmony
            for step in range(steps if pitches else 0)
            for pitch in [pitches[rng.integers(len(pitches))] if step and rng.random() < 0.4 else pitches[0]]
        ]
        tracks.append(
            _track(rng.choice([42, 43] if orchestra else range(32, 40)), bass, 0, rng.uniform(80, 127))
        )
        bass_labels = labels_of(single_line(bass))
    counter = bool(passage.counter) and rng.random() < 0.55
    if counter:
        tracks.append(
            _track(
                rng.choice(_ORCHESTRA if orchestra else _LEADS), passage.counter, shift, rng.uniform(45, 75)
            )
        )
    if not orchestra and rng.random() < 0.7:
        tracks.append(_drums(rng, passage.beats))
    return play(tracks, SECONDS, sound_font=any_font(rng)), bass_labels, counter


def play_drums(rng: np.random.Generator) -> np.ndarray:
    return play(
        [_drums(rng, np.arange(0, SECONDS, rng.uniform(0.3, 0.7)))], SECONDS, sound_font=any_font(rng)
    )


def _drums(rng: np.random.Generator, beats: np.ndarray) -> Part:
    cymbal, extras = int(rng.choice([42, 42, 46, 51, 70])), rng.integers(35, 71, 4)
    busy, hits = rng.uniform(0, 0.5), []
    for index, time in enumerate(np.interp(np.arange(0, len(beats) - 1, 0.5), np.arange(len(beats)), beats)):
        keys = [cymbal, *{0: [36], 2: [38]}.get(index % 4, [])] + [int(rng.choice(extras))] * (
            rng.random() < busy
        )
        hits += [(time, time + 0.1, key, int(rng.integers(60, 120))) for key in keys]
    return Part(int(rng.choice([0, 8, 16, 24, 25, 32, 40])), hits, rng.uniform(70, 127), is_drum=True)


def _track(program: int, notes: Events, shift: int, volume: float) -> Part:
    return Part(program, [(a, b, pitch + shift, velocity) for a, b, pitch, velocity in notes], volume)


def without_faded(samples: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """Mark as unknown what has died away."""
    power = _power_spectra(samples).sum(axis=1)
    return np.where((hz > 0) & (power <= 1e-3 * np.percentile(power, 90)), np.nan, hz).astype(np.float32)


def _sounds_at(samples: np.ndarray, hz: np.ndarray) -> bool:
    """Some patches sound an octave or a fifth from their notes."""
    harmonic = np.fft.rfftfreq(_FFT_SIZE, 1 / ANALYSIS_RATE) / hz[hz > 0, None]
    on_harmonic = (np.abs(harmonic - np.rint(harmonic)) < 0.25) & (harmonic > 0.6)
    power = _power_spectra(samples)[hz > 0]
    on_odd = on_harmonic & (np.rint(harmonic) % 2 == 1)
    return bool(power[on_harmonic].sum() > 0.75 * power.sum() and power[on_odd].sum() > 0.12 * power.sum())


def _power_spectra(samples: np.ndarray) -> np.ndarray:
    frames = frames_from(Audio(samples, ANALYSIS_RATE), 0, FRAMES, step=LABEL_SAMPLES, width=_FFT_SIZE)
    return np.abs(transform(frames, _FFT_SIZE)) ** 2
