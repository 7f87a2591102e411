"""A melody model from a user's own MIDI files and scores."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from melodysuite.apps.transcription.harmony.language_model import (
    DEFAULT_ORDER,
    MelodyModel,
    check_order,
    tokens,
    unigram_perplexity,
)
from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.formats.inputs import find_inputs
from melodysuite.notes import Note
from melodysuite.symbolic import read_symbolic

_FOLDS = 5
_FEWEST_NOTES = 4


@dataclass(frozen=True)
class MelodyTraining:
    """A model, and its perplexity on songs that were held out in turn. Lower is better."""

    model: MelodyModel
    songs: int
    notes: int
    perplexity: float
    unigram_perplexity: float
    shipped_perplexity: float
    """Of the shipped model, on the same songs."""
    errors: tuple[InputError, ...]
    """The files that were left out."""

    def to_dict(self) -> dict[str, Any]:
        scores = ("perplexity", "unigram_perplexity", "shipped_perplexity")
        counts = {"songs": self.songs, "notes": self.notes, "order": self.model.order}
        return counts | {name: round(getattr(self, name), 2) for name in scores}


def train_melody_model(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    order: int = DEFAULT_ORDER,
    progress: Callable[[int, int], None] | None = None,
) -> MelodyTraining:
    """Learn from the melodies of MIDI files and scores, or folders of them. Copies of a tune count once."""
    check_order(order)
    found = find_inputs([paths] if isinstance(paths, str | os.PathLike) else paths, kinds=["symbolic"])
    distinct: dict[bytes, tuple[Note, ...]] = {}
    for done, path in enumerate(found.files, 1):
        try:
            notes = read_symbolic(path).melody_lines[0]
            if len(notes) < _FEWEST_NOTES:
                raise InputError(path, f"has a melody of fewer than {_FEWEST_NOTES} notes", "leave it out")
            distinct[tokens(notes).tobytes()] = notes
        except InputError as error:
            found.errors.append(error)
        if progress:
            progress(done, len(found.files))
    melodies = list(distinct.values())
    if len(melodies) < 2:
        reason = f" ({found.errors[0]})" if found.errors else ""
        raise MelodySuiteError(
            f"training needs two different melodies or more, and found {len(melodies)}{reason}; "
            "add MIDI files or scores"
        )

    folds = min(_FOLDS, len(melodies))
    scores, weights = [], []
    for fold in range(folds):
        held_out, rest = melodies[fold::folds], [m for i, m in enumerate(melodies) if i % folds != fold]
        scores.append(
            [MelodyModel.fit(rest, order=order).perplexity(held_out), unigram_perplexity(rest, held_out)]
        )
        weights.append(sum(len(notes) - 1 for notes in held_out))
    perplexity, unigram = np.exp(np.average(np.log(scores), axis=0, weights=weights)).tolist()
    return MelodyTraining(
        model=MelodyModel.fit(melodies, order=order),
        songs=len(melodies),
        notes=sum(map(len, melodies)),
        perplexity=perplexity,
        unigram_perplexity=unigram,
        shipped_perplexity=MelodyModel.default().perplexity(melodies),
        errors=tuple(found.errors),
    )
