"""UltraStar karaoke charts, after version 1 of their format. Notes are as performed, to fit the recording."""

import math
from collections.abc import Iterator
from pathlib import PurePath

from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import one_line, sung_lines
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.errors import UsageError

_BEATS_PER_STATED_BEAT = 4
# The tempo is doubled until it is at least this, which makes a chart's beat 25 to 50 ms long.
_SLOWEST_BPM = 300
_MIDDLE_C = 60
_HELD = "~"
# Without words, a line ends at a breath, or else before it is too long for the screen.
_BREATH_SECONDS, _LONGEST_LINE_SECONDS = 0.4, 8.0


def write(sheet: Sheet, options: Options) -> str:
    if not sheet.notes:
        raise UsageError(
            "the sheet has no notes to write as UltraStar karaoke; choose another lead, or add notes"
        )
    bpm = round(sheet.tempo * 2 ** max(0, math.ceil(math.log2(_SLOWEST_BPM / sheet.tempo))), 2)
    gap = round(max(sheet.notes[0].note.onset, 0) * 1000)
    header = {
        "VERSION": "1.0.0",
        "TITLE": one_line(sheet.title) or "Melody",
        "ARTIST": one_line(sheet.artist) or "Unknown",
        "MP3": _reference(options.audio or f"{sheet.title}.mp3"),
        "BPM": f"{bpm:g}",
        "GAP": gap,
    }
    rows = [f"#{key}:{value}" for key, value in header.items()]

    def beat(seconds: float) -> int:
        return round((seconds - gap / 1000) * bpm * _BEATS_PER_STATED_BEAT / 60)

    free_from, followers = 0, [*sheet.notes[1:], None]
    for (item, text, starts_line), following in zip(_texts(sheet), followers, strict=True):
        if starts_line and free_from:
            rows.append(f"- {free_from}")
        start, stop = max(beat(item.note.onset), free_from), beat(item.note.offset)
        # Games run together two notes that touch.
        stop = max(start + 1, min(stop, beat(following.note.onset) - 1) if following else stop)
        kind, pitch = "R" if item.unpitched else ":", sheet.written_pitch(item) - _MIDDLE_C
        rows.append(f"{kind} {start} {stop - start} {pitch} {text}")
        free_from = stop
    return "\n".join([*rows, "E", ""])


def _reference(audio: str) -> str:
    """A file's name keeps its spaces as they are."""
    return "".join(char if char.isprintable() else "_" for char in PurePath(audio).as_posix())


def _texts(sheet: Sheet) -> Iterator[tuple[WrittenNote, str, bool]]:
    """Each note with its text, and whether it starts a line. A space comes before a new word."""
    texts: dict[int, tuple[str, bool]] = {}
    for line in sung_lines(sheet):
        space = ""
        for syllable in line:
            texts[syllable.notes[0].id] = space + syllable.text.replace(_HELD, "∼"), syllable is line[0]
            texts |= {item.id: (_HELD, False) for item in syllable.notes[1:]}
            space = " " * syllable.ends_word
    # Notes without words stay in a line of words only if it goes on after them.
    in_a_line, is_inside = set(), False
    for item in reversed(sheet.notes):
        if item.id in texts:
            is_inside = not texts[item.id][1]
        elif is_inside:
            in_a_line.add(item.id)
    line_start = last_end = -math.inf
    for item in sheet.notes:
        onset = item.note.onset
        breaks = onset - last_end > _BREATH_SECONDS or onset - line_start > _LONGEST_LINE_SECONDS
        text, starts_line = texts.get(item.id, (f" {_HELD}", breaks and item.id not in in_a_line))
        line_start, last_end = onset if starts_line else line_start, item.note.offset
        yield item, text, starts_line
