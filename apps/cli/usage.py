"""`--help`, built from the commands' parts: Typer's layout varies by release, and shows Python's types."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

WIDTH = 80
_WIDEST_NAME = 26
_VERBATIM = "\b"  # Opens a paragraph of examples, whose lines stay as they are.


def use_plain_help(command: Any) -> None:
    """For this command and all below it."""
    command.get_help = lambda context: help_text(command, context.command_path)
    for child in subcommands(command).values():
        use_plain_help(child)


def help_text(command: Any, path: str) -> str:
    blocks = [f"Usage: {usage_line(command, path)}"]
    for text, is_example in paragraphs(command):
        blocks.append(textwrap.indent(text, "    ") if is_example else _wrapped(text, "  "))
    shown = [parameter for parameter in command.params if not parameter.hidden]
    sections = {
        "Arguments": [(name_of(each), meaning_of(each)) for each in shown if _is_argument(each)],
        "Options": [
            *((name_of(each), meaning_of(each)) for each in shown if not _is_argument(each)),
            ("--help, -h", "Show this help."),
        ],
        "Commands": [(name, next(paragraphs(child))[0]) for name, child in subcommands(command).items()],
    }
    blocks += [f"{title}:\n{_two_columns(rows)}" for title, rows in sections.items() if rows]
    return "\n\n".join(blocks)


def subcommands(command: Any) -> dict[str, Any]:
    return {name: child for name, child in getattr(command, "commands", {}).items() if not child.hidden}


def usage_line(command: Any, path: str) -> str:
    if subcommands(command):
        return f"{path} COMMAND ..."
    return " ".join([path, *map(name_of, filter(_is_argument, command.params)), "[OPTIONS]"])


def paragraphs(command: Any) -> Iterator[tuple[str, bool]]:
    """Each paragraph of the description, and whether it holds examples."""
    for paragraph in filter(None, (command.help or "").split("\n\n")):
        yield paragraph.removeprefix(_VERBATIM).strip("\n"), paragraph.startswith(_VERBATIM)


def name_of(parameter: Any) -> str:
    if _is_argument(parameter):
        name = parameter.metavar or parameter.name.upper()
        return name if parameter.required or name.startswith("[") else f"[{name}]"
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'VALUE'}"


def meaning_of(parameter: Any) -> str:
    has_default = parameter.default is not None and not isinstance(parameter.default, bool)
    return f"{parameter.help or ''}{f' Default: {parameter.default}.' if has_default else ''}".strip()


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _two_columns(rows: Sequence[tuple[str, str]]) -> str:
    margin = 4 + max((len(name) for name, _ in rows if len(name) <= _WIDEST_NAME), default=0)
    lines = []
    for name, meaning in rows:
        text = _wrapped(meaning, " " * margin)
        lines.append(f"  {name}\n{text}" if len(name) > _WIDEST_NAME else f"  {name}{text[2 + len(name) :]}")
    return "\n".join(lines)


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
