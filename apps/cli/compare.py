"""`melodysuite compare`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, Jobs, OutDir
from melodysuite.errors import UsageError
from melodysuite.runtime.threads import using_cores

if TYPE_CHECKING:
    from melodysuite.apps.covers import Comparison

First = Annotated[Path, typer.Argument(metavar="A", help="A recording, MIDI file or score.", readable=False)]
Second = Annotated[Path, typer.Argument(metavar="B", help="Another.", readable=False)]
Plot = Annotated[
    bool, typer.Option("--plot", help="Draw the cross-similarity and the path, as <A>.vs.<B>.png.")
]
PlotFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw to this .png, .svg or .pdf file.")
]


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    a: First,
    b: Second,
    plot: Plot = False,
    output: PlotFile = None,
    out_dir: OutDir = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Say whether two files are the same work. No library is needed.

    \b
    melodysuite compare studio.flac live.mp3 --plot
    """
    from melodysuite.apps import covers
    from melodysuite.formats.outputs import stem_of

    if output and output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"cannot plot to {output.name}; use a name that ends in .png, .svg or .pdf")
    names = OutputNames([a], output=output, out_dir=out_dir)
    picture = names.main(a, f".vs.{stem_of(b)[:30]}.png") if plot or output else None
    with console.progress("Comparing"), using_cores(batch.cores(jobs)):
        comparison = covers.compare(a, b, plot=picture)
    if as_json:
        console.print_json(comparison.to_dict() | ({"plot": picture} if picture else {}))
        return
    _show(a, b, comparison)
    if picture:
        console.note(f"Drew {console.shown(picture)}")


def _show(a: Path, b: Path, result: Comparison) -> None:
    verdict = "The same work" if result.same_work else "Not the same work"
    verdict = "The same recording" if result.same_recording else verdict
    console.say(f"{verdict} (probability of one work: {result.probability:.0%})")
    if result.same_work:
        console.say(
            f"{a.name} {console.clock(result.query_start)}-{console.clock(result.query_end)} matches "
            f"{b.name} {console.clock(result.start)}-{console.clock(result.end)}, "
            f"{result.transpose:+d} semitones, at {result.tempo_ratio:.2f} times the tempo"
        )
    rows = [
        (part, f"{value:+.1f}", f"{result.trust[part]:.0%}") for part, value in result.contributions.items()
    ]
    console.print_table(("", "evidence", "trust"), rows)
