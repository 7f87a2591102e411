"""A genre model from the user's own labels."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.genre.examples import find_examples, library_examples
from melodysuite.apps.genre.features import GROUPS, mean_features, passage_features
from melodysuite.apps.genre.fitting import Examples, cross_validate, fit
from melodysuite.apps.genre.model import GenreModel
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.formats.inputs import absolute
from melodysuite.formats.labels import Labelled
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.index import Library, Song
from melodysuite.recording import Recording
from melodysuite.runtime.threads import map_readable

_LEAST_PER_GENRE = 2
_FOLDER_REMEDY = "give one subfolder per genre, or a table with the header 'file,genre'"
_LIBRARY_REMEDY = "tag its files and add them again, or set genres with `melodysuite index genre`"


@dataclass(frozen=True, eq=False)
class GenreTraining:
    model: GenreModel
    output: Path | None
    confusion: np.ndarray
    """Cross-validated counts. Rows are true genres and columns answers, ordered as `model.genres`."""
    artists: int
    """How many groups were kept apart in the folds. A file with no known artist is a group."""
    failures: tuple[InputError, ...]
    """Files that were left out."""

    @property
    def accuracy(self) -> float:
        return float(self.confusion.trace() / self.confusion.sum())

    @property
    def balanced_accuracy(self) -> float:
        sizes = self.confusion.sum(axis=1)
        return float((self.confusion.diagonal()[sizes > 0] / sizes[sizes > 0]).mean())

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": None if self.output is None else str(self.output),
            "genres": list(self.model.genres),
            "recordings": int(self.confusion.sum()),
            "artists": self.artists,
            "accuracy": round(self.accuracy, 4),
            "balanced_accuracy": round(self.balanced_accuracy, 4),
            "confusion": self.confusion.tolist(),
        }


def train_genre(
    labelled: str | os.PathLike[str] | Library,
    output: str | os.PathLike[str] | None = None,
    *,
    groups: Collection[str] = GROUPS,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> GenreTraining:
    """Learn genres from recordings, and cross-validate by artist.

    Args:
        labelled: A folder with one subfolder per genre, or a table with the columns `file`, `genre` and
            perhaps `artist`. Otherwise the artist is the folder below the genre's, or the file's tag.
            Or a library, whose recordings are labelled by their tags and by the genres that you have set.
        output: Where to write the model.
        groups: The groups of features to use, as `FeatureTable.groups` names them.
        jobs: How many cores to use.
        progress: Called with the number of files done and their total.

    Returns:
        The model, its cross-validated confusion matrix, and the files that were left out.

    Raises:
        InputError: There are too few usable recordings or genres.
        UsageError: A group of features is unknown.

    Example:
        >>> from melodysuite.apps.genre import train_genre
        >>> train_genre("collection", "mine.npz", jobs=2).balanced_accuracy  # doctest: +SKIP
    """
    if not groups or not set(groups) <= set(GROUPS):
        raise UsageError(f"cannot use the features {', '.join(groups)!r}; choose among {', '.join(GROUPS)}")
    if jobs < 1:
        raise UsageError(f"cannot work with {jobs} jobs; use 1 or more")
    songs: dict[Labelled, Song] = {}
    failures: list[InputError] = []
    if isinstance(labelled, Library):
        songs, labelled, remedy = library_examples(labelled), labelled.path, _LIBRARY_REMEDY
        listed = list(songs)
    else:
        (listed, failures), remedy = find_examples(labelled), _FOLDER_REMEDY

    def analyse(example: Labelled) -> tuple[Labelled, np.ndarray]:
        return _analyse(example, songs[example].recording() if songs else Recording(example.path))

    if output is not None:
        refuse_to_overwrite(output, [labelled, *(one.path for one in listed)])
    listed = _with_enough(labelled, listed, failures, remedy)
    analysed, unreadable = map_readable(analyse, listed, jobs=jobs, progress=progress)
    rows = dict(result for _, result in analysed)
    failures += unreadable

    kept = _with_enough(labelled, list(rows), failures, remedy)
    labels = np.array([one.label for one in kept])
    examples = Examples(np.array([rows[one] for one in kept]), labels, _artists(labelled, kept))
    probabilities = cross_validate(examples, groups)
    tested = np.isfinite(probabilities[:, 0])
    if not tested.any():
        raise InputError(labelled, "has too few recordings to test a model on", "add more of each genre")
    model = fit(examples, groups)
    confusion = np.zeros((len(model.genres),) * 2, dtype=int)
    np.add.at(
        confusion, (np.searchsorted(model.genres, labels[tested]), probabilities[tested].argmax(axis=1)), 1
    )
    if output is not None:
        model.save(output)
    written = None if output is None else absolute(output)
    return GenreTraining(model, written, confusion, len(set(examples.artists)), tuple(failures))


def _analyse(example: Labelled, recording: Recording) -> tuple[Labelled, np.ndarray]:
    _ = recording.audio  # Raises for what has no sound.
    passages = passage_features(recording)
    if len(passages) == 0:
        raise InputError(example.path, "is silent or under a second long", "leave it out")
    artist = example.group or (recording.tags.artist or "").casefold()
    return replace(example, group=artist), mean_features(passages)


def _with_enough(
    source: str | os.PathLike[str], examples: Sequence[Labelled], failures: Sequence[InputError], remedy: str
) -> list[Labelled]:
    counts = Counter(one.label for one in examples)
    thin = sorted(label for label, count in counts.items() if count < _LEAST_PER_GENRE)
    if len(counts) - len(thin) < 2:
        cause = f"needs two genres with {_LEAST_PER_GENRE} or more readable recordings each"
        cause += (
            f" ({len(failures)} failed, first {failures[0].path}: {failures[0].cause})" if failures else ""
        )
        raise InputError(source, cause, remedy)
    if thin:
        text = f"{source}: leaving out genres with only one recording: {', '.join(thin)}"
        warnings.warn(text, MelodySuiteWarning, stacklevel=3)
    return [one for one in examples if one.label not in thin]


def _artists(source: str | os.PathLike[str], examples: Sequence[Labelled]) -> np.ndarray:
    """A genre with one artist could never be learnt and tested apart, so it is split by file."""
    names = [one.group or str(one.path) for one in examples]
    counts = Counter(
        label for label, _ in {(one.label, name) for one, name in zip(examples, names, strict=True)}
    )
    if lone := sorted(label for label, count in counts.items() if count == 1):
        text = f"{source}: only one artist in {', '.join(lone)}, so the accuracy will be lower on others"
        warnings.warn(text, MelodySuiteWarning, stacklevel=3)
    return np.array(
        [str(one.path) if one.label in lone else name for one, name in zip(examples, names, strict=True)]
    )
