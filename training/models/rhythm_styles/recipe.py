"""Learns how melodies move through the bar.

Folk songs are those of the Essen collection that music21 ships; pop songs are POP909's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from melodysuite.apps.transcription.score.meter import COMMON_METERS, Meter
from melodysuite.apps.transcription.timing import rhythm_styles
from melodysuite.apps.transcription.timing.barring import FEATURES, SCALES, Outline, barring_features
from melodysuite.apps.transcription.timing.rhythm_styles import COUNTED_STYLES
from melodysuite.apps.transcription.timing.solo_pulse import pulse_from_notes
from melodysuite.learning.model_files import write_model
from training.datasets.barred_tunes import BarredTune, folk_tunes, pop_tunes
from training.engine.recipe import Recipe, Run, Scores

_POP_SONGS = {"train": range(1, 651), "validation": range(651, 701)}
_CUT_CHANCE, _SHORTEST_CUT = 0.35, 12
_NEAR_BEATS = 0.125  # Half of a sixteenth.


@dataclass(frozen=True)
class Options:
    penalty: float = field(default=3.0, metadata={"help": "on the squared weights"})
    most_tunes: int | None = field(default=None, metadata={"help": "of folk songs, and of pop songs"})


def counted(meter: Meter, tunes: Sequence[BarredTune]) -> tuple[np.ndarray, np.ndarray]:
    """The places of first notes, and of each step. Notes off the grid are passed over."""
    places, bar = rhythm_styles.places_of(meter), meter.bar_ticks
    starts, steps = np.zeros(len(places), np.int32), np.zeros((len(places), len(places), 2), np.int32)
    for tune in tunes:
        ticks = tune.starts[np.isin(tune.starts % bar, places)]
        index = np.searchsorted(places, ticks % bar)
        starts[index[0]] += 1
        np.add.at(steps, (index[:-1], index[1:], (np.diff(ticks) >= bar).astype(int)), 1)
    return starts, steps


def barring_weights(tunes: dict[str, list[BarredTune]], penalty: float) -> np.ndarray:
    """Shape (styles, FEATURES), by logistic regression over all the ways to bar each tune."""
    random = np.random.default_rng(0)
    choices = [_choices(style, tune, random) for style, own in tunes.items() for tune in own]
    features = sparse.vstack([rows for rows, _ in choices], format="csr")
    rights = np.array([right for _, right in choices])
    rows, shape = np.arange(len(choices)), (len(choices), -1)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = (features @ weights.astype(np.float32)).reshape(shape)
        log_probabilities = scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)
        errors = np.exp(log_probabilities)
        errors[rows, rights] -= 1
        total = -log_probabilities[rows, rights].sum(dtype=np.float64) + penalty / 2 * weights @ weights
        return total, features.T @ errors.ravel() + penalty * weights

    start = np.zeros(features.shape[1])
    return minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x.reshape(-1, FEATURES)


def _choices(style: str, tune: BarredTune, random: np.random.Generator) -> tuple[sparse.csr_array, int]:
    """A row for each barring, and the right row. Some tunes are cut short or start late, as hums do."""
    if random.random() < _CUT_CHANCE:
        first = random.integers(len(tune.starts) - _SHORTEST_CUT + 1) * (random.random() < 0.5)
        tune = tune.cut(slice(first, random.integers(first + _SHORTEST_CUT, len(tune.starts) + 1)))
    outline, right = Outline.of(tune.sung(random)), 0
    blocks: list[np.ndarray] = []
    for number, (name, (meter, _, _)) in enumerate(COUNTED_STYLES.items()):
        if name == style:
            right = sum(map(len, blocks))
        for scale in SCALES:
            features = barring_features(np.rint(tune.starts * scale).astype(int), outline, meter)
            blocks.append(features + number * FEATURES)
    indices = np.vstack(blocks).astype(np.int32)
    values = np.full(indices.size, len(tune.starts) ** -0.5, dtype=np.float32)
    starts = np.arange(len(indices) + 1, dtype=np.int32) * indices.shape[1]
    rows = sparse.csr_array(
        (values, indices.ravel(), starts), shape=(len(indices), len(COUNTED_STYLES) * FEATURES)
    )
    rows.sum_duplicates()
    return rows.copy(), right


def _tunes(data: Path, split: str, most: int | None) -> dict[str, list[BarredTune]]:
    return {
        "folk": list(islice(folk_tunes(split), most)),
        "pop": list(pop_tunes(data, _POP_SONGS[split][:most])),
    }


def build(run: Run[Options]) -> None:
    found = run.cache(_tunes, run.data, "train", run.options.most_tunes)
    tunes, arrays = {}, {}
    for name, (meter, _, _) in COUNTED_STYLES.items():
        tunes[name] = [
            tune for tune in found["pop" if name.startswith("pop") else "folk"] if tune.meter == meter
        ]
        arrays[f"{name}_starts"], arrays[f"{name}_steps"] = counted(meter, tunes[name])
        print(f"{name}: {len(tunes[name])} tunes")
    for name, weights in zip(tunes, barring_weights(tunes, run.options.penalty), strict=True):
        arrays[f"{name}_barring"] = weights.astype(np.float16)
    path = run.output / rhythm_styles.MODEL_FILE
    write_model(path, arrays, kind=rhythm_styles.MODEL_KIND, version=rhythm_styles.MODEL_VERSION)


def validate(run: Run[Options]) -> Scores:
    """Real tunes with simulated timing, since no recordings of solo singing with their bars are at hand."""
    found = run.cache.using()(_tunes, run.data, "validation", run.options.most_tunes)
    random = np.random.default_rng(0)
    return {
        f"notes at their place in the bar, {name}": float(np.mean([_placed(tune, random) for tune in tunes]))
        for name, tunes in found.items()
    }


def _placed(tune: BarredTune, random: np.random.Generator) -> float:
    notes, meter = tune.sung(random), tune.meter
    pulse = pulse_from_notes(notes, COMMON_METERS, None)[0].covering(notes[-1].offset)
    if pulse.meter.beats != meter.beats:
        return 0.0
    heard = pulse.ticks_at([note.onset for note in notes]) / pulse.meter.beat_ticks
    error = heard - tune.starts / meter.beat_ticks
    return float(np.mean(np.abs((error + meter.beats / 2) % meter.beats - meter.beats / 2) < _NEAR_BEATS))


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("pop909", "pop909_labels"),
    options=Options(),
    tiny=Options(most_tunes=6),
    tolerance=0.03,  # About one of the pop songs.
)
