"""Arguments and options that several commands share. Each is a type: `jobs: Jobs = None`."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from melodysuite.methods import LEADS, METHODS


def one_of(choices: Sequence[str]) -> Callable[[str | None], str | None]:
    """An option's callback that refuses anything else as wrong usage."""

    def check(value: str | None) -> str | None:
        if value is not None and value not in choices:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(choices)}")
        return value

    return check


def seconds_of(text: str) -> float:
    """Reads 75, 75.5, 1:15 and 1:01:15."""
    if not re.fullmatch(r"\d{1,9}((:[0-5]?\d){0,2})([.,]\d*)?", text.strip(), re.ASCII):
        raise typer.BadParameter(f"{text!r} is not a time; use seconds or m:ss, such as 75 or 1:15")
    fields = text.replace(",", ".").split(":")
    return sum(float(field) * 60**place for place, field in enumerate(reversed(fields)))


# readable=False: an unreadable input is one failure among the inputs, not wrong usage.
Inputs = Annotated[list[Path], typer.Argument(metavar="IN...", help="Files or folders.", readable=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object per line.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", min=1, help="Use at most N cores. Default: all.")
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write, for one input.")
]
OutDir = Annotated[
    Path | None,
    typer.Option("--out-dir", metavar="DIR", help="The folder to write to. Default: the current one."),
]
IndexFile = Annotated[
    Path | None,
    typer.Option("--index", metavar="FILE", help="The song library. Default: the one in your data folder."),
]
Top = Annotated[int, typer.Option("--top", metavar="N", min=1, help="List the best N matches.")]
Method = Annotated[
    str,
    typer.Option(
        "--method", metavar="M", callback=one_of(METHODS), help=f"How to extract: {', '.join(METHODS)}."
    ),
]
Lead = Annotated[
    str,
    typer.Option("--lead", metavar="|".join(LEADS), callback=one_of(LEADS), help="What carries the melody."),
]
Start = Annotated[
    float | None,
    typer.Option("--start", metavar="T", parser=seconds_of, help="Hear only from here: seconds or m:ss."),
]
End = Annotated[
    float | None, typer.Option("--end", metavar="T", parser=seconds_of, help="Hear only up to here.")
]
Track = Annotated[
    int | None,
    typer.Option("--track", metavar="N", min=1, help="Which sound track of a video to hear, from 1."),
]
Solo = Annotated[bool, typer.Option("--solo", help="The input is one unaccompanied voice, such as a hum.")]
