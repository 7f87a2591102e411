"""`melodysuite demo`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console, shell

if TYPE_CHECKING:
    from melodysuite.apps.demo import Demo

Command = list[str | Path]


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new or empty folder.")] = Path(
        "melodysuite-demo"
    ),
) -> None:
    """Make a small library of public-domain tunes, hum at it, and show every application.

    It writes only inside DIR, and leaves your own library alone.
    """
    from melodysuite.apps.cli.main import run
    from melodysuite.apps.demo import make_demo

    console.note(f"Rendering tunes into {folder}. A first run also compiles code, which takes a while.")
    files = make_demo(folder)
    index: Command = ["--index", files.folder / "library.db"]
    failed = False
    for purpose, command in _tour(files, index):
        console.say(f"# {purpose}")
        console.say(_as_typed(command))
        failed |= (code := run([str(word) for word in command])) != 0
        if code > 128:
            raise typer.Exit(code)
        console.say()
    console.say("# Now hum one of them yourself, in the browser")
    console.say(_as_typed(["serve", *index]))
    raise typer.Exit(int(failed))


def _tour(files: Demo, index: Command) -> list[tuple[str, Command]]:
    results: Command = ["--out-dir", files.folder / "results"]
    return [
        ("Build a library from recordings and MIDI files", ["index", "add", files.music, *index]),
        ("Find a song from an out-of-tune hum", ["hum", files.hum, "--top", "3", "--plot", *results, *index]),
        ("Hear the melody in a recording", ["extract", files.song, "--plot", "--sonify", *results]),
        ("Write it as MIDI", ["transcribe", files.song, *results]),
        ("Write it as a score", ["transcribe", files.song, "--format", "svg", *results]),
        ("Find its other versions", ["covers", files.song, "--top", "3", *index]),
        ("Compare two recordings", ["compare", files.song, files.cover]),
        ("Find where the voice sings", ["vocals", files.song]),
        ("Find the tonic of a raga that is sung on D3", ["tonic", files.raga]),
        ("Guess the genre (a synthetic band has none, so take this lightly)", ["genre", files.song]),
    ]


def _as_typed(command: Command) -> str:
    return "$ melodysuite " + shell.as_typed(console.shown(word) for word in command)
