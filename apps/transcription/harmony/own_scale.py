"""Notes as the degrees of a recording's own scale, in place of the semitones of a Western key."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.scale import Degree, Scale
from melodysuite.degrees import degree_name
from melodysuite.keys import KEYS, Key
from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.scale import measure_scale
from melodysuite.scale.held_pitch import held_pitch
from melodysuite.units import hz_to_midi

_VOTE_CENTS = 60  # A frame speaks for the degrees that lie about this near it.
_GLIDE_VOTE = 0.05
# A note that is held this long, this far from every degree, is foreign to the scale and is written as it is.
_FOREIGN_SECONDS, _FOREIGN_CENTS = 0.2, 70
_TOUCHING_SECONDS = 0.03


class OwnScale(NamedTuple):
    notes: tuple[Note, ...]
    scale: Scale
    key: Key
    """On the tonic: minor if the scale's third is."""
    tuning_cents: float


def in_own_scale(
    notes: Sequence[Note], melody: Melody, tonic_hz: float, naming: str, *, exact: bool
) -> OwnScale:
    """`exact` notes come from a score, and keep their pitches."""
    measured = measure_scale(melody, tonic_hz, naming)
    tonic = float(hz_to_midi(tonic_hz))
    centres = np.array([degree.cents for degree in measured.degrees])
    if not exact:
        notes = _on_degrees(notes, melody, tonic_hz, centres, round(tonic))
    shares = np.bincount(np.rint(centres / 100).astype(int) % 12, [d.share for d in measured.degrees], 12)
    return OwnScale(
        tuple(notes),
        Scale(
            tonic_hz,
            tuple(Degree(degree.name, round(degree.cents, 1)) for degree in measured.degrees),
            tuple(degree_name(semitone, naming) for semitone in range(12)),
        ),
        KEYS[round(tonic) % 12 + 12 * bool(shares[3] > shares[4])],
        100 * (tonic - round(tonic)),
    )


def _on_degrees(
    notes: Sequence[Note], melody: Melody, tonic_hz: float, centres: np.ndarray, tonic_midi: int
) -> list[Note]:
    """A pitch between two degrees belongs to a glide or an ornament, and joins the note beside it."""
    pitch, was_passing = held_pitch(melody, tonic_hz, centres), False
    written: list[Note] = []
    for note in notes:
        frames = slice(round(note.onset / melody.hop), round(note.offset / melody.hop))
        own = float(1200 * np.log2(note.hz / tonic_hz))
        curve, held = np.nan_to_num(pitch.cents[frames], nan=own), pitch.held[frames]
        degrees = centres + 1200 * np.rint((own - centres) / 1200)
        is_passing = np.abs(degrees - own).min(initial=np.inf) > _FOREIGN_CENTS
        steady = held[np.abs(curve - own) < _FOREIGN_CENTS / 2].sum() * melody.hop
        if not len(degrees) or not len(curve) or (is_passing and steady > _FOREIGN_SECONDS):
            cents, is_passing = own, False
        else:
            nearness = 1 / (1 + ((curve[:, None] - degrees) / _VOTE_CENTS) ** 2) ** 2
            cents = degrees[((held + _GLIDE_VOTE) @ nearness).argmax()]
        note = replace(note, midi=tonic_midi + round(cents / 100))
        last = written[-1] if written else None
        touches = last and last.midi == note.midi and note.onset - last.offset < _TOUCHING_SECONDS
        if last and touches and (is_passing or was_passing):
            written[-1] = replace(last if is_passing else note, onset=last.onset, offset=note.offset)
            was_passing = was_passing and is_passing
        else:
            written.append(note)
            was_passing = is_passing
    return written
