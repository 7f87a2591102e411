"""Going through many files, past those that fail, in a way that can be resumed."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite import __version__, notebook
from melodysuite.apps.survey.rows import Row, columns, row_of
from melodysuite.apps.survey.table import read_rows, tidied, write_rows
from melodysuite.degrees import DEFAULT_NAMING, check_naming, check_tonic
from melodysuite.errors import InputError, UsageError
from melodysuite.formats.inputs import absolute, file_and_part, find_inputs
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.methods import Settings
from melodysuite.recording import Recording, analyser_identity
from melodysuite.runtime.threads import map_in_threads

if TYPE_CHECKING:
    from pandas import DataFrame

# Saving rewrites the whole table, so it is done no oftener than keeps it to a small share of the work.
_WORK_PER_SAVING = 20
_SHOWN_COLUMNS = ("tonic_hz", "scale", "lowest", "highest", "key", "tempo", "sung_share", "error")


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """What `survey_files` found."""

    rows: tuple[dict[str, Any], ...]
    """One for each file, in order, with None for what is not known."""
    output: Path | None
    analysed: int
    """How many files this run analysed. The others were in the table already, or failed."""
    failures: tuple[InputError, ...]

    def to_dataframe(self) -> DataFrame:
        return notebook.dataframe(self.rows, columns())

    def __repr__(self) -> str:
        return (
            f"<Survey of {len(self.rows)} files: {self.analysed} analysed now, {len(self.failures)} failed>"
        )

    def _repr_html_(self) -> str:
        cells = ([Path(row["file"]).name, *(row[name] for name in _SHOWN_COLUMNS)] for row in self.rows)
        return notebook.shown(repr(self)[1:-1], notebook.table(["file", *_SHOWN_COLUMNS], cells))


def survey_files(
    inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str] | None = None,
    *,
    tonic_hz: float | None = None,
    names: str = DEFAULT_NAMING,
    lead: str = "auto",
    track: int | None = None,
    jobs: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Survey:
    """A row for each recording, MIDI file or score: its tonic, scale, range, key, tempo and melodic features.

    Args:
        inputs: Files and folders.
        output: A CSV file, which is saved as the work goes. Unchanged files that it has are not analysed
            again, and its rows for other files stay while those files exist.
        tonic_hz: The tonic of every file. By default each one's is found.
        names: Of the degrees: "hindustani", "carnatic" or "plain".
        lead: What carries the melody, as for `extract`.
        track: Which sound track of a video, from 1.
        jobs: How many cores to use. By default, all.
        progress: Called with the number of files done and their total.

    Returns:
        The rows. A file that cannot be read has a row with its `error`, and is among the `failures`.

    Raises:
        InputError: The output cannot be written, or is a file that this function did not write.
        UsageError: An option has a value that cannot work.

    Example:
        >>> import melodysuite
        >>> (row,) = melodysuite.survey_files("hum.wav", "table.csv").rows
        >>> row["notes"] > 5, melodysuite.survey_files("hum.wav", "table.csv").analysed
        (True, 0)
    """
    if jobs is not None and jobs < 1:
        raise UsageError(f"cannot work with {jobs} jobs; use 1 or more")
    options = tonic_hz and check_tonic(tonic_hz), check_naming(names), Settings(lead).lead, track
    found = find_inputs(
        [inputs] if isinstance(inputs, str | os.PathLike) else inputs, kinds=("audio", "symbolic")
    )
    table = None if output is None else absolute(output)
    if table:
        refuse_to_overwrite(table, found.files)
    rows = {row["file"]: row for row in (read_rows(table) if table else ()) if _exists(row["file"])}
    stamps = {file: _stamp(file, options) for file in found.files}
    wanted = [file for file in found.files if rows.get(_name(file), {}).get("analysis") != stamps[file]]
    order = dict.fromkeys([*map(_name, found.files), *rows])

    def attempt(file: Path) -> Row | InputError:
        try:
            return row_of(Recording(file, track=track), tonic_hz=tonic_hz, names=names, lead=lead)
        except InputError as error:
            return error
        except Exception as error:  # One strange file must not cost the rest of the night's work.
            return InputError(file, f"its analysis failed with {type(error).__name__}", "leave it out")

    def save() -> float:
        """Returns when to save next."""
        started = time.monotonic()
        if table:
            write_rows(table, (rows[name] for name in order if name in rows))
        return time.monotonic() + _WORK_PER_SAVING * (time.monotonic() - started)

    failures, due = [], save() if found.files else 0.0  # A table that cannot be written is found out at once.
    try:
        for done, (outcome, file) in enumerate(
            zip(map_in_threads(attempt, wanted, jobs=jobs), wanted, strict=True), 1
        ):
            if isinstance(outcome, InputError):
                failures.append(outcome)
                rows[_name(file)] = tidied({"file": _name(file), "error": outcome.cause})
            else:
                rows[_name(file)] = tidied({**outcome, "file": _name(file), "analysis": stamps[file]})
            due = save() if time.monotonic() > due else due
            if progress:
                progress(done, len(wanted))
    finally:
        if wanted:
            save()
    own = tuple(rows[_name(file)] for file in found.files)
    return Survey(
        own, table if found.files else None, len(wanted) - len(failures), (*found.errors, *failures)
    )


def _name(file: Path) -> str:
    """As the table spells it, where a name that is not UTF-8 has escapes."""
    return str(file).encode("utf-8", "backslashreplace").decode()


def _exists(name: str | None) -> bool:
    """A name with escapes cannot be looked up, so it is given the benefit of the doubt."""
    return bool(name) and ("\\udc" in str(name) or os.path.lexists(file_and_part(Path(str(name)))[0]))


def _stamp(file: Path, options: object) -> str:
    """Changes with the file, the options and the release. It has a letter so that a spreadsheet keeps it."""
    state = None
    with suppress(OSError):
        status = file_and_part(file)[0].stat()
        state = status.st_size, status.st_mtime_ns
    return (
        "a"
        + hashlib.sha256(repr((state, options, __version__, analyser_identity())).encode()).hexdigest()[:12]
    )
