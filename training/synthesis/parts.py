"""Parts for General MIDI instruments, and playing them together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pretty_midi
from numpy.typing import ArrayLike

from melodysuite.audio import ANALYSIS_RATE
from training.synthesis.fluidsynth import SOUND_FONT, render_midi

CONTROL_HOP = 0.01
_VOLUME, _EXPRESSION, _REVERB_SEND = 7, 11, 91
_BEND_PER_SEMITONE = 4096
_SHORTEST_SECONDS = 0.005


@dataclass(eq=False)
class Part:
    program: int
    """Counted from 0. For drums, the kit."""
    notes: ArrayLike
    """Rows of onset and offset in seconds, MIDI number and velocity."""
    volume: float = 100
    is_drum: bool = False
    bend: np.ndarray | None = None
    """Semitones, within 2, every `CONTROL_HOP` seconds; NaN leaves it as it was."""
    swell: np.ndarray | None = None
    """Expression from 0 to 127, every `CONTROL_HOP` seconds."""


def play(
    parts: Sequence[Part],
    seconds: float,
    *,
    sample_rate: int = ANALYSIS_RATE,
    sound_font: Path = SOUND_FONT,
    reverb: int = 0,
) -> np.ndarray:
    """Exactly `seconds` of mono samples. `reverb` is from 0 to 127. MIDI has room for 15 pitched parts."""
    midi = pretty_midi.PrettyMIDI()
    midi.instruments = [_instrument(part, reverb) for part in parts]
    audio = render_midi(midi, sample_rate=sample_rate, sound_font=sound_font, reverb=reverb > 0)
    return audio.padded(0, round(seconds * sample_rate))


def mix_at(lead: np.ndarray, backing: np.ndarray, decibels: float) -> np.ndarray:
    """Their sum, with the energy of `lead` so many dB above that of `backing`."""
    length = min(len(lead), len(backing))
    lead, backing = lead[:length], backing[:length]
    mix = lead * 10 ** (decibels / 20) / lead.std() + backing / backing.std()
    return (0.9 * mix / np.abs(mix).max()).astype(np.float32)


def _instrument(part: Part, reverb: int) -> pretty_midi.Instrument:
    instrument = pretty_midi.Instrument(int(part.program), is_drum=part.is_drum)
    instrument.notes = [
        pretty_midi.Note(int(min(max(velocity, 1), 127)), int(pitch), onset, offset)
        for onset, offset, pitch, velocity in np.reshape(part.notes, (-1, 4)).tolist()
        if 0 <= onset < offset - _SHORTEST_SECONDS and 0 <= pitch < 128
    ]
    controls = [(_VOLUME, min(part.volume, 127), 0), (_REVERB_SEND, reverb, 0)]
    controls += [(_EXPRESSION, level, frame) for frame, level in _changes(part.swell)]
    instrument.control_changes = [
        pretty_midi.ControlChange(number, int(value), frame * CONTROL_HOP)
        for number, value, frame in controls
    ]
    bends = None if part.bend is None else np.clip(part.bend, -1.99, 1.99) * _BEND_PER_SEMITONE
    instrument.pitch_bends = [
        pretty_midi.PitchBend(bend, frame * CONTROL_HOP) for frame, bend in _changes(bends)
    ]
    return instrument


def _changes(curve: np.ndarray | None) -> list[tuple[int, int]]:
    if curve is None:
        return []
    frames = np.flatnonzero(np.isfinite(curve))
    values = curve[frames].astype(int)
    changed = np.diff(values, prepend=np.inf) != 0
    return list(zip(frames[changed].tolist(), values[changed].tolist(), strict=True))
