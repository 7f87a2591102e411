"""The written notes, bars and chords in seconds, for a program that draws or plays them."""

from typing import Any

import numpy as np

from melodysuite.apps.transcription.notation.heading import voice_range
from melodysuite.apps.transcription.score.sheet import Sheet

# A beat this little before the recording starts counts as its first.
_EARLY_SECONDS = 0.05


def within(sheet: Sheet, times: np.ndarray) -> np.ndarray:
    return times[(times > sheet.start - _EARLY_SECONDS) & (times < sheet.end)].clip(sheet.start)


def _seconds(sheet: Sheet, tick: int) -> float:
    return round(max(float(sheet.pulse.seconds_at(tick)), 0.0), 3)


def timed_chords(sheet: Sheet) -> list[dict[str, Any]]:
    return [
        {
            "start": _seconds(sheet, item.start),
            "end": _seconds(sheet, item.stop),
            "name": str(item.chord.in_key(sheet.key_at(item.start))),
            "written": str(sheet.written_chord(item)),
        }
        for item in sheet.written_chords
    ]


def layout(sheet: Sheet) -> dict[str, Any]:
    notes = [
        {
            "id": item.id,
            "onset": _seconds(sheet, item.start),
            "offset": _seconds(sheet, item.stop),
            "midi": item.note.midi,
            "name": f"{letter}{('', '#', 'b')[alteration]}{octave}",
            "velocity": item.note.velocity,
            "confidence": round(item.note.confidence, 3),
            "edited": item.edited,
            "performed": [round(item.note.onset, 3), round(item.note.offset, 3)],
        }
        for item, (letter, alteration, octave) in zip(
            sheet.shown_notes, sheet.spellings.values(), strict=True
        )
    ]
    bars = [
        {
            "id": f"m{bar.number}",
            "number": bar.number,
            "start": _seconds(sheet, bar.start),
            "end": _seconds(sheet, bar.stop),
            "meter": str(bar.meter),
        }
        for bar in sheet.bars
    ]
    return {
        "title": sheet.title,
        "tempo": round(sheet.tempo, 2),
        "meter": str(sheet.meter),
        "key": str(sheet.key),
        "written_key": str(sheet.key.transposed(sheet.transpose)),
        "range": voice_range(sheet),
        "grid": sheet.grid,
        "swing": sheet.pulse.swing,
        "transpose": sheet.transpose,
        "clef": sheet.clef,
        "written_clef": sheet.written_clef,
        "show_chords": sheet.show_chords,
        "free_time": sheet.free_time,
        "tuning_cents": round(sheet.tuning_cents, 1),
        "notes": notes,
        "bars": bars,
        "beats": within(sheet, sheet.pulse.times).round(3).tolist(),
        "downbeats": within(sheet, sheet.pulse.times[sheet.pulse.downbeats]).round(3).tolist(),
        "chords": timed_chords(sheet),
        "keys": [
            {"start": _seconds(sheet, tick), "key": str(key)} for tick, key in sheet.key_changes.items()
        ],
        "doubts": [doubt._asdict() for doubt in sheet.doubts],
    }
