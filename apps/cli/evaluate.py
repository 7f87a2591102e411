"""`melodysuite evaluate`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.options import AsJson, Jobs
from melodysuite.errors import UsageError
from melodysuite.formats.outputs import distinct_stems

if TYPE_CHECKING:
    from melodysuite.evaluation.files import Evaluation

_ABBREVIATIONS = {
    "voicing_recall": "VR",
    "voicing_false_alarm": "VFA",
    "raw_pitch_accuracy": "RPA",
    "raw_chroma_accuracy": "RCA",
    "overall_accuracy": "OA",
    "weighted_raw_chroma": "WRC",
    "octave_jumps": "OJ",
    "chroma_continuity": "CC",
    "adaptive_raw_pitch_accuracy": "aRPA",
    "adaptive_overall_accuracy": "aOA",
    "precision": "P",
    "recall": "R",
    "f_measure": "F",
    "precision_with_offsets": "P+off",
    "recall_with_offsets": "R+off",
    "f_measure_with_offsets": "F+off",
    "tonic_accuracy": "right",
    "pitch_class_accuracy": "class",
    "fifth_errors": "fifth",
}
_MOST_COLUMNS = 6  # With more measures than this, a terminal has no room for the files' names.


def register(app: typer.Typer) -> None:
    app.command()(evaluate)


def evaluate(
    reference: Annotated[
        Path, typer.Argument(metavar="REF", readable=False, help="The truth: a file, or a folder.")
    ],
    estimate: Annotated[
        Path, typer.Argument(metavar="EST", readable=False, help="What is scored: a file, or a folder.")
    ],
    onset_tolerance: Annotated[
        float, typer.Option(metavar="SECONDS", help="How far a note's onset may be from the reference.")
    ] = 0.05,
    any_octave: Annotated[bool, typer.Option("--any-octave", help="Match notes by pitch class.")] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Score melodies, notes or tonics against a reference.

    Pitch tracks get the MIREX measures and more; note files and MIDI get precision, recall and
    F-measure. Tonics are .tonic files or a table of file,tonic_hz. In folders, files are paired by name.

    \b
    melodysuite evaluate truth.f0.csv song.f0.csv
    melodysuite evaluate truth/ results/ --json
    melodysuite evaluate tonics.csv concerts/
    """
    from melodysuite.apps.tonic.scoring import evaluate_tonics, holds_tonics
    from melodysuite.evaluation import files as evaluation

    def score(path: Path) -> "Evaluation":
        return evaluation.evaluate(pairs[path], path, onset_tolerance=onset_tolerance, any_octave=any_octave)

    folders = reference.is_dir() or estimate.is_dir()
    scored: Iterable[tuple[Path, Evaluation]]
    if holds_tonics(reference):
        with console.progress("Scoring") as update:
            tonics, errors = evaluate_tonics(reference, estimate, jobs=batch.cores(jobs), progress=update)
        for error in errors:
            console.fail(error)
        scored, folders = [(each.estimate or estimate, each) for each in tonics], folders or len(tonics) > 1
    elif folders and (reference.is_file() or estimate.is_file()):
        raise UsageError("REF and EST must be two files or two folders, not one of each")
    else:
        pairs = evaluation.pair_files(reference, estimate) if folders else {estimate.absolute(): reference}
        scored = batch.run_each(list(pairs), score, jobs=jobs, label="Scoring")

    by_kind: dict[str, dict[Path, Evaluation]] = {}
    for path, result in scored:
        by_kind.setdefault(result.kind, {})[path] = result
        if as_json:
            console.print_json(result.to_dict())
    for kind, results in by_kind.items():
        summary = evaluation.summarise(list(results.values()))
        if as_json and folders:
            means = {name: values[0] for name, values in summary.items()}
            intervals = {name: values[1:] for name, values in summary.items()}
            console.print_json({"kind": kind, "files": len(results), "mean": means, "interval": intervals})
        elif folders:
            _print_many(results, summary)
        elif not as_json:
            console.print_table((), [(_spelt(name), f"{values[0]:.3f}") for name, values in summary.items()])


def _print_many(results: "dict[Path, Evaluation]", summary: dict[str, tuple[float, float, float]]) -> None:
    rows: list[tuple[str, Sequence[float]]] = [
        (name, list(result.measures.values()))
        for name, result in zip(distinct_stems(list(results)), results.values(), strict=True)
    ]
    labels = [f"mean of {len(results)}", *(["95% interval from", "95% interval to"] * (len(results) > 1))]
    rows += zip(labels, zip(*summary.values(), strict=True), strict=False)
    measures = list(summary)
    per_table = len(measures) if len(measures) <= _MOST_COLUMNS else len(measures) // 2
    for first in range(0, len(measures), per_table):
        shown = slice(first, first + per_table)
        if first:
            console.say()
        console.print_table(
            ["file", *(_ABBREVIATIONS[name] for name in measures[shown])],
            [(name, *(f"{value:.3f}" for value in values[shown])) for name, values in rows],
        )
        console.say()
        console.print_table((), [(_ABBREVIATIONS[name], _spelt(name)) for name in measures[shown]])


def _spelt(measure: str) -> str:
    return measure.replace("f_measure", "F-measure").replace("_", " ")
