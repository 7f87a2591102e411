"""What the table says of one file."""

from functools import cache
from typing import Any

import numpy as np

from melodysuite.apps.genre.melodic import melodic_features
from melodysuite.apps.tonic import find_scale, find_tonic
from melodysuite.apps.transcription import transcribe
from melodysuite.apps.vocals import vocals
from melodysuite.recording import Recording
from melodysuite.units import note_name

Row = dict[str, Any]

TEXT_COLUMNS = (
    *("file", "title", "artist", "tonic_doubt", "scale", "scale_cents", "scale_shares"),
    *("lowest", "highest", "key", "meter", "error", "analysis"),
)
_LEADING_COLUMNS = (
    *("file", "title", "artist", "duration", "tonic_hz", "tonic_confidence", "tonic_doubt"),
    *("scale", "scale_cents", "scale_shares", "lowest", "highest", "range_semitones"),
    *("key", "tempo", "meter", "notes", "sung_share"),
)
_STRAY_SHARE = 0.01  # Of the notes' time at each end of the range, which may be a slip of the tracker.


@cache
def columns() -> tuple[str, ...]:
    return (*_LEADING_COLUMNS, *melodic_features((), 1), "error", "analysis")


def row_of(recording: Recording, *, tonic_hz: float | None, names: str, lead: str) -> Row:
    """None where the file does not have the thing, as a MIDI file has no singing."""
    melody, sheet = recording.melody(lead=lead), transcribe(recording, lead=lead)
    row: Row = {"title": recording.tags.title, "artist": recording.tags.artist, "duration": melody.duration}
    if tonic_hz is None:
        tonic = find_tonic(recording, voice="instrument" if lead == "instrument" else None)
        tonic_hz = tonic.tonic_hz
        row |= {"tonic_confidence": tonic.confidence, "tonic_doubt": tonic.doubt}
    if tonic_hz:
        degrees = find_scale(melody, tonic_hz=tonic_hz, names=names).degrees
        row |= {
            "tonic_hz": tonic_hz,
            "scale": "; ".join(degree.name for degree in degrees),
            "scale_cents": "; ".join(f"{degree.cents:z.0f}" for degree in degrees),
            "scale_shares": "; ".join(f"{degree.share:.3f}" for degree in degrees),
        }
    if notes := sorted(sheet.notes, key=lambda note: note.midi):
        seconds = np.cumsum([note.offset - note.onset for note in notes])
        low, high = (
            notes[seconds.searchsorted(share * seconds[-1])].midi
            for share in (_STRAY_SHARE, 1 - _STRAY_SHARE)
        )
        row |= {
            "lowest": note_name(low),
            "highest": note_name(high),
            "range_semitones": high - low,
            "key": sheet.key,
        }
        row |= {} if sheet.free_time else {"tempo": sheet.tempo, "meter": sheet.meter}
    if recording.has_audio and melody.duration:
        row["sung_share"] = sum(end - start for start, end in vocals(recording).segments) / melody.duration
    return row | {"notes": len(notes)} | melodic_features(melody.contours, max(melody.duration, melody.hop))
