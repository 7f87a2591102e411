"""Fits the model that chooses the melody among the parts of a MIDI file or a score.

It learns from RWC's bands, POP909's piano arrangements, Bach's chorales and folk tunes over block chords.
Each is also varied as real files vary: cut short, thinned out, or with the tune shared by two parts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from melodysuite.learning.choice import fit_choice
from melodysuite.learning.model_files import write_model
from melodysuite.symbolic.melody_lines import melody_lines
from melodysuite.symbolic.part_features import part_features
from melodysuite.symbolic.parts import Arrangement, Part, in_order, skyline
from melodysuite.symbolic.track_choice import MODEL_FILE, MODEL_KIND, MODEL_VERSION, ramps
from training.datasets.pop909 import TRAINING_SONGS
from training.engine.recipe import Recipe, Run, Scores
from training.models.melody_track.songs import (
    Song,
    chorales,
    folk_songs,
    passed_on,
    pop909_song,
    rwc_songs,
    varied,
    with_a_band,
)

_KNOT_QUANTILES = (0.02, 0.5, 0.98)
_FITTED_SONGS, _VALIDATION_SONGS = TRAINING_SONGS[::2], TRAINING_SONGS[1::4]
_SAME_LINE = 0.95
"""The share of each line's notes that the other must have. A melody with more joined to it is wrong."""


@dataclass(frozen=True)
class Options:
    penalty: float = field(default=0.3, metadata={"help": "on the squared weights"})
    most_songs: int | None = field(default=None, metadata={"help": "from each source but RWC"})


def build(run: Run[Options]) -> None:
    features = run.cache(_examples, run.data, run.options.most_songs)
    knots = np.quantile(np.concatenate(features), _KNOT_QUANTILES, axis=0)
    groups = [ramps(group, knots) for group in features]
    arrays = {"knots": knots, "weights": fit_choice(groups, [0] * len(groups), penalty=run.options.penalty)}
    write_model(run.output / MODEL_FILE, arrays, kind=MODEL_KIND, version=MODEL_VERSION)


def validate(run: Run[Options]) -> Scores:
    most, random = run.options.most_songs, np.random.default_rng(1)
    pop = [pop909_song(run.data, number) for number in _VALIDATION_SONGS[:most]]
    groups = {
        "POP909": pop,
        "POP909 with a band": [with_a_band(song, random) for song in pop],
        "chorales": chorales("validation", most),
    }
    return {f"melody first, {name}": outcomes(songs)[0] for name, songs in groups.items()}


def outcomes(songs: Sequence[Song], melody_parts: int = 1) -> np.ndarray:
    """With the parts shuffled: how often the melody comes first, how often it is kept, and lines a song."""
    random, rows = np.random.default_rng(0), []
    for parts in songs:
        shuffled = tuple(Part(parts[index]) for index in random.permutation(len(parts)))
        melody = in_order(np.concatenate([skyline(notes) for notes in parts[:melody_parts]]))
        matches = [_is_same_line(line, melody) for line in melody_lines(Arrangement(shuffled))]
        rows.append((matches[0], any(matches), len(matches)))
    return np.mean(rows, axis=0)


def _is_same_line(line: np.ndarray, melody: np.ndarray) -> bool:
    ours, theirs = (set(notes[["onset", "pitch"]].tolist()) for notes in (line, melody))
    return len(ours & theirs) >= _SAME_LINE * max(len(ours), len(theirs))


def _examples(data: Path, most: int | None) -> list[np.ndarray]:
    """The features of each arrangement's parts, the melody's first."""
    random = np.random.default_rng(0)

    def made() -> Iterator[np.ndarray]:
        for song in rwc_songs(data, "train"):
            yield _features_of(song)
            yield from (_variation(song, random) for _ in range(4))
        for number in _FITTED_SONGS[:most]:
            song = pop909_song(data, number)
            yield _features_of(song)
            yield _variation(with_a_band(song, random), random)
        for song in chorales("train", most):
            yield from map(_features_of, (song, [song[0], song[-1]], song[:2], song[:3]))
        for song in folk_songs("train", random, most):
            yield _variation(song, random)

    return list(made())


def _features_of(song: Song) -> np.ndarray:
    return part_features([Part(notes) for notes in song], [skyline(notes) for notes in song])


def _variation(song: Song, random: np.random.Generator) -> np.ndarray:
    """Of a melody that two parts share, one stands for the answer and the other is not offered."""
    other = varied(song, random)
    if len(other[0]) >= 32 and random.random() < 0.2:
        return np.delete(_features_of(passed_on(other, random)), random.integers(2), axis=0)
    return _features_of(other)


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("rwc", "pop909"),
    options=Options(),
    tiny=Options(most_songs=3),
    tolerance=0.012,  # Two of the 175 pop songs.
)
