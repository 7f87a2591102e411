"""`melodysuite transcribe` and `melodysuite train melody-model`."""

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
)
from melodysuite.apps.cli.tonics import Names, TonicOption, given_tonic, tonic_of
from melodysuite.apps.cli.train import train_group
from melodysuite.apps.transcription.notation.formats import FORMATS, SUFFIXES, check_options, format_of
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.errors import UsageError
from melodysuite.formats.inputs import SONIFICATION_SUFFIX, find_inputs
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.methods import DEFAULT_METHOD

_SONIFICATION = ".notes" + SONIFICATION_SUFFIX


def register(app: typer.Typer) -> None:
    app.command()(transcribe)
    train_group(app).command("melody-model")(train_melody_model)


def transcribe(
    inputs: Inputs,
    output: Output = None,
    out_dir: OutDir = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help=f"{', '.join(SUFFIXES)}. Default: the suffix of -o, or mid."
        ),
    ] = None,
    lyrics: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The words: text, LRC, a karaoke chart or a score, or `tags` for the song's own.",
        ),
    ] = None,
    speech_model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Place the words with a model from a folder or Hugging Face, such as openai/whisper-small.",
        ),
    ] = None,
    repeats: Annotated[
        bool | None,
        typer.Option(
            "--repeats/--no-repeats",
            help="Write a section that comes again once, or in full. Default: once in PDF and SVG.",
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="For the heading.")] = None,
    artist: Annotated[str | None, typer.Option(metavar="TEXT", help="For the heading.")] = None,
    tempo: Annotated[
        float | None, typer.Option(metavar="BPM", help="Beats a minute, in place of the guess.")
    ] = None,
    meter: Annotated[str | None, typer.Option("--meter", metavar="N/D", help="Such as 3/4 or 6/8.")] = None,
    key: Annotated[str | None, typer.Option("--key", metavar="KEY", help="Such as G, Bb or F#m.")] = None,
    tonic: TonicOption = None,
    degree_names: Names = DEFAULT_NAMING,
    grid: Annotated[
        str | None,
        typer.Option(
            metavar="4|8|16|32",
            help="The shortest note value, in place of the guess. Also quantises MIDI.",
        ),
    ] = None,
    chords: Annotated[
        bool, typer.Option("--chords", help="Add chord symbols to a score, or a track to MIDI.")
    ] = False,
    transpose: Annotated[
        int, typer.Option(metavar="N", help="Write N semitones higher; the key follows.")
    ] = 0,
    clef: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="treble, treble8vb, treble8va, bass, bass8vb, alto or tenor."),
    ] = None,
    paper: Annotated[str, typer.Option(metavar="a4|letter", help="The page size of a PDF.")] = "a4",
    quantize: Annotated[
        bool, typer.Option("--quantize", "--quantise", help="Put MIDI notes on the grid.")
    ] = False,
    pitch_bends: Annotated[
        bool, typer.Option("--pitch-bends", help="Follow the pitch curve in MIDI.")
    ] = False,
    instrument: Annotated[
        str, typer.Option(metavar="NAME", help="For MIDI: a General MIDI name, or 0 to 127.")
    ] = "0",
    rescore: Annotated[
        bool, typer.Option("--rescore/--no-rescore", help="Let the melody model settle doubtful pitches.")
    ] = True,
    melody_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Rescore with a model from `train melody-model`.")
    ] = None,
    method: Method = DEFAULT_METHOD,
    lead: Lead = "auto",
    solo: Solo = False,
    start: Start = None,
    end: End = None,
    track: Track = None,
    plot: Annotated[bool, typer.Option("--plot", help="Also draw the piano roll, <stem>.notes.png.")] = False,
    sonify: Annotated[
        bool, typer.Option("--sonify", help=f"Also write <stem>{_SONIFICATION}, to listen to.")
    ] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Write the melody of each recording as MIDI, a score, a karaoke file or a table of notes.

    MIDI lines up with the recording and carries its tempo, key and metre. CSV has the notes as performed.

    \b
    melodysuite transcribe song.mp3 --instrument flute --pitch-bends
    melodysuite transcribe song.mp3 -o song.pdf --chords --transpose -2
    melodysuite transcribe song.mp3 --lyrics song.txt --format ultrastar
    melodysuite transcribe hum.m4a -o hum.musicxml --meter 3/4 --grid 8
    """
    from melodysuite.apps import transcription
    from melodysuite.apps.transcription.pipeline import FROM_TAGS
    from melodysuite.apps.transcription.score.meter import parse_grid
    from melodysuite.recording import Recording

    chosen = format_of(output, file_format)
    check_options(chosen, Options(instrument=instrument, paper=paper))
    tonic = "auto" if tonic is None and FORMATS[chosen].needs == "tonic" else tonic
    given_tonic(tonic)
    shortest = parse_grid(grid) if grid is not None else "auto" if quantize else None
    model = transcription.MelodyModel.load(melody_model) if melody_model and rescore else rescore
    # In a folder only recordings count: its MIDI files and scores may be this command's own results.
    files = batch.gather(inputs, kinds=["audio"])
    names = OutputNames(files, output=output, out_dir=out_dir)
    lyrics_file = None if lyrics in (None, FROM_TAGS) else Path(str(lyrics))
    if lyrics_file and len(files) > 1:
        raise UsageError("--lyrics names the words of one song; give one recording, or use --lyrics tags")
    if speech_model is not None and lyrics is None:
        raise UsageError("--speech-model only places words that it is given; add --lyrics")

    def work(path: Path) -> dict[str, Any]:
        target = names.main(path, SUFFIXES[chosen])
        picture = names.extra(path, ".notes.png") if plot else None
        sound = names.extra(path, _SONIFICATION) if sonify else None
        refuse_to_overwrite(target, filter(None, [lyrics_file]))
        recording = Recording(path, start=start, end=end, track=track)
        if FORMATS[chosen].needs == "words" and lyrics is None and recording.has_audio:
            raise UsageError(f"the format {chosen} needs the words; add --lyrics FILE, or --lyrics tags")
        result = transcription.transcribe(
            recording,
            method=method,
            lead=lead,
            solo=solo,
            tempo=tempo,
            meter=meter,
            key=key,
            melody_model=model,
            chords=chords,
            transpose=transpose,
            clef=clef,
            lyrics=lyrics_file or lyrics,
            speech_model=speech_model,
            title=title,
            artist=artist,
            tonic_hz=tonic_of(recording, tonic, lead=lead),
            names=degree_names,
        )
        result.save(
            target,
            format=chosen,
            grid=shortest,
            pitch_bends=pitch_bends,
            instrument=instrument,
            paper=paper,
            repeats=repeats,
        )
        if picture:
            result.plot(picture)
        if sound:
            result.sonify(sound)
        return {**result.to_dict(), "output": target, "plot": picture, "sonification": sound}

    # The transcription itself may be going to stdout.
    say = console.note if output and output.exists() and not output.is_file() else console.say
    for _, result in batch.run_each(files, work, jobs=jobs, label="Transcribing"):
        if as_json:
            console.print_json(result)
        else:
            say(_sentence(result))
            for doubt in result["doubts"]:
                console.note(f"{console.shown(result['file'])}: {doubt}")


def _sentence(result: dict[str, Any]) -> str:
    timing = "free time" if result["free_time"] else f"{result['meter']}, {result['tempo']:.0f} bpm"
    count = len(result["notes"])
    key = result["key"]
    if tonic_hz := result.get("tonic_hz"):
        key = f"above a tonic of {tonic_hz:.1f} Hz ({key.split()[0]})"
    found = f"{count} note{'s' * (count > 1)}, {key}, {timing}" if count else "no notes"
    if words := result["words"]:
        sung = sum(word["start"] is not None for word in words)
        found += f", {f'{sung} of ' * (sung < len(words))}{len(words)} word{'s' * (len(words) > 1)}"
    paths = [console.shown(result[name]) for name in ("output", "plot", "sonification") if result[name]]
    return f"{console.shown(result['file'])}: {found} -> {', '.join(paths)}"


def train_melody_model(
    inputs: Inputs,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The model file to write.")
    ] = Path("melody-model.npz"),
    order: Annotated[
        int, typer.Option(metavar="N", min=1, max=5, help="The length of the n-grams, in notes.")
    ] = 3,
    as_json: AsJson = False,
) -> None:
    """Learn what melodies are likely from MIDI files and scores.

    \b
    melodysuite train melody-model tunes/ -o folk.npz
    melodysuite transcribe hum.m4a --melody-model folk.npz
    """
    from melodysuite.apps import transcription

    if output.is_dir():
        raise UsageError(f"-o {output} is a folder; name a file such as {output / 'melody-model.npz'}")
    refuse_to_overwrite(output, find_inputs(inputs, kinds=["symbolic"]).files)
    with console.progress("Reading") as update:
        training = transcription.train_melody_model(inputs, order=order, progress=update)
    for error in training.errors:
        console.fail(error)
    training.model.save(output)
    if as_json:
        console.print_json({"output": output.absolute(), **training.to_dict()})
        return
    rows = [
        ("your model, on songs held out in turn", f"{training.perplexity:.1f}"),
        ("its unigram", f"{training.unigram_perplexity:.1f}"),
        ("the shipped model", f"{training.shipped_perplexity:.1f}"),
    ]
    title = f"{training.songs} songs, {training.notes} notes -> {console.shown(output)}"
    console.print_table(("model", "perplexity (lower is better)"), rows, title=title)
