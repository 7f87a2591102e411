"""The file formats of a transcription, and the one way to their writers."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from melodysuite.apps.transcription.notation.options import Options
from melodysuite.errors import UsageError

if TYPE_CHECKING:
    from melodysuite.apps.transcription.score.sheet import Sheet


class Format(NamedTuple):
    name: str
    suffix: str
    media_type: str
    label: str
    writer: str | None
    """The module whose `write` gives the file. It is imported late, as the command line reads this table."""
    needs: str | None = None
    """What the sheet must have: "words", "chords", "words or chords" or "tonic"."""


FORMATS = {
    each.name: each
    for each in (
        Format("mid", ".mid", "audio/midi", "MIDI", "midi"),
        Format("musicxml", ".musicxml", "application/vnd.recordare.musicxml+xml", "MusicXML", "musicxml"),
        Format("pdf", ".pdf", "application/pdf", "PDF", "pdf"),
        Format("svg", ".svg", "image/svg+xml", "SVG", "engraving"),
        Format("csv", ".notes.csv", "text/csv", "Table of notes", None),
        Format("ultrastar", ".ultrastar.txt", "text/plain", "UltraStar karaoke", "ultrastar"),
        Format("lrc", ".lrc", "text/plain", "Timed lyrics (LRC)", "lrc", "words"),
        Format("kar", ".kar", "audio/midi", "MIDI karaoke", "kar", "words"),
        Format("chordpro", ".cho", "text/plain", "ChordPro", "chordpro", "words or chords"),
        Format("chords", ".chords.txt", "text/plain", "Chord chart", "chord_chart", "chords"),
        Format("abc", ".abc", "text/vnd.abc", "ABC", "abc"),
        Format("sargam", ".sargam.txt", "text/plain", "Sargam", "sargam", "tonic"),
    )
}
SUFFIXES = {name: each.suffix for name, each in FORMATS.items()}
_OTHER_NAMES = {
    "midi": "mid",
    "xml": "musicxml",
    "txt": "ultrastar",
    **dict.fromkeys(("cho", "chopro", "chord", "crd", "pro"), "chordpro"),
}
_REMEDIES = {
    "words": "add the lyrics first",
    "chords": "none were heard, so add some, or use a recording with a band",
    "words or chords": "add the lyrics or some chords first",
    "tonic": "give the tonic first, or have it found",
}


def format_of(path: Path | None, asked: str | None) -> str:
    """The format that is `asked` for, or else the one that the suffix names; MIDI if there is neither."""
    file_name = path.name.lower() if path else ""
    by_ending = next((name for name, suffix in SUFFIXES.items() if file_name.endswith(suffix)), None)
    name = (asked or by_ending or (path.suffix[1:] if path else "") or "mid").lower()
    name = _OTHER_NAMES.get(name, name)
    if name not in SUFFIXES:
        raise UsageError(f"cannot write the format {name!r}; use one of {', '.join(SUFFIXES)}")
    return name


def check_options(format: str, options: Options) -> None:
    """Raise now what `write` would raise only after a song has been analysed."""
    from melodysuite.apps.transcription.notation.engraving import check_paper, require_verovio
    from melodysuite.apps.transcription.notation.instruments import program_number

    program_number(options.instrument)
    check_paper(options.paper)
    if format in ("svg", "pdf"):
        require_verovio()


def write(sheet: Sheet, format: str, options: Options | None = None) -> bytes:
    """The content of the file. Text is UTF-8."""
    label, needs = FORMATS[format].label, FORMATS[format].needs
    has = {"words": sheet.underlay, "chords": sheet.written_chords, "tonic": sheet.scale}
    if needs and not any(has[name] for name in needs.split(" or ")):
        raise UsageError(f"the sheet has no {needs} to write as {label}; {_REMEDIES[needs]}")
    content = import_module(f"{__package__}.{FORMATS[format].writer}").write(sheet, options or Options())
    return content if isinstance(content, bytes) else content.encode(errors="replace")
