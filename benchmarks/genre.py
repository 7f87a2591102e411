"""Genre accuracy on unseen artists: `python -m benchmarks.genre DATA [--cache DIR] [--repeats N]`."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soxr
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from melodysuite.apps.genre import GenreModel, classify_genre
from melodysuite.apps.genre.classifying import why_no_genre
from melodysuite.apps.genre.features import GROUPS, NETWORK_GROUP, feature_groups
from melodysuite.apps.genre.fitting import Examples, cross_validate, fit, folds
from melodysuite.apps.genre.model import MUSIC
from melodysuite.audio import Audio
from melodysuite.audio.decode import load_audio
from training.datasets.corpus import read_index
from training.engine.analysis_cache import data_and_cache
from training.engine.cache import Cache
from training.models.genre.clips import (
    ALL_GROUPS,
    NEEDS,
    features_of,
    genre_examples,
    middle_of,
    without_failing_genres,
)
from training.models.genre.screen import fit_screen, screen_examples

LARGE = ("blues", "classical", "electronic", "jazz", "pop", "rock")
_FEATURE_SETS = {
    "melody": ("melody",),
    "MFCC": ("mfcc",),
    "MFCC and melody": ("mfcc", "melody"),
    "network": (NETWORK_GROUP,),
    "all but network": GROUPS,
    "all": ALL_GROUPS,
}


def report_feature_sets(examples: Examples, repeats: int) -> None:
    print(f"Balanced accuracy over the six large genres: mean and range of {repeats} splits by artist")
    mfcc = examples.rows[:, [group == "mfcc" for group in feature_groups().values()]]
    svm = make_pipeline(StandardScaler(), SVC(class_weight="balanced"))
    for name, groups in {"MFCC with an SVM": None, **_FEATURE_SETS}.items():
        scores = []
        for seed in range(repeats):
            if groups:
                answers = np.array(LARGE)[cross_validate(examples, groups, seed=seed).argmax(axis=1)]
            else:
                answers = examples.labels.copy()
                for train, test in folds(examples, seed):
                    answers[test] = svm.fit(mfcc[train], examples.labels[train]).predict(mfcc[test])
            scores.append(balanced_accuracy_score(examples.labels, answers))
        print(f"  {name:18} {np.mean(scores):.3f} ({min(scores):.3f} to {max(scores):.3f})", flush=True)


def report_all_genres(examples: Examples, repeats: int) -> None:
    genres = np.unique(examples.labels)
    probabilities = np.vstack([cross_validate(examples, ALL_GROUPS, seed=seed) for seed in range(repeats)])
    labels, sources = np.tile(examples.labels, repeats), np.tile(np.asarray(examples.sources), repeats)
    right, sure = genres[probabilities.argmax(axis=1)] == labels, probabilities.max(axis=1)
    print(
        f"All {len(genres)} genres, as shipped: "
        f"{np.mean([right[labels == g].mean() for g in genres]):.3f}. Six large: "
        f"{np.mean([right[labels == g].mean() for g in LARGE]):.3f}"
    )
    for genre in genres:
        shares = (
            f"{s} {right[(labels == genre) & (sources == s)].mean():.2f}"
            for s in sorted(set(sources[labels == genre]))
        )
        print(f"  {genre:11} {right[labels == genre].mean():.2f} ({', '.join(shares)})")
    for low, high in ((0, 0.4), (0.4, 0.6), (0.6, 0.8), (0.8, 1.01)):
        chosen = (sure >= low) & (sure < high)
        print(
            f"  {chosen.mean():.0%} of answers have a mean probability of {sure[chosen].mean():.2f}; "
            f"{right[chosen].mean():.2f} are right"
        )


def report_other_source(examples: Examples) -> None:
    """Trained on one collection and tested on the other, which has genres that the first does not."""
    sources = np.asarray(examples.sources)
    for source in np.unique(sources):
        model, others = fit(examples[sources == source], ALL_GROUPS), examples[sources != source]
        probabilities = model.probabilities(others.rows)
        right = np.array(model.genres)[probabilities.argmax(axis=1)] == others.labels
        sure, known = probabilities.max(axis=1) > 0.8, np.isin(others.labels, model.genres)
        print(
            f"Trained on {source}: {right[known].sum()} of {known.sum()} clips of its genres are right, "
            f"and {right[sure & known].sum()} of the {np.sum(sure & known)} answers above 0.8. "
            f"Of {np.sum(~known)} clips of other genres, {np.sum(sure & ~known)} get an answer above 0.8"
        )


def report_unknown(data: Path, cache: Cache, examples: Examples) -> None:
    """Real sounds that the screen has not learnt from. The genre clips are held out by artist."""
    model, others = GenreModel.load(), screen_examples(data, cache)
    refused = 0
    for train, test in folds(examples):
        held_out = replace(model, screen=fit_screen(examples[train], others[others.labels != MUSIC]))
        refused += sum(why_no_genre(held_out, row) is not None for row in examples.rows[test])
    print(f"No genre is given to {refused} of {len(examples.rows)} genre clips")
    voices = [row for row in read_index(data, "voices") if row["source"] == "gtsinger"]
    sets = {
        "hums": [
            f"{s}/{r['query']}" for s in ("ioacas", "mirqbsh") for r in read_index(data, s, split="test")[::8]
        ],
        "solo singers": [f"voices/{row['audio']}" for row in voices[::4]],
        "Indian performances": [f"tonic/{row['audio']}" for row in read_index(data, "tonic")],
        "songs": [f"{s}/{row['audio']}" for s in ("karaoke", "songs") for row in read_index(data, s)],
    }
    for name, files in sets.items():
        rows = [cache(features_of, partial(middle_of, data / file, 24)) for file in files]
        print(f"  {sum(why_no_genre(model, row) is not None for row in rows)} of {len(rows)} {name}")


def as_mp3(audio: Audio) -> Audio:
    import av

    with tempfile.TemporaryDirectory() as folder:
        with av.open(f"{folder}/clip.mp3", "w") as container:
            stream = container.add_stream("libmp3lame", rate=audio.sample_rate, layout="mono", bit_rate=32000)
            frame = av.AudioFrame.from_ndarray(audio.samples[None], format="flt", layout="mono")
            frame.sample_rate = audio.sample_rate
            container.mux([*stream.encode(frame), *stream.encode(None)])
        return load_audio(f"{folder}/clip.mp3")


def report_invariance(data: Path) -> None:
    changes = {
        "30 dB quieter": lambda audio: Audio(audio.samples * 0.0316, audio.sample_rate),
        "sampled at 8 kHz": lambda audio: Audio(soxr.resample(audio.samples, audio.sample_rate, 8000), 8000),
        "MP3 at 32 kbit/s": as_mp3,
    }
    clips = [load_audio(data / "genre" / row["audio"]) for row in read_index(data, "genre")[::24]]
    before = [classify_genre(clip) for clip in clips]
    for name, change in changes.items():
        pairs = [(old, classify_genre(change(clip))) for old, clip in zip(before, clips, strict=True)]
        moved = [max(abs(a.probabilities[g] - b.probabilities[g]) for g in a.probabilities) for a, b in pairs]
        same = sum(a.genre == b.genre for a, b in pairs)
        print(
            f"{name}: {same} of {len(clips)} answers unchanged; "
            f"the probability that moves most moves {np.mean(moved):.3f}"
        )


def main() -> None:
    parser = data_and_cache(__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    cache = Cache(arguments.cache, NEEDS)
    examples = genre_examples(arguments.data, cache)
    report_feature_sets(examples[np.isin(examples.labels, LARGE)], arguments.repeats)
    report_all_genres(without_failing_genres(examples), arguments.repeats)
    report_other_source(examples)
    report_unknown(arguments.data, cache, examples)
    report_invariance(arguments.data)


if __name__ == "__main__":
    main()
