"""What an add did."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from melodysuite.errors import InputError
from melodysuite.index.db.songs import Part, Song
from melodysuite.index.db.words import in_counting_order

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
    song_ids: Sequence[int] = ()
    """All its songs, by the numbers of their tunes or tracks."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "status": self.status,
            "id": self.song_id,
            "ids": list(self.song_ids),
            "error": self.error and str(self.error),
            "warnings": list(self.warnings),
        }


@dataclass
class AddReport:
    """What became of each of `total` files, so far."""

    total: int = 0
    files: list[FileReport] = field(default_factory=list)
    passed_over: dict[str, list[Path]] = field(default_factory=dict)
    """What else the folders hold, by kind, such as "picture" or "recycle bin"."""
    kept_absent: list[Song] = field(default_factory=list)
    """Songs that have left these files, and stay in the library for their hums or corrections."""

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
