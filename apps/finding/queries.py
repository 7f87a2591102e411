"""From whatever the user has of a phrase to what is searched for."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from melodysuite.apps.finding import NOTATIONS
from melodysuite.apps.finding.results import PhraseResult
from melodysuite.apps.finding.typed import Typed, read_contour, read_notes
from melodysuite.errors import MelodySuiteWarning, UsageError
from melodysuite.index import Library, Line, Song
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.readings import MAX_SECONDS, readings
from melodysuite.index.search.melody.segmentation import NoteTrack, line_notes, written_notes
from melodysuite.index.search.phrase.query import FEWEST_NOTES, MOST_NOTES, Phrase
from melodysuite.notes import Note
from melodysuite.recording import Recording, Source, checked_part

PhraseSource: TypeAlias = "Source | Song | Sequence[Note]"

_TOO_FEW_NOTES = "the passage has too few notes; choose a longer one"
_LISTENED_SECONDS = 120
_EDGE_SECONDS = 0.06  # So little of a note at the edge of a passage is the rest of its neighbour.


class PhraseQuery(NamedTuple):
    result: PhraseResult
    """With no matches yet. It has a message if there is nothing to search for."""
    written: Sequence[Phrase] = ()
    """The ways in which written notes may be meant."""
    performed: Query | None = None


def read_query(
    library: Library,
    phrase: PhraseSource | None,
    contour: str | None,
    notation: str | None,
    *,
    sample_rate: int | None,
    start: float | None,
    end: float | None,
) -> PhraseQuery:
    if (phrase is None) == (contour is None):
        raise UsageError("give either a phrase or a contour")
    if notation not in (None, *NOTATIONS):
        raise UsageError(f"unknown notation {notation!r}; use one of {', '.join(NOTATIONS)}")
    if phrase is None or isinstance(phrase, str):
        if (start, end) != (None, None):
            raise UsageError("a start and an end choose a passage of a file; leave them out for typed notes")
        text = str(phrase if contour is None else contour)
        return _typed(text, read_notes(text, notation) if contour is None else read_contour(text))
    if isinstance(phrase, Song):
        line = next((one for one in library.lines_of(phrase.id) if not one.confirmed), Line.of(()))
        return _of_line(phrase.path, line, *checked_part(start, end))
    if isinstance(phrase, Sequence):
        return _of_line(None, Line.of(cast(Sequence[Note], phrase)), *checked_part(start, end))
    recording = Recording.of(phrase, sample_rate=sample_rate, start=start, end=end)
    if (notes := written_notes(recording)) is not None:
        return _written(recording.path, notes)
    if recording.has_audio and recording.audio.duration > _LISTENED_SECONDS:
        recording = Recording(recording, end=recording.start + _LISTENED_SECONDS)
    return _performed(recording.path, NoteTrack.of(recording.melody()))


def _typed(text: str, typed: Typed) -> PhraseQuery:
    return PhraseQuery(PhraseResult(text, typed.notation, ()), typed.readings)


def _of_line(path: Path | None, line: Line, start: float, end: float | None) -> PhraseQuery:
    notes = line_notes(line)
    inside = (notes[:, 1] > start + _EDGE_SECONDS) & (notes[:, 0] < (np.inf if end is None else end))
    if line.has_notes:
        return _written(path, notes[inside])
    return _performed(path, NoteTrack.of_line(line)._replace(notes=notes[inside]))


def _written(path: Path | None, notes: np.ndarray) -> PhraseQuery:
    result = PhraseResult(path, "passage", ())
    if len(notes) > FEWEST_NOTES and notes[0, 0] == 0 and notes[0, 1] < _EDGE_SECONDS:
        notes = notes[1:]
    if len(notes) < FEWEST_NOTES:
        return PhraseQuery(replace(result, message=_TOO_FEW_NOTES))
    if len(notes) > MOST_NOTES:
        _warn_of_length(path, f"{MOST_NOTES} notes")
    return PhraseQuery(result, [Phrase.of_notes(notes)])


def _performed(path: Path | None, track: NoteTrack) -> PhraseQuery:
    result = PhraseResult(path, "passage", ())
    if not (queries := readings(track)):
        return PhraseQuery(replace(result, message=_TOO_FEW_NOTES))
    if track.notes[-1, 0] - track.notes[0, 0] > MAX_SECONDS:
        _warn_of_length(path, f"{MAX_SECONDS:.0f} s")
    midi = np.rint(queries[0].tune.cents / 100).astype(int)
    return PhraseQuery(replace(result, midi=tuple(midi.tolist())), performed=queries[0])


def _warn_of_length(path: Path | None, kept: str) -> None:
    message = f"{path or 'the passage'}: is long for a phrase; searching with its first {kept}"
    warnings.warn(message, MelodySuiteWarning, stacklevel=5)
