"""`melodysuite phrases`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.index_output import ListFormat, check_format, print_export
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import AsJson, End, Inputs, Jobs, Lead, OutDir, Start, Track
from melodysuite.apps.cli.tonics import Names, TonicOption, given_tonic, tonic_of
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.formats.playlists import PlaylistEntry
from melodysuite.index.search.wording import higher_or_lower
from melodysuite.runtime.threads import using_cores

if TYPE_CHECKING:
    from melodysuite.apps.phrases import RecurringPhrases

Plot = Annotated[bool, typer.Option("--plot", help="Draw the phrases, as <first stem>.phrases.png.")]
Labels = Annotated[bool, typer.Option("--labels", help="Write labels for Audacity, as <stem>.phrases.txt.")]
Shortest = Annotated[float, typer.Option("--min-seconds", metavar="S", help="The shortest phrase.")]
SameKey = Annotated[
    bool, typer.Option("--same-key", help="Count only returns at the same pitch or its octave.")
]
Most = Annotated[int | None, typer.Option("--top", metavar="N", min=1, help="Keep the N that recur most.")]


def register(app: typer.Typer) -> None:
    app.command()(phrases)


def phrases(
    inputs: Inputs,
    plot: Plot = False,
    labels: Labels = False,
    min_seconds: Shortest = 1.5,
    same_key: SameKey = False,
    top: Most = None,
    lead: Lead = "auto",
    tonic: TonicOption = None,
    names: Names = DEFAULT_NAMING,
    start: Start = None,
    end: End = None,
    track: Track = None,
    out_dir: OutDir = None,
    form: ListFormat = "table",
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Find the phrases that recur, within a file or between several.

    Pitch curves are compared, so it suits a raga as well as a song. No library is
    needed. --tonic names the pitches in the plot.

    \b
    melodysuite phrases song.mp3 --plot --labels
    melodysuite phrases alap-1.flac alap-2.flac --plot --tonic auto
    """
    from melodysuite.apps.phrases import plot_phrases, write_phrase_labels
    from melodysuite.apps.phrases.discovery import check_options, phrases_in
    from melodysuite.melody import Melody
    from melodysuite.recording import Recording

    check_format(form, as_json)
    check_options(min_seconds, top)
    given_tonic(tonic)
    files = batch.gather(inputs)
    outputs = OutputNames(files, out_dir=out_dir)

    def hear(file: Path) -> tuple[Melody, float | None]:
        recording = Recording(file, start=start, end=end, track=track)
        tonic_hz = tonic_of(recording, tonic, lead=lead) if plot else None
        return recording.melody(lead=lead).delayed(recording.start), tonic_hz

    # Only the melodies are kept, so that many long recordings fit in memory.
    if not (melodies := dict(batch.run_each(files, hear, jobs=jobs))):
        return
    with console.progress("Comparing phrases"), using_cores(batch.cores(jobs)):
        lines = [(file, melody) for file, (melody, _) in melodies.items()]
        result = phrases_in(lines, min_seconds=min_seconds, same_key=same_key, top=top)
    first, written = lines[0][0], dict[str, Any]()
    if plot:
        written["plot"] = outputs.main(first, ".phrases.png")
        plot_phrases(result, written["plot"], tonic_hz=[hz for _, hz in melodies.values()], names=names)
    if labels:
        written["labels"] = [outputs.main(file, ".phrases.txt") for file in melodies]
        for source, path in enumerate(written["labels"]):
            write_phrase_labels(path, result, source)
    if as_json:
        console.print_json(result.to_dict() | written)
        return
    _print(result, form)
    for path in filter(None, [written.get("plot"), *written.get("labels", ())]):
        console.note(f"Wrote {console.shown(path)}")


def _print(result: RecurringPhrases, form: str) -> None:
    from melodysuite.apps.phrases.results import COLUMNS

    every = [(phrase, one, Path(one.path or "")) for phrase in result.phrases for one in phrase.occurrences]
    if form != "table":
        entries = (
            PlaylistEntry(path, phrase.label, start=one.start, end=one.end) for phrase, one, path in every
        )
        print_export(form, result.rows(), entries, COLUMNS)
        return
    several = len(result.paths) > 1
    rows = [
        (
            phrase.label if one is phrase.occurrences[0] else "",
            f"{console.clock(one.start)}-{console.clock(one.end)}",
            *([console.shown(path)] if several else []),
            phrase.notes if one is phrase.occurrences[0] else higher_or_lower(one.transpose, brief=True),
        )
        for phrase, one, path in every
    ]
    header = ("phrase", "at", *(["file"] if several else []), "notes")
    console.print_table(header, rows, title=f"Phrases that recur: {len(result.phrases) or 'none'}")
