"""`melodysuite genre` and `melodysuite train genre`."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.options import AsJson, End, IndexFile, Inputs, Jobs, Start, Track
from melodysuite.apps.cli.train import train_group
from melodysuite.errors import UsageError

if TYPE_CHECKING:
    from melodysuite.apps.genre import GenreResult

Model = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="A model from `train genre`.")]
Explain = Annotated[bool, typer.Option("--explain", help="Say in musical words what drove the answer.")]
Features = Annotated[
    Path | None, typer.Option("--features", metavar="FILE", help="Write the table of features as CSV.")
]
Labelled = Annotated[
    Path | None,
    typer.Argument(
        metavar="[FOLDER]",
        help="One subfolder per genre, or a table of file,genre[,artist]. Default: the library's own genres.",
    ),
]
ModelOutput = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The model file to write.")]
Groups = Annotated[
    str, typer.Option("--use", metavar="GROUPS", help="The groups of features to learn from, with commas.")
]


def register(app: typer.Typer) -> None:
    app.command()(genre)
    train_group(app).command("genre")(train)


def genre(
    inputs: Inputs,
    model: Model = None,
    explain: Explain = False,
    features: Features = None,
    start: Start = None,
    end: End = None,
    track: Track = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Name the genre of each recording.

    \b
    melodysuite genre song.mp3 --explain
    melodysuite genre music/ --features features.csv
    """
    import numpy as np

    from melodysuite.apps.genre import FeatureTable, GenreModel, classify_genre
    from melodysuite.formats.outputs import refuse_to_overwrite
    from melodysuite.recording import Recording

    loaded = GenreModel.load(model)
    files = batch.gather(inputs, kinds=["audio"])
    if features:
        refuse_to_overwrite(features, [*files, *filter(None, [model])])
    rows = {}

    def classify(file: Path) -> GenreResult:
        return classify_genre(Recording(file, start=start, end=end, track=track), model=loaded)

    for file, result in batch.run_each(files, classify, jobs=jobs):
        if as_json:
            console.print_json(result.to_dict(explain=explain))
        else:
            _show(file, result, explain)
        rows[file] = result.features.values
    if features and rows:
        FeatureTable(tuple(rows), np.vstack(list(rows.values()))).to_csv(features)
        console.note(f"Wrote {console.shown(features)}")


def train(
    labelled: Labelled = None,
    index: IndexFile = None,
    output: ModelOutput = Path("genre-model.npz"),
    use: Groups = "melody,vocals,mfcc,texture,rhythm,harmony",
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Learn your own genres, and cross-validate by artist.

    \b
    melodysuite train genre collection/ -o mine.npz
    melodysuite train genre -o mine.npz
    melodysuite genre song.mp3 --model mine.npz
    """
    from melodysuite.apps.genre import train_genre
    from melodysuite.index import Library

    if labelled and index:
        raise UsageError("FOLDER and --index are two sources of genres; give one of them")
    groups = [name.strip() for name in use.split(",")]
    with (
        nullcontext(labelled) if labelled else Library(index) as source,
        console.progress("Analysing") as update,
    ):
        result = train_genre(source, output, groups=groups, jobs=batch.cores(jobs), progress=update)
    for failure in result.failures:
        console.fail(failure)
    if as_json:
        console.print_json(result.to_dict())
        return
    console.say(
        f"Cross-validated accuracy: {result.accuracy:.0%} (balanced: {result.balanced_accuracy:.0%}) "
        f"on {result.confusion.sum()} recordings, split into {result.artists} artists or single files"
    )
    genres = result.model.genres
    rows = [(name, *counts) for name, counts in zip(genres, result.confusion.tolist(), strict=True)]
    console.print_table(("true \\ answered", *genres), rows, title="Confusion matrix")
    console.say(f"Wrote {console.shown(output)}")


def _show(file: Path, result: GenreResult, explain: bool) -> None:
    if result.genre is None:
        console.say(f"{console.shown(file)}: no genre, as {result.doubt}")
        return
    best, *others = (f"{name} {share:.0%}" for name, share in list(result.probabilities.items())[:3])
    console.say(f"{console.shown(file)}: {best} (then {', '.join(others)})")
    if result.doubt:
        console.say(f"  A guess: {result.doubt}")
    for reason in result.reasons if explain else ():
        console.say(f"  {reason.weight:+.1f}  {reason.text}")
