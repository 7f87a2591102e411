"""What recurs. Times are in seconds of the file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodysuite import notebook
from melodysuite.units import NOTE_NAMES, clock

if TYPE_CHECKING:
    from pandas import DataFrame

    from melodysuite.melody import Melody

COLUMNS = ("label", "source", "path", "start", "end", "transpose", "distance")


@dataclass(frozen=True)
class PhraseOccurrence:
    """One time that a phrase is heard. `recurring_phrases` has an example."""

    source: int
    """Which of the sources it is in, counted from 0."""
    path: Path | None
    start: float
    end: float
    transpose: float
    """How many semitones higher it is than the phrase's first occurrence, from -6 to 6."""
    distance: float
    """From the occurrence that the others were found by: about the mean difference of pitch, in semitones."""

    def to_dict(self) -> dict[str, Any]:
        figures = {name: round(getattr(self, name), 2) for name in COLUMNS[3:]}
        return {"source": self.source, "path": None if self.path is None else str(self.path), **figures}


@dataclass(frozen=True, repr=False)
class RecurringPhrase:
    """A phrase, and every time that it is heard. `recurring_phrases` has an example."""

    label: str
    """A, B, C and so on, in the order in which the phrases first come."""
    occurrences: tuple[PhraseOccurrence, ...]
    """Source by source, in order of time."""
    midi: tuple[int, ...]
    """The main notes of the first, rounded. They only sketch a phrase that glides."""

    @property
    def notes(self) -> str:
        """`midi` by name, as `find_phrase` reads them."""
        return " ".join(f"{NOTE_NAMES[midi % 12]}{midi // 12 - 1}" for midi in self.midi)

    def to_dict(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "notes": self.notes,
            "occurrences": [one.to_dict() for one in self.occurrences],
        }

    def __repr__(self) -> str:
        first = clock(self.occurrences[0].start)
        return f"<RecurringPhrase {self.label}: {len(self.occurrences)} times, first at {first}>"


@dataclass(frozen=True, eq=False, repr=False)
class RecurringPhrases:
    """The phrases that recur in some sources. `recurring_phrases` has an example."""

    paths: tuple[Path | None, ...]
    phrases: tuple[RecurringPhrase, ...]
    melodies: tuple[Melody, ...]
    """That of each source, as it was compared."""

    def to_dict(self) -> dict[str, Any]:
        paths = [None if path is None else str(path) for path in self.paths]
        return {"paths": paths, "phrases": [phrase.to_dict() for phrase in self.phrases]}

    def rows(self) -> list[dict[str, Any]]:
        """One for each occurrence, with its phrase's label."""
        return [
            {"label": phrase.label, **one.to_dict()} for phrase in self.phrases for one in phrase.occurrences
        ]

    def to_dataframe(self) -> DataFrame:
        """`rows` as a pandas table."""
        return notebook.dataframe(self.rows(), COLUMNS)

    def __repr__(self) -> str:
        return f"<RecurringPhrases: {len(self.phrases)}, heard {len(self.rows())} times in all>"

    def _repr_html_(self) -> str:
        rows = [
            (one.label, " ".join(clock(at.start) for at in one.occurrences), one.notes)
            for one in self.phrases
        ]
        return notebook.shown(repr(self)[1:-1], notebook.table(("phrase", "at", "notes"), rows))
