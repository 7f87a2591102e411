"""The notes of the chords that the rhythm network hears. They change less between versions than chroma."""

from __future__ import annotations

import numpy as np

from melodysuite.index import Analysis, Deriver, Library
from melodysuite.recording import Recording
from melodysuite.spectrum.chroma import Chroma

_ROWS_PER_FRAME = 3
_LEVELS = 15


def pack_chord_tones(recording: Recording) -> bytes | None:
    """A byte for each frame and pitch class. Written notes have no need of them."""
    if not recording.has_audio:
        return None
    rows = recording.rhythm().chord_tones
    frames = rows[: len(rows) // _ROWS_PER_FRAME * _ROWS_PER_FRAME].reshape(-1, _ROWS_PER_FRAME, 12)
    return np.rint(_LEVELS * frames.mean(axis=1)).astype(np.uint8).tobytes()


def unpack_chord_tones(packed: bytes | None) -> Chroma | None:
    # Not at the top: this loads numba, which the process that only hands out files to add can do without.
    from melodysuite.spectrum.condensed import ROW_SECONDS

    if not packed:
        return None
    levels = np.frombuffer(packed, np.uint8).reshape(-1, 12)
    return Chroma(_ROWS_PER_FRAME * ROW_SECONDS, levels / np.float32(_LEVELS))


def stored_chord_tones(library: Library, song_id: int) -> Chroma | None:
    """None for a song that was added without `COVER_DERIVERS`."""
    return unpack_chord_tones(library.values(CHORD_TONES.name, CHORD_TONES.version, [song_id]).get(song_id))


def _derive(recording: Recording, analysis: Analysis) -> bytes | None:
    return pack_chord_tones(recording)


CHORD_TONES = Deriver("chord-tones", 1, _derive)
COVER_DERIVERS = (CHORD_TONES,)
"""For `add_files`, so that a library keeps each recording's chords. Cover search is better with them."""
