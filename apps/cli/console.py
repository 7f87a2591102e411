"""Results to stdout, messages and progress to stderr. Users' text is always shown as plain text."""

import json
import math
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.formats.text import printable

_FIGURE = re.compile(r"[-+]?[\d.:]+ ?(%|s|Hz)?|-?")


@dataclass
class _Run:
    failed: bool = False
    warnings: set[str] = field(default_factory=set)


_run = _Run()


def begin() -> None:
    _run.failed = False
    _run.warnings.clear()


def any_failed() -> bool:
    return _run.failed


def say(text: object = "") -> None:
    """One line of results."""
    sys.stdout.write(printable(text) + "\n")
    sys.stdout.flush()


def note(text: object) -> None:
    """One line that is not a result."""
    sys.stderr.write(printable(text) + "\n")


def warn(text: object) -> None:
    if str(text) not in _run.warnings:
        _run.warnings.add(str(text))
        note(f"warning: {text}")


def fail(error: BaseException | str, path: str | os.PathLike[str] | None = None) -> None:
    """Report a failure in one line. The command goes on, and will exit with 1."""
    _run.failed = True
    if isinstance(error, MelodySuiteError | str):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "out of memory; use fewer --jobs or a shorter recording"
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        if os.environ.get("MELODYSUITE_DEBUG"):
            raise error
        text = (
            f"unexpected {type(error).__name__} ({str(error)[:200]}); "
            "this is a fault in melodysuite, and MELODYSUITE_DEBUG=1 shows where"
        )
    named = path is None or (isinstance(error, InputError))
    note(f"error: {text}" if named else f"error: {path}: {text}")


def print_json(result: Mapping[str, Any]) -> None:
    """One line of strict JSON: paths become strings, arrays lists, NaN and infinity null."""
    sys.stdout.write(json.dumps(_plain(result), allow_nan=False) + "\n")
    sys.stdout.flush()


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, title: object = "") -> None:
    """Aligned columns, figures to the right, nothing cut short. Without rows, only the title is shown."""
    if title:
        say(title)
    body = [["" if cell is None else printable(cell) for cell in row] for row in rows]
    if not body:
        return
    figures = [all(_FIGURE.fullmatch(cell) for cell in column) for column in zip(*body, strict=True)]
    lines = [[printable(cell) for cell in header], *body] if header else body
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            " " * (width - _width(cell)) + cell if right else cell + " " * (width - _width(cell))
            for cell, width, right in zip(line, widths, figures, strict=True)
        )
        say("  ".join(cells).rstrip())


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(unicodedata.category(char) in ("Mn", "Me", "Cf") for char in text)


def clock(seconds: float) -> str:
    """Minutes and seconds, as a player shows them: 3:07.5."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def shown(path: str | os.PathLike[str]) -> str:
    """A path for people: relative if it is below the current folder."""
    return os.fspath(path).removeprefix(os.getcwd().rstrip(os.sep) + os.sep)  # noqa: PTH109


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """A bar, if stderr is a terminal. Yields `update(done, total=None)`."""
    if not sys.stderr.isatty():
        yield lambda done, total=None: None
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(printable(label), total=total)
        yield lambda done, total=None: bar.update(task, completed=done, total=total)
