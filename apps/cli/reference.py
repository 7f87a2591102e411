"""The command reference: `python -m melodysuite.apps.cli.reference > docs/commands.md`."""

import sys
from collections.abc import Iterator
from typing import Any

import typer

from melodysuite.apps.cli import usage
from melodysuite.apps.cli.main import build_app

_OPENING = """\
# Commands

Generated from the commands themselves: `python -m melodysuite.apps.cli.reference > docs/commands.md`.

Results go to stdout; progress, warnings and errors go to stderr, one line each. `--json` prints one object
per line and input, with absolute paths. [Files](files.md) says what can be read and how outputs are named.
Tables are shortened to fit the terminal, or 80 columns in a pipe; `COLUMNS=200` gives more room.
`melodysuite --version` shows the version, and `--help` works on every command.

| Exit code | Meaning |
|---|---|
| 0 | Success, which includes "no match" |
| 1 | An input failed; the rest were still done |
| 2 | Wrong usage |
| 130 | Interrupted, or the terminal was closed; files are either whole or not written |
| 141 | The reader of stdout closed the pipe |

With `MELODYSUITE_DEBUG=1` in the environment, an unexpected fault shows its traceback.
"""


def command_reference() -> str:
    return "\n".join([_OPENING, *_sections(typer.main.get_command(build_app()), [])])


def _sections(command: Any, words: list[str]) -> Iterator[str]:
    if children := usage.subcommands(command):
        for name, child in children.items():
            yield from _sections(child, [*words, name])
        return
    yield f"## {' '.join(words)}\n\n`{usage.usage_line(command, ' '.join(['melodysuite', *words]))}`\n"
    for text, is_example in usage.paragraphs(command):
        yield f"```sh\n{text}\n```\n" if is_example else text.replace("<", "&lt;") + "\n"
    rows = (_row(parameter) for parameter in command.params if not parameter.hidden)
    yield "\n".join(["| Argument or option | Meaning |", "|---|---|", *rows, ""])


def _row(parameter: Any) -> str:
    cells = (f"`{usage.name_of(parameter)}`", usage.meaning_of(parameter).replace("<", "&lt;"))
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    sys.stdout.buffer.write(command_reference().encode())
