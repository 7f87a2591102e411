"""`melodysuite tonic` and `melodysuite train tonic`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, End, Inputs, Jobs, OutDir, Start, Track, one_of
from melodysuite.apps.cli.tonics import Names
from melodysuite.apps.cli.train import train_group
from melodysuite.degrees import DEFAULT_NAMING

_VOICES = ("male", "female", "instrument")


def register(app: typer.Typer) -> None:
    app.command()(tonic)
    train_group(app).command("tonic")(train)


def tonic(
    inputs: Inputs,
    voice: Annotated[
        str | None,
        typer.Option(metavar="|".join(_VOICES), callback=one_of(_VOICES), help="Who leads, if known."),
    ] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="A model from `train tonic`.")] = None,
    plot: Annotated[
        bool, typer.Option("--plot", help="Draw the svaras and the evidence in <stem>.tonic.png.")
    ] = False,
    degree_names: Names = DEFAULT_NAMING,
    start: Start = None,
    end: End = None,
    track: Track = None,
    out_dir: OutDir = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find the tonic (Sa) of Indian art music.

    \b
    melodysuite tonic concert.mp3 --voice female --plot
    """
    from melodysuite.apps.tonic import find_tonic, plot_tonic
    from melodysuite.apps.tonic.model import TonicModel
    from melodysuite.recording import Recording

    if model:
        TonicModel.load(model)  # A bad model is one error, not one for each input.
    files = batch.gather(inputs, kinds=["audio"])
    names = OutputNames(files, out_dir=out_dir)

    def work(path: Path) -> dict[str, Any]:
        result = find_tonic(Recording(path, start=start, end=end, track=track), voice=voice, model=model)
        if not plot:
            return result.to_dict()
        plot_tonic(picture := names.main(path, ".tonic.png"), result, names=degree_names)
        return {**result.to_dict(), "plot": picture}

    answers = []
    for _, answer in batch.run_each(files, work, jobs=jobs):
        if as_json:
            console.print_json(answer)
        else:
            answers.append(answer)
    header = ("file", "Sa (Hz)", "note", "cents", "kattai", "confidence", "runners-up")
    console.print_table(header, map(_row, answers))
    for answer in answers:
        if answer["doubt"]:
            console.note(f"{console.shown(answer['file'])}: {answer['doubt']}")
        if plot:
            console.note(f"wrote {console.shown(answer['plot'])}")


def _row(answer: dict[str, Any]) -> tuple[str, ...]:
    name = console.shown(answer["file"])
    if answer["tonic_hz"] is None:
        return name, "-", "none", "-", "-", "0%", ""
    others = [other for other in answer["candidates"][1:3] if other["probability"] >= 0.005]
    return (
        name,
        f"{answer['tonic_hz']:.1f}",
        answer["note"],
        f"{answer['cents']:+z.0f}",
        f"{answer['kattai']:g}",
        f"{answer['confidence']:.0%}",
        ", ".join(f"{other['hz']:.1f} Hz ({other['probability']:.0%})" for other in others),
    )


def train(
    labels: Annotated[
        Path,
        typer.Argument(metavar="LABELS", help="A table of file,tonic_hz, or a folder with .tonic files."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The model file to write.")
    ] = Path("tonic-model.npz"),
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Fit the tonic model to your own recordings.

    \b
    melodysuite train tonic labels.csv -o mine.npz
    melodysuite tonic concert.mp3 --model mine.npz
    """
    from melodysuite.apps.tonic import train_tonic

    with console.progress("Analysing") as update:
        result = train_tonic(labels, output, jobs=batch.cores(jobs), progress=update)
    for failure in result.failures:
        console.fail(failure)
    if as_json:
        console.print_json(result.to_dict())
        return
    console.say(f"Cross-validated accuracy on {result.recordings} recordings: {result.accuracy:.0%}")
    console.say(f"The shipped model on the same recordings: {result.shipped_accuracy:.0%}")
    console.say(f"Wrote {console.shown(result.model)}")
