"""Solo takes with their notes, and ways to vary them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pretty_midi
from scipy.signal import fftconvolve, lfilter

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.audio.decode import load_audio
from melodysuite.formats.note_files import read_notes
from melodysuite.spectrum.stft import HOP
from melodysuite.units import hz_to_midi
from training.synthesis import bands, passages, singers
from training.synthesis.expression import vibrato
from training.synthesis.parts import mix_at
from training.synthesis.stems import Stem

_FADE_SAMPLES = 240


@dataclass(frozen=True, eq=False)
class Take:
    samples: np.ndarray
    notes: np.ndarray
    """Rows of onset, offset and fractional MIDI number."""


def recorded(audio: Path, notes: Path) -> Take:
    rows = np.array([(note.onset, note.offset, hz_to_midi(note.hz)) for note in read_notes(notes)])
    return Take(load_audio(audio).samples, rows)


def of_stem(stem: Stem) -> Take:
    """Each note lasts until the next one, or until the stem's pitch ends."""
    assert stem.hz is not None and stem.onsets is not None
    starts, notes = np.rint(stem.onsets / HOP).astype(int), []
    for start, pitch in zip(starts, np.split(hz_to_midi(stem.hz), starts)[1:], strict=True):
        if len(sounding := np.flatnonzero(np.isfinite(pitch))):
            notes.append((start * HOP, (start + sounding[-1] + 1) * HOP, np.median(pitch[sounding])))
    return Take(stem.samples.astype(np.float32), np.array(notes))


def pop_lead(random: np.random.Generator, song: Path, donor: Stem | None) -> Take:
    """A passage of a POP909 melody on a General MIDI instrument, or sung on the vowels of `donor`."""
    passage = passages.cut_passage(random, pretty_midi.PrettyMIDI(str(song)), random.uniform(0.8, 1.9))
    if donor is None:
        register = str(random.choice(["middle", "low", "high"], p=(0.76, 0.12, 0.12)))
        samples, labels, shift = bands.play_lead(random, passage.line, register=register)
        hz = labels.hz
        line = [(start, stop, pitch + shift) for start, stop, pitch in passage.line]
    else:
        written, _ = passage.line_around(random.uniform(50, 72))
        # This singer does not part repeated notes unless there is a gap between them.
        line = [
            (start, stop - 4 * (after[0] == stop and after[2] == pitch and stop - start > 8), pitch)
            for (start, stop, pitch), after in zip(written, [*written[1:], (0, 0, 0)], strict=True)
        ]
        samples, hz = singers.sing(random, line, passages.FRAMES, donor, operatic=random.random() < 0.2)
    notes = np.array(line, dtype=float)
    for note in notes:
        sounded = hz_to_midi(hz[int(note[0]) : int(note[1])])
        if np.isfinite(sounded).any():
            note[2] += 12 * round((np.nanmedian(sounded) - note[2]) / 12)
            note[1] = note[0] + np.flatnonzero(np.isfinite(sounded))[-1] + 1
    notes[:, :2] = (notes[:, :2] + (donor is None)) * HOP
    return Take(samples.astype(np.float32), notes)


def legato(take: Take, random: np.random.Generator) -> Take:
    """With most of the consonants cut out from between notes of different pitch, as in a melisma."""
    notes, pieces, position, removed = take.notes.copy(), [], 0, 0.0
    fade = np.linspace(0, 1, _FADE_SAMPLES, dtype=np.float32)
    for index, (note, following) in enumerate(zip(take.notes, take.notes[1:], strict=False)):
        cut, resume = round((note[1] - 0.03) * ANALYSIS_RATE), round((following[0] + 0.02) * ANALYSIS_RATE)
        long_enough = min(note[1] - note[0], following[1] - following[0]) > 0.18
        joinable = following[0] - note[1] < 0.25 and abs(following[2] - note[2]) > 0.8
        if long_enough and joinable and random.random() < 0.6:
            blend = (
                take.samples[cut:][:_FADE_SAMPLES] * (1 - fade) + take.samples[resume:][:_FADE_SAMPLES] * fade
            )
            pieces += [take.samples[position:cut], blend]
            position = resume + _FADE_SAMPLES
            joint = (cut + _FADE_SAMPLES / 2) / ANALYSIS_RATE - removed
            removed += (resume - cut) / ANALYSIS_RATE
            notes[index, 1] = joint
            notes[index + 1, :2] = joint, following[1] - removed
        else:
            notes[index + 1, :2] -= removed
    return Take(np.concatenate([*pieces, take.samples[position:]]), notes)


def bent(take: Take, random: np.random.Generator) -> Take:
    """At a changing speed: transposed, with vibrato and scoops, and some long notes slurred in two."""
    frames = np.arange(int(len(take.samples) / ANALYSIS_RATE / HOP)) * HOP
    semitones = np.full(len(frames), random.uniform(-5, 5))
    wobble = vibrato(random, len(frames), random.uniform(0, 0.9) ** 2)
    notes = []
    for onset, offset, pitch in take.notes:
        inside = (frames >= onset - 0.03) & (frames < offset + 0.03)
        age, pitch = frames[inside] - onset, pitch + semitones[0]
        semitones[inside] += wobble[inside] * np.clip((age - 0.1) / 0.25, 0, 1)
        if random.random() < 0.2 and offset - onset > 0.25:
            semitones[inside] -= random.uniform(0.5, 2) * np.exp(-age.clip(0) / random.uniform(0.03, 0.08))
        if offset - onset > 0.36 and random.random() < 0.3:
            middle, step = (
                random.uniform(onset + 0.16, offset - 0.16),
                random.choice([-3, -2, -2, -1, 1, 2, 2, 3]),
            )
            semitones[inside] += (
                step * (1 + np.tanh((frames[inside] - middle) / random.uniform(0.015, 0.05))) / 2
            )
            notes += [(onset, middle, pitch), (middle, offset, pitch + step)]
        else:
            notes.append((onset, offset, pitch))
    played = np.cumsum(2 ** (-semitones / 12)) * HOP
    played -= played[0]
    source = (
        np.interp(np.arange(int(played[-1] * ANALYSIS_RATE)) / ANALYSIS_RATE, played, frames) * ANALYSIS_RATE
    )
    rows = np.array(notes)
    rows[:, :2] = np.interp(rows[:, :2], frames, played)
    return Take(np.interp(source, np.arange(len(take.samples)), take.samples).astype(np.float32), rows)


def produced(samples: np.ndarray, backings: list[np.ndarray], random: np.random.Generator) -> np.ndarray:
    """Brighter or duller, often in a room, and over a medley of `backings` or else a little noise."""
    tilt = random.uniform(-0.8, 0.8)
    samples = lfilter([1, -tilt], [1], samples) if tilt > 0 else lfilter([1], [1, tilt], samples)
    if random.random() < 0.5:
        decay = np.exp(-7 * np.linspace(0, 1, int(random.uniform(0.2, 1.4) * ANALYSIS_RATE)))
        room = random.normal(size=len(decay)) * decay
        room *= 10 ** (random.uniform(-20, -4) / 20) / np.linalg.norm(room)
        samples = samples + fftconvolve(samples.astype(np.float32), room.astype(np.float32))[: len(samples)]
    if not backings:
        return mix_at(samples, random.normal(size=len(samples)), random.uniform(22, 60))
    medley = np.concatenate([backing / (backing.std() + 1e-9) for backing in backings])
    return mix_at(samples, np.resize(medley, len(samples)), random.uniform(-3, 8))
