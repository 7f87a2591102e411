"""A user's table of files and their labels, for training."""

import os
import re
import unicodedata
import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.code_pages import CODE_PAGES
from melodysuite.formats.encodings import assuming_encoding, stated_encoding
from melodysuite.formats.inputs import absolute
from melodysuite.formats.tables import Table, read_table
from melodysuite.formats.text import MAX_TEXT_BYTES, read_bytes, unicode_encoding_of

_FILE_HEADINGS = ("audio", "file", "path", "filename", "file name", "filepath", "clip", "track", "song")
_NAMES_TRIED = 60
_FILE_NAME = re.compile(r".+\.[A-Za-z]\w{1,3}|.+\.3gp")


@dataclass(frozen=True)
class Labelled:
    path: Path
    label: str
    group: str
    """What must not be split between training and testing, such as the artist; empty if not given."""
    line: int


def read_labels(
    path: str | os.PathLike[str], *, label: Sequence[str], group: Sequence[str] = ()
) -> list[Labelled]:
    """Read a table whose files are relative to it. `label` and `group` list the headings of those columns.

    Without a header, the columns are the file, the label and perhaps the group.
    """
    table = _read_table_of_files(path, {*_FILE_HEADINGS, *label})
    remedy = f"give it the header 'file,{label[0]}'"
    if not table.rows or table.width < 2:
        raise InputError(path, "lists no labelled files", remedy)
    named = (i for i, cell in enumerate(table.rows[0]) if _FILE_NAME.fullmatch(cell))
    files = table.column(*_FILE_HEADINGS)
    files = next(named, 0) if files is None else files
    labels, groups = table.column(*label), table.column(*group)
    if labels is None:
        if table.header and table.width > 2:
            raise InputError(path, f"has no column '{label[0]}'", remedy)
        labels = int(files == 0)
    if labels == files:
        raise InputError(path, "has no column of files", remedy)
    if not table.header and group and table.width > 2:
        groups = 2
    columns = table.texts(files), table.texts(labels), table.texts(table.width if groups is None else groups)
    rows = list(zip(*columns, table.lines, strict=True))
    if blank := [line for name, value, _, line in rows if not (name and value)]:
        text = (
            f"{path}: leaving out {len(blank)} rows without a file or a label, the first on line {blank[0]}"
        )
        warnings.warn(text, MelodySuiteWarning, stacklevel=2)
    folder = absolute(path).parent
    return [Labelled(locate(folder, row[0]), *row[1:]) for row in rows if row[0] and row[1]]


def _read_table_of_files(path: str | os.PathLike[str], headings: Collection[str]) -> Table:
    """The right code page is the one in which the files that the table names exist."""
    table = read_table(path, headings=headings)
    if stated_encoding() or unicode_encoding_of(read_bytes(path, MAX_TEXT_BYTES)):
        return table
    folder = absolute(path).parent

    def files_found(table: Table) -> int:
        names = (cell for row in table.rows for cell in row if not cell.isascii())
        return sum(os.path.lexists(locate(folder, name)) for name in islice(names, _NAMES_TRIED))

    tables = [table]
    for code_page in CODE_PAGES:
        with assuming_encoding(code_page), suppress(InputError):
            tables.append(read_table(path, headings=headings))
    return max(tables, key=files_found)


def locate(folder: Path, name: str) -> Path:
    """Tables from Windows or the web may spell a name with backslashes, no-break spaces or other accents."""
    plain = name.replace("\\", "/").replace("\xa0", " ")
    spellings = (name, plain, unicodedata.normalize("NFC", plain), unicodedata.normalize("NFD", plain))
    return absolute(folder / next((each for each in spellings if os.path.lexists(folder / each)), plain))
