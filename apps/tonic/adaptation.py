"""Fitting the tonic model to a user's own labelled recordings."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.apps.tonic.candidates import MAX_HZ, MIN_HZ
from melodysuite.apps.tonic.identify import evidence_of
from melodysuite.apps.tonic.labels import labelled_hz, read_tonic_labels
from melodysuite.apps.tonic.model import Case, TonicModel, shipped_model
from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.inputs import absolute
from melodysuite.formats.labels import Labelled
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.learning.choice import fit_choice
from melodysuite.learning.folds import grouped_folds
from melodysuite.recording import Recording
from melodysuite.runtime.threads import map_readable

MIN_GROUPS = 4
# How strongly the correction is held to the shipped model; a few recordings should not overturn it.
_PENALTY = 3.0


@dataclass(frozen=True)
class TonicTraining:
    model: Path
    recordings: int
    accuracy: float
    """Cross-validated: the share within 25 cents, octave included."""
    shipped_accuracy: float
    """The same for the shipped model, to show whether training helped."""
    failures: tuple[InputError, ...]
    """The recordings that were left out."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": str(self.model),
            "recordings": self.recordings,
            "accuracy": round(self.accuracy, 4),
            "shipped_accuracy": round(self.shipped_accuracy, 4),
            "failures": [str(failure) for failure in self.failures],
        }


@dataclass(frozen=True, eq=False)
class _Example:
    case: Case
    right: np.ndarray
    group: str


def train_tonic(
    labels: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    jobs: int = 1,
    progress: Callable[[int, int], object] | None = None,
) -> TonicTraining:
    """Write a model for `find_tonic` that corrects the shipped one where the user's recordings differ.

    Args:
        labels: A table with the columns `file` and `tonic_hz`, and perhaps `artist` or `recording`, whose
            rows then stay together in cross-validation. Or a folder in which each recording has its
            tonic in Hz in `<stem>.tonic` or `<stem>.ctonic.txt`, or that holds one such table.
        output: The model file.
        jobs: How many recordings to analyse at once.
        progress: Called with the number done and the total.

    Returns:
        The model's path, its cross-validated accuracy beside the shipped model's, and the files left out.

    Raises:
        InputError: The labels cannot be read, or too few recordings are usable.

    Example:
        >>> from melodysuite.apps.tonic import train_tonic
        >>> train_tonic("labels.csv", "mine.npz").accuracy  # doctest: +SKIP
    """
    table, rows = read_tonic_labels(absolute(labels))
    refuse_to_overwrite(output, [table, *(row.path for row in rows)])
    tonics = [labelled_hz(row, table, MIN_HZ, MAX_HZ) for row in rows]
    labelled = list(zip(rows, tonics, strict=True))
    analysed, failures = map_readable(lambda pair: _example(*pair), labelled, jobs=jobs, progress=progress)
    examples = [example for _, example in analysed]
    groups = sorted({example.group for example in examples})
    if len(groups) < MIN_GROUPS:
        for failure in failures:
            warnings.warn(str(failure), MelodySuiteWarning, stacklevel=2)
        cause = f"has {len(groups)} usable recordings or artists"
        raise InputError(table, cause, f"label at least {MIN_GROUPS} different ones")
    hits = 0
    for held_out in grouped_folds([example.group for example in examples]):
        hits += _hits(_adapted(list(compress(examples, ~held_out))), list(compress(examples, held_out)))
    _adapted(examples).save(output)
    count = len(examples)
    return TonicTraining(
        absolute(output), count, hits / count, _hits(shipped_model(), examples) / count, tuple(failures)
    )


def _example(row: Labelled, tonic_hz: float) -> _Example:
    evidence = evidence_of(Recording(row.path))
    if evidence is None:
        raise InputError(row.path, "has no lasting pitch", "leave it out")
    case = Case.of(evidence)
    return _Example(case, case.candidates.matching(tonic_hz), row.group or str(row.path))


def _adapted(examples: Sequence[_Example]) -> TonicModel:
    """The first feature is the shipped model's answer, so weights (1, 0, 0, ...) change nothing."""
    base = shipped_model()
    usable = [example for example in examples if example.right.any()]
    if not usable:
        return base
    tables = [base.adaptation_features(example.case) for example in usable]
    answers = [int(example.right.argmax()) for example in usable]
    unchanged = np.eye(tables[0].shape[1])[0]
    return replace(base, adaptation=fit_choice(tables, answers, penalty=_PENALTY, centre=unchanged))


def _hits(model: TonicModel, examples: Sequence[_Example]) -> int:
    return sum(bool(example.right[model.probabilities(example.case).argmax()]) for example in examples)
