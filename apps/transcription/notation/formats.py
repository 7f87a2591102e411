"""The file formats of a transcription."""

from pathlib import Path

from melodysuite.errors import UsageError

SUFFIXES = {"mid": ".mid", "musicxml": ".musicxml", "pdf": ".pdf", "svg": ".svg", "csv": ".notes.csv"}
_OTHER_NAMES = {"midi": "mid", "xml": "musicxml"}


def format_of(path: Path | None, asked: str | None) -> str:
    """The format that is `asked` for, or else the one that the suffix names; MIDI if there is neither."""
    name = (asked or (path.suffix[1:] if path else "") or "mid").lower()
    name = _OTHER_NAMES.get(name, name)
    if name not in SUFFIXES:
        raise UsageError(f"cannot write the format {name!r}; use one of {', '.join(SUFFIXES)}")
    return name
