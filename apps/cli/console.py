"""Results to stdout, messages and progress to stderr. Users' text is always shown as plain text."""

import errno
import json
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from melodysuite.apps.cli.tables import table_lines
from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.formats.text import printable
from melodysuite.runtime.progress import reporting_to
from melodysuite.units import clock as clock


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
    _write_line(printable(text))


def _write_line(line: str) -> None:
    try:
        sys.stdout.write(line + "\n")
        sys.stdout.flush()
    except OSError as error:
        # Windows calls a closed pipe an invalid argument, and a closed terminal is an I/O error.
        if error.errno in (errno.EINVAL, errno.EIO):
            raise BrokenPipeError from error
        raise


def note(text: object) -> None:
    """One line that is not a result."""
    with suppress(OSError):  # The terminal may be gone.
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
    _write_line(json.dumps(_plain(result), allow_nan=False))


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
    """As wide as the terminal, or 80 columns in a pipe. Without rows, only the title is shown."""
    if title:
        say(title)
    if body := [["" if cell is None else printable(cell) for cell in row] for row in rows]:
        for line in table_lines([*map(printable, header)], body, shutil.get_terminal_size().columns):
            say(line)


def shown(path: str | os.PathLike[str]) -> str:
    """A path for people: relative if it is below the current folder."""
    return os.fspath(path).removeprefix(os.getcwd().rstrip(os.sep) + os.sep)  # noqa: PTH109


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """A bar, if stderr is a terminal. Yields `update(done, total=None)`.

    Until it is known that there are several things to do, it shows how far the one recording has been heard.
    """
    if not sys.stderr.isatty():
        yield lambda done, total=None: None
        return
    from melodysuite.apps.cli.progress_bar import ProgressBar

    with ProgressBar(printable(label), total) as bar, reporting_to(bar.show_stage):
        yield bar.show_count
