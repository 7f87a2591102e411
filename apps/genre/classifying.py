"""The genre of a recording."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import notebook
from melodysuite.apps.genre.explaining import Reason, explain
from melodysuite.apps.genre.features import FeatureTable, mean_features, passage_features
from melodysuite.apps.genre.model import MUSIC, GenreModel, is_strange, tamed
from melodysuite.recording import Recording, Source

if TYPE_CHECKING:
    from pandas import DataFrame

_TOO_SHORT = "it is silent or under a second long"
_NOT_MUSIC = {
    "voice": "it sounds like a voice alone, as in speech or a hum",
    "noise": "it sounds like noise",
    "drone": "it sounds like music over a drone, which is none of the genres that the model knows",
}
_STRANGE = "it is unlike the music that the model learned from, and may have none of its genres"
_NONE_STANDS_OUT, _STANDING_OUT = "no genre stands out, and it may have none of these", 0.6


@dataclass(frozen=True, eq=False, repr=False)
class GenreResult:
    """What `classify_genre` found."""

    file: Path | None
    genre: str | None
    """None if the model does not know: for silence, speech, a hum or noise, for example."""
    probabilities: Mapping[str, float]
    """Of every genre that the model knows, likeliest first."""
    reasons: tuple[Reason, ...]
    features: FeatureTable
    doubt: str | None = None
    """Why there is no genre, or why it should not be trusted, in words."""

    def to_dict(self, *, explain: bool = False) -> dict[str, Any]:
        result: dict[str, Any] = {
            "file": None if self.file is None else str(self.file),
            "genre": self.genre,
            "probabilities": {genre: round(share, 6) for genre, share in self.probabilities.items()},
            "doubt": self.doubt,
        }
        if explain:
            result["explanation"] = [
                {"text": one.text, "weight": round(one.weight, 2)} for one in self.reasons
            ]
        return result

    def to_dataframe(self) -> DataFrame:
        """A row for each genre, the likeliest first."""
        return notebook.dataframe(self.probabilities.items(), ("genre", "probability"))

    def __repr__(self) -> str:
        found = f"{self.genre[:60]} {self.probabilities[self.genre]:.0%}" if self.genre else "none"
        return f"<Genre: {found}{', in doubt' * bool(self.genre and self.doubt)}>"

    def _repr_html_(self) -> str:
        table = notebook.table(("genre", "probability"), self.probabilities.items() if self.genre else ())
        return notebook.shown(repr(self)[1:-1], notebook.paragraph(self.doubt), table)


def classify_genre(
    source: Source,
    *,
    sample_rate: int | None = None,
    model: GenreModel | str | os.PathLike[str] | None = None,
    start: float | None = None,
    end: float | None = None,
) -> GenreResult:
    """Judge a recording over its whole length.

    Args:
        source: A recording. A MIDI file or a pitch track has too little to go by, and is refused.
        sample_rate: In Hz, for an array.
        model: One from `train_genre`, or its file; by default, the shipped one.
        start: Seconds. Only the part from here on is heard.
        end: Seconds. The part stops here.

    Returns:
        The likeliest genre, the probability of each, the reasons in musical words, and the features.
        A sound that has none of the genres gets None, even odds, and the cause as `doubt`.

    Raises:
        InputError: The recording or the model cannot be read.

    Example:
        >>> import melodysuite
        >>> result = melodysuite.classify_genre("song.wav", end=5)
        >>> round(sum(result.probabilities.values()), 3), "jazz" in result.probabilities
        (1.0, True)
    """
    model = model if isinstance(model, GenreModel) else GenreModel.load(model)
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    _ = recording.audio  # Raises for what has no sound.
    passages = passage_features(recording)
    row = mean_features(passages)
    table = FeatureTable((recording.path,), row[None])
    withdrawn = dict.fromkeys(model.withdrawn, 0.0)
    if doubt := why_no_genre(model, row) if len(passages) else _TOO_SHORT:
        even = dict.fromkeys(model.genres, 1 / len(model.genres))
        return GenreResult(recording.path, None, even | withdrawn, (), table, doubt)
    shares = model.probabilities(row[None])[0]
    probabilities = {
        model.genres[index]: float(shares[index]) for index in np.argsort(-shares, kind="stable")
    }
    doubt = _STRANGE if is_strange(model, row) else _NONE_STANDS_OUT if shares.max() < _STANDING_OUT else None
    best = next(iter(probabilities))
    return GenreResult(recording.path, best, probabilities | withdrawn, explain(model, row), table, doubt)


def why_no_genre(model: GenreModel, row: np.ndarray) -> str | None:
    if model.screen is None:
        return None
    probabilities = dict(
        zip(model.screen.classes, model.screen.predict_proba(tamed(row[None]))[0], strict=True)
    )
    if probabilities.get(MUSIC, 1) >= 0.5:
        return None
    return _NOT_MUSIC[max(_NOT_MUSIC, key=lambda kind: probabilities.get(kind, 0))]
