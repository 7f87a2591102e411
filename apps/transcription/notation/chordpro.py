"""ChordPro: the words, with each chord before the syllable on which it falls."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

from melodysuite.apps.transcription.notation.chord_chart import BARS_IN_A_ROW, by_section, changes_at
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import SungSyllable, one_line, sung_lines
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenChord

# Older readers know no escapes, and take these for a chord, a directive, a comment or markup.
_LOOKALIKES = str.maketrans("[]{}#<>\\", "()()＃‹›＼")


def write(sheet: Sheet, options: Options) -> str:
    sheet = replace(sheet, show_chords=True)
    first = sheet.bars[0]
    key = sheet.written_key_at(first.downbeat)
    facts = {
        "title": _text(sheet.title),
        "artist": _text(sheet.artist),
        "key": key.tonic + "m" * key.minor,
        "time": first.meter,
        "tempo": f"{sheet.tempo_marks[first.downbeat]:.0f}",
    }
    rows = [f"{{{name}: {value}}}" for name, value in facts.items() if value]
    sections = list(by_section(sheet))
    starts = [bars[0].start for _, bars in sections]
    bodies: list[list[str]] = [[] for _ in sections]
    changes = [
        (bar.downbeat, f"{{comment: {words}}}") for bar in sheet.bars for words in changes_at(sheet, bar)
    ]
    for tick, row in sorted([*changes, *_rows(sheet, starts)], key=lambda each: each[0]):
        bodies[max(bisect_right(starts, tick) - 1, 0)].append(row)
    for (label, _), body in zip(sections, bodies, strict=True):
        body = "\n".join(body).strip("\n").splitlines()
        if label.lower().startswith("chorus"):
            body = ["{start_of_chorus}", *body, "{end_of_chorus}"]
        rows += ["", *[f"{{comment: {_text(label)}}}"] * bool(label), *body]
    return "\n".join(rows) + "\n"


def _rows(sheet: Sheet, section_starts: Sequence[int]) -> Iterator[tuple[int, str]]:
    """Each with a tick in its section. A line of words may have an upbeat, so its middle counts."""
    chords, lines, now = list(sheet.written_chords), sung_lines(sheet), sheet.bars[0].start
    # A singer often comes in just ahead of the chord, or just after it.
    near = sheet.meter.beat_ticks // 2

    def taken(until: float) -> list[WrittenChord]:
        count = bisect_right(chords, until, key=lambda item: item.start)
        found, chords[:count] = chords[:count], []
        return found

    for line, following in zip(lines, [*lines[1:], None], strict=False):
        start, stop = line[0].notes[0].start, line[-1].notes[-1].stop
        yield from _without_words(sheet, taken(start - sheet.meter.bar_ticks), section_starts, now)
        ahead = taken(start - near - 1)
        text = "".join(f"[{sheet.written_chord(item)}] " for item in ahead)
        for syllable, after in zip(line, [*line[1:], None], strict=True):
            text += _syllable(
                sheet,
                syllable,
                taken(_reach(syllable, after or (following[0] if following else None), near)),
                near,
            )
        # A chord in the breath before the next line closes this one, unless it opens a section or that line.
        upcoming = following[0].notes[0].start - sheet.meter.bar_ticks if following else stop
        limit = min(upcoming, stop + near, *(tick - 1 for tick in section_starts if tick >= stop))
        text += "".join(f"[{sheet.written_chord(item)}] " for item in taken(limit))
        now = max(now, line[len(line) // 2].notes[0].start)
        yield now, "\n" * line[0].starts_stanza + text.rstrip()
    yield from _without_words(sheet, chords, section_starts, now)


def _reach(syllable: SungSyllable, following: SungSyllable | None, near: int) -> float:
    """The last tick whose chord goes with this syllable: one that starts nearer to the next is the next's."""
    start, stop = syllable.notes[0].start, syllable.notes[-1].stop
    if following is None:
        return stop - 1
    next_start = following.notes[0].start
    reach = max(next_start - near - 1, (start + next_start) / 2)
    return min(reach, max(stop - 1, start + near)) if syllable.ends_line else reach


def _syllable(sheet: Sheet, syllable: SungSyllable, chords: Sequence[WrittenChord], near: int) -> str:
    """A chord that comes while the syllable is held, or in the rest after it, follows it."""
    on = [item for item in chords if item.start <= syllable.notes[0].start + near]
    before, after = (
        "".join(f"[{sheet.written_chord(item)}]" for item in own) for own in (on, chords[len(on) :])
    )
    return before + _text(syllable.text) + after + " " * syllable.ends_word


def _without_words(
    sheet: Sheet, chords: Sequence[WrittenChord], section_starts: Sequence[int], now: int
) -> Iterator[tuple[int, str]]:
    """Rows of a few bars' chords, each within one section."""
    row: list[WrittenChord] = []
    for item in [*chords, None]:
        if row and (
            item is None
            or item.start - row[0].start >= BARS_IN_A_ROW * sheet.meter.bar_ticks
            or bisect_right(section_starts, item.start) != bisect_right(section_starts, row[0].start)
        ):
            yield max(now, row[0].start), " ".join(f"[{sheet.written_chord(each)}]" for each in row)
            row = []
        row += [item] if item else []


def _text(text: str) -> str:
    return one_line(text).translate(_LOOKALIKES)
