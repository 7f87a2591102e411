"""The table on disk. It is also the record of what has been done, from which a later run resumes."""

import csv
import io
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from melodysuite.apps.survey.rows import TEXT_COLUMNS, Row, columns
from melodysuite.errors import InputError
from melodysuite.formats.tables import parse_number, write_table
from melodysuite.formats.text import read_text

_REMEDY = "name another file with -o, or move this one away"


def tidied(row: Row) -> Row:
    """With every column, and with values as they come back from the file."""

    def cell(name: str, value: Any) -> Any:
        if name in TEXT_COLUMNS:
            return value or None
        if value is None or not math.isfinite(value):
            return None
        rounded = float(f"{value:.6g}")
        return int(rounded) if rounded.is_integer() else rounded

    return {name: cell(name, row.get(name)) for name in columns()}


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    write_table(path, columns(), (list(row.values()) for row in rows))


def read_rows(path: Path) -> list[Row]:
    """Those of an earlier run. Any other table is refused, since rewriting it would lose what it holds."""
    if not path.is_file() or not path.stat().st_size:
        return []
    text = read_text(path)
    delimiter = next((mark for mark in ";\t" if text.startswith(f"file{mark}")), ",")
    try:
        header, *lines = [
            line for line in csv.reader(io.StringIO(text), delimiter=delimiter) if any(line)
        ] or [[]]
    except csv.Error as error:
        raise InputError(path, f"is there already, and is not a table ({error})", _REMEDY) from error
    if "analysis" not in header or "file" not in header:
        raise InputError(path, "is there already, and is not a table that `survey` wrote", _REMEDY)
    if added := [name for name in header if name not in columns()]:
        raise InputError(path, f"has a column {added[0][:40]!r} of your own, which would be lost", _REMEDY)
    # A table that lacks columns is from another release, or was cut down, so its files are analysed again.
    stale = {} if len(header) == len(columns()) else {"analysis": None}
    return [
        tidied({name: _value(name, cell) for name, cell in zip(header, line, strict=False)} | stale)
        for line in lines
    ]


def _value(name: str, cell: str) -> Any:
    if name not in TEXT_COLUMNS:
        return parse_number(cell)
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip()[:1] in tuple("=+-@") else cell
