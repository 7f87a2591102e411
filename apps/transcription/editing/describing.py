"""A sheet's words, sections and the like as plain values, for programs that show or correct them."""

from dataclasses import asdict
from typing import Any

from melodysuite.apps.transcription.score.sheet import Doubt, Sheet
from melodysuite.apps.transcription.score.words import lyrics_text
from melodysuite.apps.transcription.score.written import WrittenNote

_MOST_BARS_NAMED = 12


def doubts_of(sheet: Sheet) -> tuple[Doubt, ...]:
    """Those of the analysis, and what a correction has kept off the page."""
    doubts = sheet.doubts
    if hidden := hidden_by_grid(sheet):
        doubts += (Doubt("grid", hidden),)
    if covered := [
        i for i in (sheet.displaced.notes if sheet.displaced else ()) if i.id not in sheet.notes_by_id
    ]:
        doubts += (
            Doubt("notes", f"the last move covered {_where(sheet, covered)}; move it back or undo it"),
        )
    return doubts


def hidden_by_grid(sheet: Sheet) -> str | None:
    if not sheet.hidden_notes:
        return None
    remedy = "a finer grid" if sheet.grid_chosen else "a quicker tempo"
    return f"the grid has no room for {_where(sheet, list(sheet.hidden_notes))}; choose {remedy}"


def _where(sheet: Sheet, notes: list[WrittenNote]) -> str:
    bars = [str(number) for number in dict.fromkeys(sheet.bar_at(item.start) for item in notes)]
    if len(bars) > _MOST_BARS_NAMED:
        bars[_MOST_BARS_NAMED - 1 :] = [f"{len(bars) - _MOST_BARS_NAMED + 1} more"]
    listed = f"bar {bars[0]}" if len(bars) == 1 else f"bars {', '.join(bars[:-1])} and {bars[-1]}"
    return f"{'a note' if len(notes) == 1 else f'{len(notes)} notes'} in {listed}"


def note_rows(sheet: Sheet) -> list[dict[str, Any]]:
    """Every note as it was performed, at its written pitch."""
    rows = []
    for item in sheet.notes:
        row: dict[str, Any] = {name: round(value, 3) for name, value in asdict(item.note).items()}
        lyric = sheet.underlay.get(item.id)
        row |= {
            "midi": sheet.written_pitch(item),
            "syllable": lyric and lyric.text,
            "unpitched": item.unpitched,
        }
        if found := sheet.degree_of(item):
            row |= {"degree": found[0].name, "cents": round(found[0].cents, 1), "octave": found[1]}
        rows.append(row)
    return rows


def word_rows(sheet: Sheet) -> list[dict[str, Any]]:
    """One for each word of the text as it was given."""
    return [
        {"text": w.text, "start": _time(w.start), "end": _time(w.end), "line": w.line, "doubtful": w.doubtful}
        for w in sheet.words
        if not w.again
    ]


def section_rows(sheet: Sheet) -> list[dict[str, Any]]:
    return [{"label": own.label, "start": _time(own.start), "end": _time(own.end)} for own in sheet.sections]


def tempo_rows(sheet: Sheet) -> list[dict[str, Any]]:
    marks = sheet.tempo_marks.items()
    return [
        {"start": _time(float(sheet.pulse.seconds_at(tick))), "tempo": round(own, 2)} for tick, own in marks
    ]


def with_editing_parts(layout: dict[str, Any], sheet: Sheet) -> dict[str, Any]:
    """The layout of the score, with all that the other corrections refer to."""

    def described(row: dict[str, Any]) -> dict[str, Any]:
        lyric = sheet.underlay.get(row["id"])
        under = {"syllable": lyric and lyric.text, "syllabic": lyric and lyric.syllabic}
        return row | under | {"unpitched": sheet.notes_by_id[row["id"]].unpitched}

    readings = [(label, pulse.covering(sheet.end)) for label, pulse in sheet.readings]
    return layout | {
        "artist": sheet.artist,
        "repeats": sheet.repeats,
        "tonic_hz": sheet.scale and round(sheet.scale.tonic_hz, 2),
        "notes": list(map(described, layout["notes"])),
        "words": _words_with_notes(sheet),
        "lyrics": lyrics_text(sheet.words),
        "sections": _sections_with_bars(sheet),
        "readings": [
            {"label": label, "meter": str(p.meter), "tempo": round(p.tempo, 2)} for label, p in readings
        ],
        "tempos": tempo_rows(sheet),
        "hidden": [
            {"id": i.id, "bar": sheet.bar_at(i.start), "onset": _time(i.note.onset), "midi": i.note.midi}
            for i in sheet.hidden_notes
        ],
        "pitch_edits": [{"start": _time(edit.start), "end": _time(edit.end)} for edit in sheet.pitch_edits],
        "doubts": [doubt._asdict() for doubt in doubts_of(sheet)],
    }


def _words_with_notes(sheet: Sheet) -> list[dict[str, Any]]:
    shown_at = {item.start: item.id for item in sheet.shown_notes}
    notes = {place[:2]: shown_at.get(sheet.notes[place.note].start) for place in sheet.syllable_places}
    return [
        {
            "text": word.text,
            "start": _time(word.start),
            "end": _time(word.end),
            **{
                name: getattr(word, name)
                for name in ("line", "stanza", "doubtful", "pinned", "again", "joined")
            },
            "syllables": [
                {
                    "text": own.text,
                    "start": _time(own.start),
                    "end": _time(own.end),
                    "note": notes.get((at, index)),
                }
                for index, own in enumerate(word.syllables)
            ],
        }
        for at, word in enumerate(sheet.words)
    ]


def _sections_with_bars(sheet: Sheet) -> list[dict[str, Any]]:
    """A section that lies beyond the written bars, as an outro does without chords, has none."""
    rows = [row | {"first_bar": None, "last_bar": None} for row in section_rows(sheet)]
    for own in sheet.written_sections:
        rows[own.index] |= {"first_bar": sheet.bar_at(own.start), "last_bar": sheet.bar_at(own.stop - 1)}
    return rows


def _time(seconds: float | None) -> float | None:
    return None if seconds is None else round(max(seconds, 0.0), 3)
