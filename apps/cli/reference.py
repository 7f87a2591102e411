"""The command reference: `python -m melodysuite.apps.cli.reference > docs/commands.md`."""

import sys
from collections.abc import Iterator
from typing import Any

import typer

from melodysuite.apps.cli.main import build_app

_OPENING = """\
# Commands

Generated from the commands themselves: `python -m melodysuite.apps.cli.reference > docs/commands.md`.

Results go to stdout; progress, warnings and errors go to stderr, one line each. `--json` prints one object
per line and input, with absolute paths. [Files](files.md) says what can be read and how outputs are named.
`melodysuite --version` shows the version, and `--help` works on every command.

| Exit code | Meaning |
|---|---|
| 0 | Success, which includes "no match" |
| 1 | An input failed; the rest were still done |
| 2 | Wrong usage |
| 130 | Interrupted; files are either whole or not written |
| 141 | The reader of stdout closed the pipe |

With `MELODYSUITE_DEBUG=1` in the environment, an unexpected fault shows its traceback.
"""


def command_reference() -> str:
    """Markdown built from the commands' parts, because the layout of `--help` varies with Typer's release."""
    return "\n".join([_OPENING, *_sections(typer.main.get_command(build_app()), [])])


def _sections(command: Any, words: list[str]) -> Iterator[str]:
    if hasattr(command, "commands"):
        for name, child in command.commands.items():
            if not child.hidden:
                yield from _sections(child, [*words, name])
        return
    arguments = [_name(each) for each in command.params if each.param_type_name == "argument"]
    yield f"## {' '.join(words)}\n\n`{' '.join(['melodysuite', *words, *arguments])} [OPTIONS]`\n"
    for paragraph in filter(None, (command.help or "").split("\n\n")):
        yield (
            f"```sh{paragraph[1:]}\n```\n"
            if paragraph.startswith("\b")
            else paragraph.replace("<", "&lt;") + "\n"
        )
    rows = (_row(parameter) for parameter in command.params if not parameter.hidden)
    yield "\n".join(["| Argument or option | Meaning |", "|---|---|", *rows, ""])


def _name(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        name = parameter.metavar or parameter.name.upper()
        return name if parameter.required or name.startswith("[") else f"[{name}]"
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'VALUE'}"


def _row(parameter: Any) -> str:
    meaning = (parameter.help or "").replace("<", "&lt;")
    if parameter.default is not None and not isinstance(parameter.default, bool):
        meaning += f" Default: {parameter.default}."
    cells = (f"`{_name(parameter)}`", meaning.strip())
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    sys.stdout.buffer.write(command_reference().encode())
