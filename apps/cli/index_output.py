"""`--format csv` and `m3u`, for the commands that list songs."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

import typer

from melodysuite.apps.cli.options import one_of
from melodysuite.errors import UsageError
from melodysuite.formats.playlists import PlaylistEntry, csv_text, m3u_text

_FORMATS = ("table", "csv", "m3u")

ListFormat = Annotated[
    str,
    typer.Option(
        "--format", metavar="|".join(_FORMATS), callback=one_of(_FORMATS), help="A table, CSV, or a playlist."
    ),
]


def check_format(form: str, as_json: bool) -> None:
    if as_json and form != "table":
        raise UsageError(f"--json and --format {form} exclude each other; give one of them")


def print_export(
    form: str,
    rows: Iterable[Mapping[str, object]],
    entries: Iterable[PlaylistEntry],
    columns: Sequence[str] | None = None,
) -> None:
    """The rows as CSV, or the entries as a playlist."""
    print_file(csv_text(rows, columns) if form == "csv" else m3u_text(entries))


def print_file(text: str) -> None:
    """Text that is meant to be redirected to a file is UTF-8, whatever the terminal's encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
    sys.stdout.flush()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
