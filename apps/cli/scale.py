"""`melodysuite scale`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, End, Inputs, Jobs, Lead, Method, OutDir, Solo, Start, Track
from melodysuite.apps.cli.tonics import Names, TonicOption, given_tonic
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from melodysuite.scale import Scale


def register(app: typer.Typer) -> None:
    app.command()(scale)


def scale(
    inputs: Inputs,
    tonic: TonicOption = None,
    names: Names = DEFAULT_NAMING,
    plot: Annotated[bool, typer.Option("--plot", help="Draw each histogram in <stem>.scale.png.")] = False,
    compare: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw all the histograms in one PNG, SVG or PDF.")
    ] = None,
    histogram: Annotated[bool, typer.Option("--histogram", help="With --json, add the histograms.")] = False,
    method: Method = DEFAULT_METHOD,
    lead: Lead = "auto",
    solo: Solo = False,
    start: Start = None,
    end: End = None,
    track: Track = None,
    out_dir: OutDir = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Measure the scale that a melody uses above its tonic.

    \b
    melodysuite scale concert.mp3 --names carnatic --plot
    melodysuite scale takes/ --tonic D4 --names plain --compare takes.png
    """
    from melodysuite.apps.tonic import find_scale, plot_scales
    from melodysuite.formats.outputs import refuse_to_overwrite
    from melodysuite.plots.melody import plot_format
    from melodysuite.recording import Recording

    tonic_hz = given_tonic(tonic)
    files = batch.gather(inputs, kinds=["audio"])
    outputs = OutputNames(files, out_dir=out_dir)
    if compare:
        plot_format(compare)
        refuse_to_overwrite(compare, files)

    def work(path: Path) -> tuple[Scale, Path | None]:
        picture = outputs.main(path, ".scale.png") if plot else None
        recording = Recording(path, start=start, end=end, track=track)
        found = find_scale(recording, tonic_hz=tonic_hz, names=names, method=method, lead=lead, solo=solo)
        if picture:
            found.plot(picture)
        return found, picture

    scales: list[Scale] = []
    for path, (found, picture) in batch.run_each(files, work, jobs=jobs):
        if as_json:
            console.print_json({**found.to_dict(histogram=histogram), "plot": picture})
        else:
            _show(path, found, picture, is_first=not scales)
        scales.append(found)
    if compare and scales:
        plot_scales(compare, scales)
        console.note(f"wrote {console.shown(compare)}")


def _show(path: Path, found: Scale, picture: Path | None, *, is_first: bool) -> None:
    if not is_first:
        console.say()
    tonic = f"tonic at {found.tonic_hz:.1f} Hz" if found.tonic_hz else "no tonic"
    rows = [
        (
            each.name,
            f"{each.cents:z.0f}",
            *(f"{share:.0%}" for share in (each.share, each.rising, each.falling)),
        )
        for each in found.degrees
    ]
    header = ("degree", "cents", "share", "rising", "falling")
    console.print_table(header, rows, title=f"{console.shown(path)}: {tonic}")
    if found.doubt:
        console.note(f"{console.shown(path)}: {found.doubt}")
    if picture:
        console.note(f"wrote {console.shown(picture)}")
