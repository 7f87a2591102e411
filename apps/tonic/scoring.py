"""Scoring tonics against those that are known."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import takewhile
from operator import eq
from pathlib import Path

from melodysuite.apps.tonic.identify import find_tonic
from melodysuite.apps.tonic.labels import SUFFIXES, labelled_hz, lone_label, read_tonic_labels
from melodysuite.degrees import HIGHEST_TONIC_HZ, LOWEST_TONIC_HZ
from melodysuite.errors import InputError
from melodysuite.evaluation.files import Evaluation, warn_of_unpaired
from melodysuite.evaluation.measures import score_tonic
from melodysuite.formats.inputs import absolute, find_inputs, kind_of
from melodysuite.formats.tables import parse_table
from melodysuite.formats.text import as_text, read_bytes
from melodysuite.runtime.threads import map_readable

_HEADINGS = ("tonic_hz", "tonic", "sa")


def holds_tonics(path: str | os.PathLike[str]) -> bool:
    """Whether a reference is of tonics. A folder is, if it has no melodies or notes beside them."""
    path = absolute(path)
    if path.is_dir():
        tables = [path / name for name in ("labels.csv", "index.csv")]
        if not (_lone_files(path) or any(map(holds_tonics, tables))):
            return False
        return all(map(holds_tonics, find_inputs([path], kinds=("pitch track", "notes", "symbolic")).files))
    if path.name.endswith(SUFFIXES):
        return True
    with suppress(InputError):
        text = as_text(read_bytes(path, 2**14), path) or ""
        if text.startswith("{"):
            return '"tonic_hz"' in text.partition("\n")[0]
        table = parse_table(text, path, headings=(*_HEADINGS, "file", "audio", "path"))
        return (
            table.column(*_HEADINGS, without={"cents"}) is not None and table.column("time", "onset") is None
        )
    return False


def evaluate_tonics(
    reference: str | os.PathLike[str],
    estimate: str | os.PathLike[str],
    *,
    jobs: int = 1,
    progress: Callable[[int, int], object] | None = None,
) -> tuple[list[Evaluation], list[InputError]]:
    """Score tonics against known ones, pairing the two sides by the names of their recordings.

    Args:
        reference: A `.tonic` file with Hz in it, a folder of those, or a table of `file` and `tonic_hz`.
        estimate: The same, or what `tonic --json` printed; or recordings, whose tonics are then found.
        jobs: How many recordings to analyse at once.
        progress: Called with the number done and the total.

    Returns:
        An evaluation for each pair, and the errors of the recordings that could not be read.

    Raises:
        InputError: A side cannot be read, or no names match.
    """
    known, found = _stated(absolute(reference)), absolute(estimate)
    is_audio = not found.is_dir() and not holds_tonics(found) and kind_of(found) == "audio"
    recordings = find_inputs([found], kinds=["audio"]).files if found.is_dir() or is_audio else []
    stated = {} if recordings else _stated(found)
    pairs = _paired(known, recordings or stated, found)

    def score(path: Path) -> Evaluation:
        hz = stated[path] if stated else find_tonic(path).tonic_hz
        return Evaluation(pairs[path], path, "tonic", score_tonic(known[pairs[path]], hz))

    scored, errors = map_readable(score, list(pairs), jobs=jobs, progress=progress)
    return [evaluation for _, evaluation in scored], errors


def _lone_files(folder: Path) -> list[Path]:
    return sorted(file for suffix in SUFFIXES for file in folder.rglob(f"*{suffix}") if file.name[0] != ".")


def _stated(path: Path) -> dict[Path, float]:
    files = _lone_files(path) if path.is_dir() else [path] * path.name.endswith(SUFFIXES)
    table, rows = (path, list(map(lone_label, files))) if files else read_tonic_labels(path)
    return {row.path: labelled_hz(row, table, LOWEST_TONIC_HZ, HIGHEST_TONIC_HZ) for row in rows}


def _paired(references: Iterable[Path], estimates: Iterable[Path], source: Path) -> dict[Path, Path]:
    """Names are compared from the end, so the folders above need only agree where names repeat."""

    def name(path: Path) -> tuple[str, ...]:
        stem = path.name.removesuffix(SUFFIXES[1]) if path.name.endswith(SUFFIXES[1]) else path.stem
        return tuple(part.casefold() for part in (stem, *reversed(path.parent.parts)))

    references, estimates = list(references), list(estimates)
    if len(references) == len(estimates) == 1 and references[0].name.endswith(SUFFIXES):
        return {estimates[0]: references[0]}
    by_stem, pairs = defaultdict(list), {}
    for reference in references:
        by_stem[name(reference)[0]].append(reference)
    for estimate in estimates:
        alike = by_stem[name(estimate)[0]]
        shared = [len([*takewhile(bool, map(eq, name(estimate), name(each)))]) for each in alike]
        if shared and shared.count(max(shared)) == 1:
            pairs[estimate] = alike[shared.index(max(shared))]
    if not pairs:
        raise InputError(
            source, "has no recording named like one of the reference", "give pairs the same stem"
        )
    used = set(pairs.values())
    for lacking, alone in (
        ("estimate", [path for path in references if path not in used]),
        ("reference", [path for path in estimates if path not in pairs]),
    ):
        warn_of_unpaired(alone, lacking)
    return pairs
