"""The options `--tonic` and `--names`, which several commands share."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli.options import one_of
from melodysuite.degrees import NAMINGS, check_tonic
from melodysuite.errors import UsageError
from melodysuite.units import NOTE_NAMES, midi_to_hz

if TYPE_CHECKING:
    from melodysuite.recording import Recording

TonicOption = Annotated[
    str | None,
    typer.Option("--tonic", metavar="auto|HZ|NOTE", help="The tonic (Sa): found, or such as 146.8 or D3."),
]
Names = Annotated[
    str,
    typer.Option(
        "--names", metavar="NAMES", callback=one_of(NAMINGS), help=f"Of the degrees: {', '.join(NAMINGS)}."
    ),
]
_NOTE = re.compile(r"([A-G])([#♯b♭]?)(\d?)", re.IGNORECASE | re.ASCII)
_USUAL_OCTAVE = 3


def given_tonic(option: str | None) -> float | None:
    """In Hz. None if it is to be found, or was not asked for."""
    text = (option or "auto").strip()
    if text.lower() == "auto":
        return None
    if note := _NOTE.fullmatch(text):
        step = NOTE_NAMES.index(note[1].upper()) + (note[2] in ("#", "♯")) - (note[2].lower() in ("b", "♭"))
        return check_tonic(float(midi_to_hz(12 * (int(note[3] or _USUAL_OCTAVE) + 1) + step)))
    try:
        hz = float(text.lower().removesuffix("hz").replace(",", "."))
    except ValueError:
        raise UsageError(f"--tonic {option} is not auto, Hz or a note; use for example 146.8 or D3") from None
    return check_tonic(hz)


def tonic_of(recording: Recording, option: str | None, *, lead: str = "auto") -> float | None:
    """In Hz, or None without the option. A tonic that is found comes with its doubt, as a warning."""
    if (given := given_tonic(option)) or option is None:
        return given
    from melodysuite.apps.tonic.identify import tonic_with_warning

    return tonic_with_warning(recording, lead)
