"""Text tables, read as people and spreadsheets save them, and written so that cells stay text."""

from __future__ import annotations

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice, zip_longest
from pathlib import Path

import numpy as np

from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output
from melodysuite.formats.text import read_text

HUGE = 1e30
"""Past every limit, yet safe to compute with."""

_SAMPLE_LINES = 2000
_MAX_TITLE_ROWS = 100
_MISSING = frozenset(
    {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "--undefined--"}
)
_UNITS = frozenset(
    {"s", "sec", "secs", "seconds", "ms", "msec", "milliseconds", "min", "hz", "hertz", "khz", "midi"}
    | {"cent", "cents", "semitones", "db", "%", "0-1", "0-127", "samples", "frames", "beats"}
)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d+|\.)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?P<mark>[.,'’ ])\d{3}((?P=mark)\d{3})*(?!(?P=mark))([.,]\d+)?", re.ASCII)
_MEASUREMENT = re.compile(r"0|-?\d+[.,]\d+")
_WORD = re.compile(r"[^\W_]+")
_JOINED_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+\d*(?![a-z])")


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed cells, without title rows, comments, empty rows or empty columns at the left."""

    path: Path
    header: tuple[str, ...]
    """Empty if the table has none."""
    rows: list[tuple[str, ...]]
    lines: list[int]
    """The line of the file on which each row ends, from 1."""

    @property
    def width(self) -> int:
        return max(len(self.header), max(map(len, self.rows), default=0))

    def words(self, column: int) -> set[str]:
        """The words of a heading in lower case, those of "onset_ms" and "MidiPitch" included."""
        heading = self.header[column] if column < len(self.header) else ""
        return {word.casefold() for word in (*_WORD.findall(heading), *_JOINED_WORD.findall(heading))}

    def column(self, *names: str, without: Collection[str] = ()) -> int | None:
        """The column with the first of these lower-case headings that is there; "onset" finds "Onset (s)".

        A heading with a word of `without` in it does not count.
        """
        headings = {i: self.words(i) for i in range(len(self.header)) if self.words(i).isdisjoint(without)}
        spelt = {i: _WORD.findall(self.header[i].casefold()) for i in headings}
        exact = (i for name in names for i in headings if spelt[i] == _WORD.findall(name))
        partial = (i for name in names for i, words in headings.items() if name in words)
        return next(exact, next(partial, None))

    def only(self, kept: Sequence[bool]) -> Table:
        """The table with only some of its rows."""
        return replace(self, rows=list(compress(self.rows, kept)), lines=list(compress(self.lines, kept)))

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def numbers(
        self, column: int, parse: Callable[[str], float | None] | None = None, wanted: str = "a number"
    ) -> np.ndarray:
        """One column as floats, NaN where a value is missing. Anything else is an `InputError`."""
        cells = self.texts(column)
        values = list(map(parse or parse_number, cells))
        if None in values:
            row = values.index(None)
            raise self.error(row, f"{cells[row][:40]!r} is not {wanted}", "correct or delete that line")
        return np.clip(np.array(values, dtype=np.float64), -HUGE, HUGE)

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return InputError(self.path, f"line {self.lines[row]}: {cause}", remedy)


def parse_number(cell: str) -> float | None:
    """A number with a decimal point or comma; NaN for the usual spellings of "missing"; else None."""
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").lower().replace("−", "-")
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if text in _MISSING:
        return math.nan
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped["mark"], "").replace(",", "."))
    return None


def read_table(path: str | os.PathLike[str], *, headings: Collection[str] = ()) -> Table:
    """Read a table in any common encoding, split by commas, semicolons, tabs, bars or spaces.

    In a table of numbers the header is the row above the first of them. A table of text has a header
    only if one of its cells is among the lower-case `headings`.
    """
    return parse_table(read_text(path), path, headings=headings)


def parse_table(text: str, path: str | os.PathLike[str], *, headings: Collection[str] = ()) -> Table:
    """`read_table` for text in hand; `path` only names it in errors."""
    try:
        numbered = list(_split(text, _delimiter(text)))
    except csv.Error as error:
        raise InputError(path, f"is not a table ({error})", "save it as CSV") from error
    rows, lines = [row for _, row in numbered], [line for line, _ in numbered]
    del numbered
    header, start = _find_body(rows, headings)
    kept = [i for i in range(start, len(rows)) if rows[i] != header and not _is_comment(rows[i])]
    rows, lines = [rows[i] for i in kept], [lines[i] for i in kept]
    while rows and not any(row[0] for row in rows):
        header, rows = header[1:], [row[1:] for row in rows]
    return Table(Path(path), header, rows, lines)


def write_table(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write UTF-8 CSV, whole or not at all. Text that a spreadsheet would run gets an apostrophe first."""
    with (
        atomic_output(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        if header:
            writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return ("'" if formula else "") + cell.replace("\r", " ")


def _delimiter(text: str) -> str:
    """A space stands for any run of white space."""
    if declared := re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE):
        return declared[1]
    lines = [line for line in islice(io.StringIO(text[: 2**20]), _SAMPLE_LINES) if line.strip()]
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines if line[0] not in "#%"]
    for delimiter in ";\t|":
        splits = sum(delimiter in line for line in lines)
        pads_commas = all("," + delimiter in line for line in lines[-5:])
        if splits and splits >= len(lines) / 2 and not pads_commas:
            return delimiter
    # "0,01 220,5" has commas too, but there they are decimal.
    cells = [line.replace(";", " ").split() for line in lines]
    spaced = sum(map(_are_spaced_cells, cells))
    if spaced and spaced >= min(3, len(lines) / 2):
        return ";" if ";" in lines[-1] else " "
    return "," if any("," in line for line in lines) else ";" if any(";" in line for line in lines) else "\t"


def _are_spaced_cells(words: list[str]) -> bool:
    """Numbers, or two times and a label."""
    is_labelled = len(words) == 3 and "," not in words[2]
    return len(words) > 1 and None not in map(parse_number, words[:2] if is_labelled else words)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", re.sub(r"[\t\xa0]", " ", text))
        text = re.sub(r"(?<=[^\W\d]|0) ([(\[][^\W\d]+[)\]])", r"\1", text)  # "Time (s)" is one heading.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].lower().startswith(("sep=", "```")):
            yield reader.line_num, tuple(cells)


def _is_comment(row: tuple[str, ...]) -> bool:
    """A file may be called "#1 hit.mp3", so a mark alone does not make a comment."""
    return row[0].startswith(("#", "%", "//")) and (len(row) == 1 or row[0].lstrip("#%/")[:1] in ("", " "))


def _find_body(rows: list[tuple[str, ...]], headings: Collection[str]) -> tuple[tuple[str, ...], int]:
    """The header, and the index of the first row of data."""
    top = [[cell for cell in row if cell] for row in rows[:_MAX_TITLE_ROWS]]
    numeric = (i for i, row in enumerate(top) if _is_numeric(row))
    first_numeric = next(numeric, None)
    for i, row in enumerate(top[:first_numeric]):
        if len(row) > 1 and any(" ".join(_WORD.findall(cell.casefold())) in headings for cell in row):
            return _with_units(rows, i)
    if first_numeric is None:
        return (), next((i for i, row in enumerate(top) if len(row) > 1), 0)
    # A first row with one bad cell is data to complain of, not a header to pass over.
    while first_numeric and len(row := top[first_numeric - 1]) > 1 and _MEASUREMENT.fullmatch(row[1]):
        first_numeric -= 1
    if first_numeric and not rows[first_numeric][0] and _is_labelled_data(rows[first_numeric - 1]):
        first_numeric -= 1
    above = [i for i in reversed(range(first_numeric)) if len(top[i]) > 1]
    if len(above) > 1 and above[1] == above[0] - 1 and _are_units(rows[above[0]]):
        return _with_units(rows, above[1])[0], first_numeric
    return (rows[above[0]] if above else ()), first_numeric


def _with_units(rows: list[tuple[str, ...]], header: int) -> tuple[tuple[str, ...], int]:
    """A row of units under the headings joins them, as in "onset (ms)". The data starts after it."""
    if header + 1 == len(rows) or not _are_units(rows[header + 1]):
        return rows[header], header + 1
    pairs = zip_longest(rows[header], rows[header + 1], fillvalue="")
    units = ((name, unit.strip("()[]")) for name, unit in pairs)
    return tuple(f"{name} ({unit})" if _WORD.search(unit) else name for name, unit in units), header + 2


def _are_units(row: tuple[str, ...]) -> bool:
    """Mostly units that we know, and no number among them."""
    cells = [cell.strip("()[] ").casefold() for cell in row if cell.casefold().strip("()[] ") not in _MISSING]
    known = sum(cell.removeprefix("in ").rstrip(".") in _UNITS for cell in cells)
    return 2 * known >= len(cells) > 0 and all(parse_number(cell) is None for cell in cells)


def _is_labelled_data(row: tuple[str, ...]) -> bool:
    """A name, which the rows below leave blank, and then numbers."""
    return len(row) > 2 and bool(row[0]) and _is_numeric(list(row[1:]))


def _is_numeric(cells: list[str]) -> bool:
    values = [parse_number(cell) for cell in cells[:2]]
    return values[0] is not None and not math.isnan(values[0]) and None not in values
