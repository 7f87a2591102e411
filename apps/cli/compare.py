"""`melodysuite compare`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, End, Jobs, OutDir, Start, Track
from melodysuite.errors import UsageError
from melodysuite.index.search.wording import higher_or_lower
from melodysuite.runtime.threads import using_cores

if TYPE_CHECKING:
    from melodysuite.apps.covers import Comparison

First = Annotated[Path, typer.Argument(metavar="A", help="A recording, MIDI file or score.", readable=False)]
Second = Annotated[Path, typer.Argument(metavar="B", help="Another.", readable=False)]
Plot = Annotated[
    bool, typer.Option("--plot", help="Draw the cross-similarity and the passages, as <A>.vs.<B>.png.")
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
    start: Start = None,
    end: End = None,
    track: Track = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Say whether two files are the same work. No library is needed.

    --start, --end and --track choose a part of A.

    \b
    melodysuite compare studio.flac live.mp3 --plot
    """
    from melodysuite.apps import covers
    from melodysuite.formats.outputs import stem_of
    from melodysuite.recording import Recording

    if output and output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"cannot plot to {output.name}; use a name that ends in .png, .svg or .pdf")
    names = OutputNames([a], output=output, out_dir=out_dir)
    picture = names.main(a, f".vs.{stem_of(b)[:30]}.png") if plot or output else None
    with console.progress("Comparing"), using_cores(batch.cores(jobs)):
        comparison = covers.compare(Recording(a, track=track), b, plot=picture, start=start, end=end)
    if as_json:
        console.print_json(comparison.to_dict() | ({"plot": picture} if picture else {}))
        return
    _show(comparison)
    if picture:
        console.note(f"Drew {console.shown(picture)}")


def _show(result: Comparison) -> None:
    from melodysuite.apps.covers.results import VERDICTS

    verdict = VERDICTS[result.relation].capitalize()
    console.say(f"{verdict} (probability of one work: {result.probability:.0%})")
    passages = [
        (
            f"{console.clock(passage.query_start)}-{console.clock(passage.query_end)}",
            f"{console.clock(passage.start)}-{console.clock(passage.end)}",
            higher_or_lower(passage.transpose),
            f"{passage.tempo_ratio:.2f} times A's",
        )
        for passage in result.passages
    ]
    console.print_table(("in A", "in B", "B is", "B's tempo"), passages)
    parts = [
        (part, f"{result.contributions[part]:+.1f}", f"{trust:.0%}")
        for part, trust in result.trust.items()
        if trust > 0
    ]
    console.print_table(("", "evidence", "trust"), parts)
