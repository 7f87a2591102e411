"""What every data set's module is given: its authors' download, and our list of what we take from it."""

import csv
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from melodysuite.audio import Audio
from melodysuite.audio.decode import load_audio
from melodysuite.errors import InputError
from training.datasets.layout import Layout, Row

LISTS = Path(__file__).with_name("lists")
SAMPLE_RATE = 48000
_SOUND_SUFFIXES = (".wav", ".flac", ".au", ".mp3", ".ogg", ".opus", ".m4a")


class MissingFileError(InputError):
    pass


@dataclass
class Download:
    """A folder with the unpacked download. Files are found by name, however deep they lie."""

    folder: Path
    partial: bool = False
    """Whether an item whose files are missing is left out, rather than refused."""
    left_out: list[str] = field(default_factory=list)

    def all(self, pattern: str) -> list[Path]:
        """The files whose path ends in `pattern`, which may have wildcards. Case does not count."""
        wanted = _folded(pattern).split("/")[::-1]
        return [
            file
            for file, parts in self._files
            if len(parts) >= len(wanted) and all(map(fnmatchcase, parts, wanted))
        ]

    def file(self, pattern: str) -> Path:
        return self.first(self.all(pattern), pattern)

    def sound(self, stem: str) -> Path:
        """In any format."""
        files = [file for file in self.all(f"{stem}.*") if file.suffix.lower() in _SOUND_SUFFIXES]
        return self.first(files, f"{stem}.wav or the like")

    def first(self, files: list[Path], wanted: str) -> Path:
        if not files:
            remedy = "unpack the whole download there, or add --partial to leave out what is missing"
            raise MissingFileError(self.folder, f"has no {wanted}", remedy)
        return files[0]

    @contextmanager
    def item(self, name: str) -> Iterator[None]:
        """Around the work on one recording or song."""
        try:
            yield
        except MissingFileError:
            if not self.partial:
                raise
            self.left_out.append(name)
        except InputError:
            raise
        except (ValueError, LookupError, StopIteration) as error:
            cause = f"has files for {name} that are not in the expected form ({error})"
            raise InputError(self.folder, cause, "download the set again from its address") from error

    @cached_property
    def _files(self) -> list[tuple[Path, list[str]]]:
        """Each with the parts of its path, last first. Hidden files are an archiver's or git's."""
        root = self.folder.resolve()
        names = (file.relative_to(root) for file in sorted(root.rglob("*")) if file.is_file())
        shown = (name for name in names if not any(part.startswith(".") for part in name.parts))
        return [(root / name, [*map(_folded, (root.name, *name.parts))][::-1]) for name in shown]


@dataclass(frozen=True)
class DataSet:
    addresses: Mapping[str, str]
    """What to download, and from where."""
    lay_out: Callable[[Download, Layout], Iterable[Row] | None]
    """Writes the files, and gives the rows of the index if the set has one."""
    differences: str = ""
    """How the result differs from the copy on which the shipped models were trained and measured."""


def listed(name: str) -> list[dict[str, str]]:
    """Our choice of a set's items, with their split."""
    return rows_of(LISTS / f"{name}.csv")


def rows_of(file: Path, delimiter: str = ",") -> list[dict[str, str]]:
    with file.open(encoding="utf-8-sig", newline="") as table:
        return list(csv.DictReader(table, delimiter=delimiter))


def decoded(file: Path, start: float = 0.0, end: float = float("inf")) -> Audio:
    return load_audio(file, sample_rate=SAMPLE_RATE, start=start, end=end)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
