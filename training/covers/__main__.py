"""Fit the cover detector: `python -m training.covers DATA [--cache DIR]`. Needs FluidSynth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import eigh
from sklearn.linear_model import LogisticRegression

from melodysuite.apps.covers import fusion
from melodysuite.apps.covers.matching import Alignment, Query
from melodysuite.apps.covers.sketch import window_spectra
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from training.analysis_cache import data_and_cache
from training.covers import material
from training.covers.material import Take

_SKETCH_SIZE = 64
_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Pair:
    query: Take
    song: Take
    alignment: Alignment
    real: bool

    @property
    def same(self) -> bool:
        return self.query.work == self.song.work


def make_pairs(data: Path, cache: Path) -> list[Pair]:
    rng = np.random.default_rng(0)
    rendered, originals = list(material.rendered_takes(data, cache)), list(material.original_takes(data))
    written = material.written_takes(data, cache)
    real = [
        Take(artist, material.describe_sound(sound))
        for artist, sound in material.unrelated_sounds(data, cache, reporting=False)
    ]
    songs = [take for take in real if take.description.duration > 60]
    excerpts = [take.excerpt(int(rng.integers(10, 35))) for take in rendered]

    tunes = material.simple_tunes(data)
    written_excerpts = [take.excerpt(40) for take in written]

    def align(
        queries: Sequence[Take], among: Sequence[Take], unrelated: int, real: bool = False
    ) -> Iterator[Pair]:
        for take in queries:
            query = Query(take.description)
            others = [song for song in among if song.work != take.work]
            chosen = [others[index] for index in rng.permutation(len(others))[:unrelated]]
            if not real:
                chosen += [song for song in among if _is_fair_version(take, song)]
            yield from (Pair(take, song, query.align(song.description), real) for song in chosen)

    return [
        *align(rendered, rendered, 7),
        *align(rendered, originals, 2),
        *align(excerpts, rendered, 7),
        *align(excerpts, originals, 3),
        *align(excerpts, [take.excerpt(20) for take in rendered], 2),
        *align(written[::2], written[1::2], 4),
        *align(written_excerpts[::2], written[1::2], 2),
        *align(written_excerpts, written_excerpts, 2),
        *align(tunes, tunes, 20),
        *align(tunes, written_excerpts + originals, 8),
        *align(tunes, real + rendered, 8),
        *align(real, real, 3, real=True),
        *align(real, songs, 3, real=True),
        *align(songs, songs + rendered[:20], 30, real=True),
    ]


def _is_fair_version(query: Take, song: Take) -> bool:
    """Another take of the same work, with the same passage in it."""
    own = np.shares_memory(query.description.values, song.description.values)
    return song.work == query.work and not own and query.lies_within(song)


def fit_weights(pairs: Sequence[Pair]) -> np.ndarray:
    """Versions and unrelated pairs weigh the same at every length, so the logit is a likelihood ratio."""
    same = np.array([pair.same for pair in pairs])
    lengths = np.array([np.digitize(sorted(pair.alignment.durations), (40, 120)) @ (3, 1) for pair in pairs])
    weights = np.zeros(len(pairs))
    for length in np.unique(lengths[same]):
        versions, unrelated = same & (lengths == length), ~same & (lengths == length)
        weights[versions], weights[unrelated] = 1, versions.sum() / max(unrelated.sum(), 1)
    rows = np.array([fusion.features(pair.alignment) for pair in pairs])
    return LogisticRegression(C=30, fit_intercept=False, max_iter=2000).fit(rows, same, weights).coef_[0]


def fit_sketch(pairs: Sequence[Pair]) -> tuple[np.ndarray, np.ndarray]:
    """The directions in which different songs differ most, and aligned windows of versions least."""
    sides: tuple[list[np.ndarray], list[np.ndarray]] = ([], [])
    for pair in pairs:
        (start, end), song_span = pair.alignment.query_span, pair.alignment.song_span
        if pair.same and end - start > 30 and pair.alignment.scores[0] > 1.5 * pair.alignment.chance[0]:
            stretch = (song_span[1] - song_span[0]) / (end - start)
            ours = window_spectra(pair.query.description.cut(start, end), stretch)
            theirs = window_spectra(pair.song.description.cut(*song_span))
            sides[0].append(ours[: len(theirs)])
            sides[1].append(theirs[: len(ours)])
    first, second = np.vstack(sides[0]), np.vstack(sides[1])
    real = [window_spectra(take.description) for take in dict.fromkeys(p.query for p in pairs if p.real)]
    everything = np.vstack([first, second, *real])
    within = np.cov((first - second).T) / 2
    within += np.eye(len(within)) * within.diagonal().mean()
    _, directions = eigh(np.cov(everything.T), within)
    return everything.mean(axis=0), directions[:, -_SKETCH_SIZE:]


def report(pairs: Sequence[Pair]) -> None:
    """Cross-validated by the query's work."""
    works = sorted({pair.query.work for pair in pairs})
    folds = np.array([works.index(pair.query.work) % _FOLDS for pair in pairs])
    called = np.zeros(len(pairs), dtype=bool)
    for fold in range(_FOLDS):
        weights = fit_weights([pair for pair, own in zip(pairs, folds, strict=True) if own != fold])
        model = fusion.CoverModel(weights, np.empty(0), np.empty(0))
        for index in np.flatnonzero(folds == fold).tolist():
            called[index] = fusion.probability(model.evidence(pairs[index].alignment)[0]) >= 0.5
    same, real = np.array([(pair.same, pair.real) for pair in pairs]).T
    groups = {"generated versions": same, "generated, unrelated": ~same & ~real, "real, unrelated": real}
    for name, chosen in groups.items():
        print(f"{name}: {called[chosen].mean():.2%} of {chosen.sum()} pairs called the same work")


def main() -> None:
    arguments = data_and_cache(__doc__).parse_args()
    pairs = make_pairs(arguments.data, arguments.cache)
    report(pairs)
    mean, projection = fit_sketch(pairs)
    arrays = {"weights": fit_weights(pairs), "sketch_mean": mean, "sketch_projection": projection}
    print("weights:", arrays["weights"].round(2))
    arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
    write_model(shipped(fusion.MODEL_FILE), arrays, kind=fusion.MODEL_KIND, version=fusion.MODEL_VERSION)


if __name__ == "__main__":
    main()
