"""`melodysuite survey`."""

from pathlib import Path
from typing import Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.options import AsJson, Inputs, Jobs, Lead, Track
from melodysuite.apps.cli.tonics import Names, TonicOption, given_tonic
from melodysuite.degrees import DEFAULT_NAMING


def register(app: typer.Typer) -> None:
    app.command()(survey)


def survey(
    inputs: Inputs,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The table to write, or to carry on.")
    ] = Path("survey.csv"),
    tonic: TonicOption = None,
    names: Names = DEFAULT_NAMING,
    lead: Lead = "auto",
    track: Track = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Turn a folder into one table, with a row for each file.

    A row has the tonic, scale, range, key, tempo, sung share and melodic features. Run it again to resume.

    \b
    melodysuite survey fieldwork/ -o fieldwork.csv
    """
    from melodysuite.apps.survey import survey_files

    with console.progress("Analysing") as update:
        result = survey_files(
            inputs,
            output,
            tonic_hz=given_tonic(tonic),
            names=names,
            lead=lead,
            track=track,
            jobs=batch.cores(jobs),
            progress=update,
        )
    for failure in result.failures:
        console.fail(failure)
    if as_json:
        for row in result.rows:
            console.print_json(row)
    elif result.output:
        failed = sum(bool(row["error"]) for row in result.rows)
        kept = len(result.rows) - result.analysed - failed
        console.say(
            f"{result.analysed} analysed, {kept} unchanged, {failed} failed -> {console.shown(output)}"
        )
