"""`melodysuite vocals` and `melodysuite train vocals`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, End, Inputs, Jobs, Method, OutDir, Start, Track
from melodysuite.apps.cli.train import train_group
from melodysuite.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from melodysuite.apps.vocals import VocalsResult


def register(app: typer.Typer) -> None:
    app.command()(vocals)
    train_group(app).command("vocals")(train)


def vocals(
    inputs: Inputs,
    method: Method = DEFAULT_METHOD,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="A model from 'train vocals'.")] = None,
    tonic: Annotated[
        float | None, typer.Option(metavar="HZ", help="Only contours in this singer's range can be vocal.")
    ] = None,
    contours: Annotated[
        bool, typer.Option("--contours", help="List every contour, not the phrases.")
    ] = False,
    labels: Annotated[bool, typer.Option("--labels", help="Write <stem>.vocals.txt for Audacity.")] = False,
    plot: Annotated[bool, typer.Option("--plot", help="Draw <stem>.vocals.png.")] = False,
    start: Start = None,
    end: End = None,
    track: Track = None,
    out_dir: OutDir = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find when someone sings, and which contours are the voice.

    \b
    melodysuite vocals song.mp3 --labels --plot
    melodysuite vocals album/ --json
    """
    from melodysuite.apps import vocals as application
    from melodysuite.contours.vocal_model import VocalModel
    from melodysuite.recording import Recording

    VocalModel.load(model)  # A bad model is one error, not one per input.
    files = batch.gather(inputs, kinds=["audio"])
    names = OutputNames(files, out_dir=out_dir)

    def work(path: Path) -> VocalsResult:
        recording = Recording(path, start=start, end=end, track=track)
        result = application.vocals(recording, method=method, model=model, tonic_hz=tonic)
        if labels:
            application.write_audacity_labels(names.main(path, ".vocals.txt"), result)
        if plot:
            application.plot_vocals(
                names.main(path, ".vocals.png"), result, audio=recording.audio, tonic_hz=tonic
            )
        return result

    for path, result in batch.run_each(files, work, jobs=jobs):
        if as_json:
            console.print_json(result.to_dict())
        else:
            _show(path, result, contours)


def _show(path: Path, result: VocalsResult, contours: bool) -> None:
    sung = sum(end - start for start, end in result.segments)
    heard = result.duration - result.start
    found = f"singing in {sung / heard:.0%} of" if sung else "no singing in"
    title = f"{console.shown(path)}: {found} {console.clock(heard)}"
    if contours:
        rows = [
            (
                console.clock(row["start"]),
                console.clock(row["end"]),
                f"{row['hz']:.1f}",
                f"{row['vocal_probability']:.0%}",
            )
            for row in result.to_dict()["contours"]
        ]
        console.print_table(("start", "end", "Hz", "vocal"), rows, title=title)
    else:
        console.print_table(
            ("start", "end"), [list(map(console.clock, span)) for span in result.segments], title=title
        )


def train(
    stems: Annotated[
        Path,
        typer.Argument(metavar="STEMS", help="A folder of stems, or a table with lead,backing[,singer]."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The model to write.")
    ] = Path("vocals.npz"),
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Learn to tell the voice from your own stems.

    In a folder, song.lead.wav goes with song.backing.wav, and song/vocals.wav with the drums, bass and
    other beside it.

    \b
    melodysuite train vocals stems/ -o mine.npz
    melodysuite vocals song.mp3 --model mine.npz
    """
    from melodysuite.apps.vocals import train_vocals

    with console.progress("Analysing") as update:
        result = train_vocals(stems, output, jobs=batch.cores(jobs), progress=update)
    for error in result.errors:
        console.fail(error)
    if as_json:
        console.print_json(result.to_dict())
    else:
        console.say(f"{result.contours} contours of {result.songs} songs -> {console.shown(result.model)}")
        console.say(
            f"cross-validated balanced accuracy: {result.balanced_accuracy:.3f} "
            f"({result.balanced_accuracy_without_network:.3f} from timbre and pitch alone)"
        )
