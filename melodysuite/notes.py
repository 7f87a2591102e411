"""Notes, and the pitch track that they spell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melodysuite.melody import Melody


@dataclass(frozen=True, slots=True)
class Note:
    """One note: times in seconds, `hz` as performed, `midi` as it would be written.

    `velocity` is from 1 to 127, and `confidence` from 0 to 1.

    Example:
        >>> import melodysuite
        >>> melodysuite.Note(onset=0.5, offset=1.0, hz=442.0, midi=69).velocity
        80
    """

    onset: float
    offset: float
    hz: float
    midi: int
    velocity: int = 80
    confidence: float = 1.0


def melody_from_notes(notes: Sequence[Note], *, hop: float = 0.01) -> Melody:
    """Where notes overlap, the one that starts later sounds."""
    hz = np.zeros(math.ceil(max((note.offset for note in notes), default=0) / hop), dtype=np.float32)
    for note in sorted(notes, key=lambda note: note.onset):
        hz[max(0, round(note.onset / hop)) : max(0, round(note.offset / hop))] = note.hz
    return Melody.from_hz(hz, hop=hop)
