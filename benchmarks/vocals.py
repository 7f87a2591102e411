"""Vocal contour classification on unseen singers, and sung phrases against word timings.

python -m benchmarks.vocals DATA [--parts contours phrases] [--groups]

`--groups` also fits the timbre and the pitch features apart, which needs the stems of the vocals recipe.
"""

import argparse
from pathlib import Path

import numpy as np

from melodysuite.apps.vocals import vocals
from melodysuite.apps.vocals.examples import Examples, labelled_contours, sung_share
from melodysuite.apps.vocals.phrases import phrases as join_phrases
from melodysuite.apps.vocals.training import balanced_accuracy, fit_classifier
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.contours.timbre import TIMBRE_FEATURES
from melodysuite.contours.vocal_model import VocalModel
from melodysuite.formats.tables import read_table
from melodysuite.melody import Melody
from melodysuite.spectrum.log_spectra import HOP
from training.datasets.corpus import read_index
from training.engine.cache import Cache
from training.engine.command import DEFAULT_WORK
from training.models.melody_net.material import Material
from training.models.vocals.recipe import Options, training_examples
from training.synthesis import melody_sets

_HOP = 0.01


def contours(data: Path, work: Path | None) -> None:
    parts, listed = [], []
    for excerpt in melody_sets.mir1k(data, "test", 0):
        hz = np.concatenate([[0], excerpt.hz])  # The labels start one hop in.
        audio, voice = excerpt.audio(ANALYSIS_RATE), Melody.from_hz(hz, hop=excerpt.times[0])
        parts.append(labelled_contours(audio, voice, ""))
        listed += [
            (sung_share(item.contour, voice), item.vocal_probability) for item in vocals(audio).contours
        ]
    shares, claims = np.transpose(listed)
    print(f"as `vocals` lists them: {len(listed)} contours, {balanced_accuracy(shares >= 0.5, claims):.3f}")
    test, model, guesses = Examples.join(parts), VocalModel.load(), {}
    if work:
        cache = Cache(work / "cache")
        train = training_examples(Material(data, cache), cache.using("melody_net"), Options())
        for name, columns in (
            ("timbre", slice(TIMBRE_FEATURES)),
            ("pitch and salience", slice(TIMBRE_FEATURES, None)),
        ):
            classifier = fit_classifier(train.features[:, columns], train)
            guesses[name] = classifier.predict_proba(test.features[:, columns])[:, 1]
    guesses["combined"] = model.probabilities(test.features)
    guesses["combined, with the network"] = model.probabilities(test.features, test.evidence)
    for method in np.unique(test.method):
        own = test.method == method
        print(f"{method}: {own.sum()} contours, {test.vocal[own].sum()} of them sung; balanced accuracy")
        for name, probabilities in guesses.items():
            print(f"  {name:28}{balanced_accuracy(test.vocal[own], probabilities[own]):.3f}", flush=True)


def phrases(data: Path, name: str, column: str) -> None:
    """The words of `songs` are for reporting. The notes of `karaoke` are what the rules were chosen on."""
    scores, ceilings = [], []
    for row in read_index(data, name):
        result, labels = vocals(data / name / row["audio"]), read_table(data / name / row[column])
        sung = covered(np.column_stack([labels.numbers(0), labels.numbers(1)]), result.duration)
        found = covered(np.reshape(result.segments, (-1, 2)), result.duration)
        scores.append(balanced_accuracy(sung, found))
        joined = join_phrases(sung[:: round(HOP / _HOP)], result.duration)
        ceilings.append(balanced_accuracy(sung, covered(np.reshape(joined, (-1, 2)), result.duration)))
        print(f"{name}/{row['audio']}: {scores[-1]:.3f} ({found[sung].mean():.0%} of the {column} found)")
    print(f"phrases against {column}, balanced frame accuracy: {np.mean(scores):.3f}")
    print(f"the {column} themselves, joined into phrases: {np.mean(ceilings):.3f} {np.round(ceilings, 2)}")


def covered(spans: np.ndarray, duration: float) -> np.ndarray:
    frames = np.zeros(round(duration / _HOP), dtype=bool)
    for start, stop in np.rint(spans / _HOP).astype(int):
        frames[start:stop] = True
    return frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--parts", nargs="+", choices=["contours", "phrases", "karaoke"], default=["contours", "phrases"]
    )
    parser.add_argument("--groups", action="store_true")
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK)
    options = parser.parse_args()
    if "contours" in options.parts:
        contours(options.data, options.work if options.groups else None)
    if "phrases" in options.parts:
        phrases(options.data, "songs", "words")
    if "karaoke" in options.parts:
        phrases(options.data, "karaoke", "notes")


if __name__ == "__main__":
    main()
