"""What stands above and between the bars in MusicXML: tempos, chords, labels, repeats and jumps."""

from xml.etree.ElementTree import Element

from melodysuite.apps.transcription.notation.bars import Bar, Harmony
from melodysuite.apps.transcription.notation.musicxml_notes import add, listed
from melodysuite.apps.transcription.notation.values import VALUES
from melodysuite.apps.transcription.score.meter import QUARTER
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.keys import letter_and_alteration


def write_tempo(measure: Element, sheet: Sheet, tempo: float, *, is_first: bool) -> None:
    direction, beat = add(measure, "direction", placement="above"), sheet.meter.beat_ticks
    swings = is_first and sheet.pulse.swing and not sheet.free_time
    if swings or (is_first and sheet.free_time):
        add(direction, "direction-type/words", "Swing " if swings else "freely")
    metronome = add(direction, "direction-type/metronome")
    add(metronome, "beat-unit", VALUES[beat].name)
    if VALUES[beat].dotted:
        add(metronome, "beat-unit-dot")
    add(metronome, "per-minute", round(tempo))
    sound = add(direction, "sound", tempo=f"{tempo * beat / QUARTER:.2f}")
    if swings:
        swing = add(sound, "swing")
        add(swing, "first", 2)
        add(swing, "second", 1)
        add(swing, "swing-type", "eighth")


def other_chords(harmony: Harmony) -> list[str]:
    """As "(2: Dm)"."""
    return [f"({listed(passes)}: {chord})" for passes, chord in harmony.others]


def write_harmony(measure: Element, harmony: Harmony, offset: int) -> None:
    for words in other_chords(harmony):
        direction = add(measure, "direction", placement="above")
        add(direction, "direction-type/words", words)
        if offset:
            add(direction, "offset", offset)
    if (chord := harmony.chord) is None:
        return
    element = add(measure, "harmony")

    def pitch(tag: str, fifths: int) -> None:
        (letter, alteration), own = letter_and_alteration(fifths), add(element, tag)
        add(own, f"{tag}-step", letter)
        if alteration:
            add(own, f"{tag}-alter", alteration)

    if (
        chord.silent
    ):  # MuseScore 3 prints even a root that is marked as hidden, so a blank stands in its place.
        add(element, "function")
    else:
        pitch("root", chord.root)
    add(element, "kind", chord.quality.musicxml, text=chord.suffix)
    if chord.bass is not None:
        pitch("bass", chord.bass)
    for number, alteration, change in chord.quality.degrees:
        degree = add(element, "degree", print_object="no")  # The text of the kind shows it already.
        add(degree, "degree-value", number)
        add(degree, "degree-alter", alteration)
        add(degree, "degree-type", change)
    if offset:
        add(element, "offset", offset)


def write_left_bar_line(measure: Element, bar: Bar) -> None:
    if bar.signs & {"open", "ending"}:
        line = add(measure, "barline", location="left")
        if "open" in bar.signs:
            add(line, "bar-style", "heavy-light")
            add(line, "repeat", direction="forward")
        else:
            add(line, "bar-style", "regular")
            add(line, "ending", f"{listed(bar.ending)}.", number=listed(bar.ending), type="start")


def write_opening_marks(measure: Element, bar: Bar) -> None:
    for sign in sorted(bar.signs & {"segno", "coda"}):
        direction = add(measure, "direction", placement="above")
        add(direction, f"direction-type/{sign}")
        add(direction, "sound", **{sign: sign})
    if bar.label:
        add(
            add(measure, "direction", placement="above"), "direction-type/rehearsal", bar.label, halign="left"
        )


def closing_words(bar: Bar, *, has_coda: bool) -> list[tuple[str, dict[str, str]]]:
    """What stands over the end of the bar, with the attributes of its sound."""
    known = {
        "to coda": ("To Coda", {"tocoda": "coda"}),
        "fine": ("Fine", {"fine": "yes"}),
        "jump": ("D.S. al Coda" if has_coda else "D.S. al Fine", {"dalsegno": "segno"}),
    }
    words = [each for sign, each in known.items() if sign in bar.signs]
    return [*words, (f"{bar.plays} times", {})] if bar.plays > 2 and "close" in bar.signs else words


def write_closing_marks(measure: Element, bar: Bar, *, has_coda: bool) -> None:
    for words, sound in closing_words(bar, has_coda=has_coda):
        direction = add(measure, "direction", placement="above")
        add(direction, "direction-type/words", words, halign="right", justify="right", font_weight="bold")
        if sound:
            add(direction, "sound", **sound)


def write_right_bar_line(measure: Element, bar: Bar, following: Bar | None) -> None:
    style = _style(bar, following)
    if not style and "ended" not in bar.signs:
        return
    line = add(measure, "barline", location="right")
    add(line, "bar-style", style or "regular")
    if "ended" in bar.signs:
        add(line, "ending", number=listed(bar.ending), type="stop" if "close" in bar.signs else "discontinue")
    if "close" in bar.signs:
        add(line, "repeat", direction="backward", times=bar.plays if bar.plays > 2 else None)


def _style(bar: Bar, following: Bar | None) -> str | None:
    if bar.signs & {"close", "fine"} or (following is None and "jump" not in bar.signs):
        return "light-heavy"
    if following is None or "jump" in bar.signs:
        return "light-light"
    if following.is_remainder:
        return "none"
    is_new = following.label or following.key.sharps != bar.key.sharps
    return "light-light" if is_new and "open" not in following.signs else None
