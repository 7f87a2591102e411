"""What an add did."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from melodysuite import notebook
from melodysuite.errors import InputError
from melodysuite.index.db.songs import Part, Song
from melodysuite.index.db.words import in_counting_order

if TYPE_CHECKING:
    from pandas import DataFrame

Status: TypeAlias = Literal["added", "updated", "moved", "unchanged", "failed"]


@dataclass(frozen=True)
class FileReport:
    """What became of one file. By the time it is reported, that is on disk."""

    path: Path
    status: Status
    song_id: int | None = None
    """Its song, or the first of them."""
    error: InputError | None = None
    warnings: Sequence[str] = ()
    song_ids: Sequence[int] = field(default=(), repr=False)
    """All its songs, by the numbers of their tunes or tracks."""
    source: Path | None = None
    """For an upload, the file that was handed in. `path` is then the library's copy."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "status": self.status,
            "id": self.song_id,
            "ids": list(self.song_ids),
            "error": self.error and str(self.error),
            "warnings": list(self.warnings),
        }


@dataclass(repr=False)
class AddReport:
    """What became of each of `total` files, so far."""

    total: int = 0
    files: list[FileReport] = field(default_factory=list)
    passed_over: dict[str, list[Path]] = field(default_factory=dict)
    """What else the folders hold, by kind, such as "picture" or "recycle bin"."""
    kept_absent: list[Song] = field(default_factory=list)
    """Songs that have left these files, and stay in the library for what the user made of them."""
    unsure: list[tuple[Song, Song]] = field(default_factory=list)
    """What this add has put on the list that `Library.unsure` gives."""
    followed: list[Song] = field(default_factory=list)
    """Songs that had lost their files, and now have a copy that was in the library as a song of its own."""
    cancelled: bool = False
    analysed: int = 0
    """How many files were read, as against being recognised by their content."""

    def __repr__(self) -> str:
        return f"<AddReport: {self._summary()}>"

    def _repr_html_(self) -> str:
        rows = ((file.status, file.path.name, file.error and file.error.cause) for file in self.files)
        return notebook.shown(self._summary(), notebook.table(("Status", "File", "Error"), rows))

    def _summary(self) -> str:
        return ", ".join(f"{count} {status}" for status, count in sorted(self.counts.items())) or "no files"

    def to_dataframe(self) -> DataFrame:
        """A row for each file."""
        columns = ("path", "status", "id", "ids", "error", "warnings")
        return notebook.dataframe((file.to_dict() for file in self.files), columns)

    @property
    def counts(self) -> Counter[str]:
        """How many files had each status."""
        return Counter(file.status for file in self.files)

    @property
    def errors(self) -> list[InputError]:
        return [file.error for file in self.files if file.error]


def report_of(path: Path, status: Status, parts: dict[int, Part], warnings: Sequence[str] = ()) -> FileReport:
    song_ids = sorted(parts, key=lambda song_id: in_counting_order(parts[song_id].number))
    return FileReport(path, status, next(iter(song_ids), None), warnings=warnings, song_ids=song_ids)
