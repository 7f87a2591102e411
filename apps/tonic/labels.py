"""Tonics that someone has stated: in a table, or in a small file beside each recording."""

import json
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.formats.inputs import absolute, find_inputs
from melodysuite.formats.labels import Labelled, read_labels
from melodysuite.formats.tables import parse_number
from melodysuite.formats.text import read_text

SUFFIXES = (".tonic", ".ctonic.txt")
_LABEL = ("tonic_hz", "tonic", "sa", "hz", "label")
_GROUP = ("artist", "singer", "recording", "group")


def read_tonic_labels(labels: Path) -> tuple[Path, list[Labelled]]:
    """The table or folder that holds them, and its rows. What `tonic --json` printed counts as a table."""
    if labels.is_dir():
        if rows := [row for path in find_inputs([labels], kinds=["audio"]).files if (row := _sidecar(path))]:
            return labels, rows
        tables = [path for name in ("labels.csv", "index.csv") if (path := labels / name).is_file()]
        if not tables:
            raise InputError(labels, "holds no labels", "name a table with the header 'file,tonic_hz'")
        labels = tables[0]
    if (text := read_text(labels)).lstrip().startswith("{"):
        return labels, _printed(text, labels)
    return labels, read_labels(labels, label=_LABEL, group=_GROUP)


def lone_label(file: Path) -> Labelled:
    """From a file that holds one tonic."""
    return Labelled(file, read_text(file, max_bytes=2**20).strip(), "", 0)


def labelled_hz(row: Labelled, table: Path, lowest: float, highest: float) -> float:
    hz = parse_number(row.label.lower().removesuffix("hz"))
    if hz is None or not lowest <= hz <= highest:
        where = f"line {row.line}" if row.line else row.path.name
        remedy = f"give Hz from {lowest:g} to {highest:g}"
        raise InputError(table, f"{where}: {row.label[:40]!r} is not a usable tonic", remedy)
    return hz


def _sidecar(path: Path) -> Labelled | None:
    beside = next((file for suffix in SUFFIXES if (file := path.with_suffix(suffix)).is_file()), None)
    return Labelled(path, lone_label(beside).label, "", 0) if beside else None


def _printed(text: str, table: Path) -> list[Labelled]:
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if line.strip() and (answer := json.loads(line))["tonic_hz"] is not None:
                rows.append(
                    Labelled(absolute(table.parent / answer["file"]), str(answer["tonic_hz"]), "", number)
                )
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            remedy = "give what `melodysuite tonic --json` printed"
            raise InputError(table, f"line {number} has no file and tonic_hz", remedy) from error
    return rows
