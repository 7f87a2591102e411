"""`melodysuite extract`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from melodysuite.apps.cli import batch, console
from melodysuite.apps.cli.naming import OutputNames
from melodysuite.apps.cli.options import (
    AsJson,
    End,
    Inputs,
    Jobs,
    Lead,
    Method,
    OutDir,
    Output,
    Solo,
    Start,
    Track,
    one_of,
)
from melodysuite.apps.cli.tonics import Names, given_tonic
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.formats.inputs import SONIFICATION_SUFFIX
from melodysuite.methods import DEFAULT_METHOD, SALIENCE_FUNCTIONS, Settings, check_method

_SUFFIXES = {"csv": ".f0.csv", "jams": ".jams", "svl": ".svl"}


def register(app: typer.Typer) -> None:
    app.command()(extract)


def extract(
    inputs: Inputs,
    output: Output = None,
    out_dir: OutDir = None,
    method: Method = DEFAULT_METHOD,
    lead: Lead = "auto",
    solo: Solo = False,
    start: Start = None,
    end: End = None,
    track: Track = None,
    min_hz: Annotated[float | None, typer.Option(metavar="HZ", help="The lowest pitch to consider.")] = None,
    max_hz: Annotated[float | None, typer.Option(metavar="HZ", help="The highest pitch to consider.")] = None,
    strictness: Annotated[
        float, typer.Option(metavar="X", help="From -1 (keep doubtful stretches) to 1 (only the surest).")
    ] = 0.0,
    multi_resolution: Annotated[
        bool, typer.Option("--multi-resolution", help="Shorter windows for higher partials, in melodia.")
    ] = False,
    salience: Annotated[
        str | None,
        typer.Option(
            metavar="S",
            help=f"For the salience methods: {', '.join(SALIENCE_FUNCTIONS)}, or a mix: NAME=1,NAME=0.5.",
        ),
    ] = None,
    tonic: Annotated[
        str | None,
        typer.Option(
            metavar="auto|HZ|NOTE", help="Add a column of cents above Sa, and keep to a singer's range."
        ),
    ] = None,
    degree_names: Names = DEFAULT_NAMING,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="csv|jams|svl",
            callback=one_of(tuple(_SUFFIXES)),
            help="Default: csv, unless -o ends in .jams or .svl (Sonic Visualiser).",
        ),
    ] = None,
    guess: Annotated[
        bool, typer.Option("--guess", help="Give unvoiced frames their likeliest pitch, as negative Hz.")
    ] = False,
    confidence: Annotated[bool, typer.Option("--confidence", help="Add a column from 0 to 1.")] = False,
    plot: Annotated[bool, typer.Option("--plot", help="Also draw <stem>.f0.png.")] = False,
    sonify: Annotated[
        bool, typer.Option("--sonify", help=f"Also write <stem>{SONIFICATION_SUFFIX}, to listen to.")
    ] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Write the melody of each recording as a pitch track.

    <stem>.f0.csv has rows of seconds,Hz with no header, and 0 where there is no melody.

    \b
    melodysuite extract song.mp3 --plot --sonify
    melodysuite extract album/ --out-dir melodies --lead voice
    """
    from melodysuite.audio.synthesis import write_sonification
    from melodysuite.formats.pitch_tracks import write_pitch_track
    from melodysuite.plots.melody import plot_melody
    from melodysuite.recording import Recording

    settings = Settings(lead, solo, min_hz, max_hz, strictness, multi_resolution, salience)
    check_method(method, settings)
    given_hz = given_tonic(tonic)
    files = batch.gather(inputs, kinds=("audio", "symbolic"))
    names = OutputNames(files, output=output, out_dir=out_dir)

    def work(path: Path) -> dict[str, Any]:
        table = names.main(path, _SUFFIXES[file_format or "csv"])
        picture = names.extra(path, ".f0.png") if plot else None
        sound = names.extra(path, SONIFICATION_SUFFIX) if sonify else None
        recording = Recording(path, start=start, end=end, track=track)
        if tonic is None:
            melody, tonic_hz = recording.melody(method=method, **vars(settings)), None
        else:
            from melodysuite.apps.tonic import melody_above_sa

            melody, tonic_hz = melody_above_sa(recording, tonic_hz=given_hz, method=method, **vars(settings))
        tags = recording.tags if file_format == "jams" or table.suffix == ".jams" else None
        write_pitch_track(
            table,
            melody.delayed(recording.start),
            format=file_format,
            guess=guess,
            confidence=confidence,
            tonic_hz=tonic_hz,
            tags=tags,
            sample_rate=recording.file_sample_rate,
        )
        audio = recording.audio if recording.has_audio and (picture or sound) else None
        if picture:
            plot_melody(
                picture,
                melody,
                audio=audio,
                title=path.name,
                start=recording.start,
                tonic_hz=tonic_hz,
                names=degree_names,
            )
        if sound:
            write_sonification(sound, melody, audio)
        return {
            "file": path,
            "output": table,
            "plot": picture,
            "sonification": sound,
            "method": method if recording.has_audio else None,
            **melody.summary(),
            "tonic_hz": tonic_hz and round(tonic_hz, 2),
        }

    # The pitch track itself may be going to stdout.
    say = console.note if output and output.exists() and not output.is_file() else console.say
    for _, result in batch.run_each(files, work, jobs=jobs, label="Extracting"):
        if as_json:
            console.print_json(result)
        else:
            say(_sentence(result))


def _sentence(result: dict[str, Any]) -> str:
    written = ", ".join(
        console.shown(result[key]) for key in ("output", "plot", "sonification") if result[key]
    )
    found = f"melody in {result['voiced']:.0%} of" if result["median_hz"] else "no melody in"
    tonic = f", Sa at {result['tonic_hz']:.1f} Hz" if result["tonic_hz"] else ""
    return f"{console.shown(result['file'])}: {found} {console.clock(result['duration'])}{tonic} -> {written}"
