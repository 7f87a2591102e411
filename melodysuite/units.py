"""Pitch units. Zero Hz means no pitch, and is NaN in semitones."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `--help` needs this module, and should not wait for numpy.
    import numpy as np
    from numpy.typing import ArrayLike

MAX_HOURS = 12  # The longest input, of any kind.
NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
# As multiples of the tonic: a singer reaches an octave below it and two above (Ishwar 2014, 3.6).
SINGERS_RANGE = (0.5, 4.0)


def hz_to_midi(hz: ArrayLike) -> np.ndarray:
    """Fractional MIDI numbers, with A4 = 440 Hz = 69."""
    import numpy as np

    hz = np.asarray(hz, dtype=np.float64)
    return 69 + 12 * np.log2(np.where(hz > 0, hz, np.nan) / 440)


def midi_to_hz(midi: ArrayLike) -> np.ndarray:
    """The inverse of `hz_to_midi`."""
    import numpy as np

    return np.nan_to_num(440 * 2 ** ((np.asarray(midi, dtype=np.float64) - 69) / 12))


def clock(seconds: float) -> str:
    """Minutes and seconds, as a player shows them: 3:07.5."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def note_name(midi: int) -> str:
    """Scientific pitch notation: 60 is C4."""
    import librosa

    return str(librosa.midi_to_note(midi, unicode=False))
