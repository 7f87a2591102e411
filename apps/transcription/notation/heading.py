"""What stands at the top of a printed sheet."""

from collections.abc import Sequence
from typing import NamedTuple

from melodysuite.apps.transcription.notation.bars import Bar
from melodysuite.apps.transcription.notation.instruments import Part
from melodysuite.apps.transcription.score.meter import EIGHTH, QUARTER
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.units import note_name

# Ordinary fonts have no sign for a half note.
_BEAT_SIGNS = {EIGHTH: "♪", QUARTER: "♩", 3 * EIGHTH: "♩.", 2 * QUARTER: "half note"}

# A longer melisma may have run on into a solo.
_SURELY_SUNG_NOTES = 8


class Heading(NamedTuple):
    title: str
    artist: str
    tempo: str
    voice: str
    """Who sings or plays, and in what range."""
    remarks: tuple[str, ...]
    """How to read what is unusual on the page, a line each."""


def heading_of(sheet: Sheet, bars: Sequence[Bar], part: Part | None) -> Heading:
    span = "–".join(voice_range(sheet) or ()).replace("#", "♯").replace("b", "♭")
    voice = ".  ".join(filter(None, (part.name if part else "", span and f"Range: {span}")))
    remarks = (" ".join(_legend(bars)), scale_remark(sheet))
    return Heading(
        sheet.title, sheet.artist, _tempo(sheet, bars[0].tempo), voice, tuple(filter(None, remarks))
    )


def voice_range(sheet: Sheet) -> list[str] | None:
    """The lowest and the highest note as written. With words, an instrument's solo does not count."""
    held = (lyric.notes for lyric in sheet.underlay.values())
    sung = {note_id for ids in held for note_id in (ids if len(ids) <= _SURELY_SUNG_NOTES else ids[:1])}
    notes = [item for item in sheet.shown_notes if not item.unpitched]
    with_words = [item for item in notes if item.id in sung]
    if 2 * len(with_words) >= len(notes):  # Otherwise only some of the words have been given.
        notes = with_words
    if not notes:
        return None
    limits = (sheet.spellings[extreme(notes, key=sheet.written_pitch).id] for extreme in (min, max))
    return [f"{letter}{('', '#', 'b')[alteration]}{octave}" for letter, alteration, octave in limits]


def scale_remark(sheet: Sheet) -> str:
    if sheet.scale is None:
        return ""
    tonic = note_name(sheet.midi_of(sheet.scale.tonic_hz))
    degrees = ", ".join(f"{degree.name} {round(degree.cents)}" for degree in sheet.scale.degrees)
    return f"Tonic {tonic} ({sheet.scale.tonic_hz:.1f} Hz)." + f" Degrees in cents: {degrees}." * bool(
        degrees
    )


def _tempo(sheet: Sheet, tempo: float) -> str:
    manner = "Freely " if sheet.free_time else "Swing " if sheet.pulse.swing else ""
    return f"{manner}{_BEAT_SIGNS[sheet.meter.beat_ticks]} = {tempo:.0f}"


def _legend(bars: Sequence[Bar]) -> list[str]:
    with_small = [bar.passes for bar in bars if len(bar.voices) > 1]
    tones = [tone for bar in bars for voice in bar.tones for tone in voice]
    legend = []
    if with_small:
        legend.append("Small notes: second time" + (", or as numbered." if max(with_small) > 2 else "."))
    if any(tied and tied != tone.passes for tone in tones for tied in (tone.tied_on, tone.tied_back)):
        legend.append("Dashed ties: follow the words.")
    if any(sung.doubtful and sung.shown for tone in tones for sung in tone.sung):
        legend.append("Words in grey may be out of place.")
    return legend
