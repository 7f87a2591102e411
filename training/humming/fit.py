"""The index's shapes, the ranker and its calibration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from melodysuite.apps.humming.model import (
    MODEL_FILE,
    MODEL_KIND,
    MODEL_VERSION,
    HumModel,
    decoy_shelf,
    standing,
)
from melodysuite.learning.choice import fit_choice
from melodysuite.learning.classifiers import Classifier
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from training.humming.corpus import HumCorpus
from training.humming.shelves import fit_shapes
from training.humming.trials import Setting, Trial, trials
from training.humming.twins import twins

DECOYS, DECOY_NOTES = 200, 150
FALSE_ALARMS = 0.035

# Some hums are of another song than their label says. They are left out once the ranker finds them hopeless.
_HOPELESS_RANK = 30
_RANKS_CALIBRATED = 5


def fit_ranker(searches: Sequence[Trial]) -> np.ndarray:
    """Which of the right song's passages is the right one is not known, so the fit is repeated."""
    tables = [np.array([one.features for one in trial.found]) for trial in searches]
    masks = [np.array([one.song_id == trial.answer for one in trial.found]) for trial in searches]
    scale = np.concatenate([table - table.mean(axis=0) for table in tables]).std(axis=0) + 1e-6
    weights = -np.eye(len(scale))[0]
    for _ in range(3):
        groups = []
        for table, right in zip(tables, masks, strict=True):
            scores = table @ weights
            if right.any() and np.sum(scores > scores[right].max()) < _HOPELESS_RANK:
                groups.append(np.vstack([table[right][scores[right].argmax()], table[~right]]) / scale)
        weights = fit_choice(groups, [0] * len(groups), penalty=10.0) / scale
    return weights


def outcome(model: HumModel, trial: Trial, *, absent: bool) -> tuple[np.ndarray, np.ndarray]:
    """The standing of the best songs, and which of them is right. `absent` takes the right song away."""
    ranked, scores = model.ranked(
        [one for one in trial.found if not (absent and one.song_id == trial.answer)]
    )
    rows = standing(trial.query, scores, model.ranked(trial.decoys)[1], trial.library_notes)
    return rows[:_RANKS_CALIBRATED], np.array(
        [one.song_id == trial.answer for one in ranked[:_RANKS_CALIBRATED]]
    )


def first_answers(
    model: HumModel, searches: Sequence[Trial], *, absent: bool
) -> tuple[np.ndarray, np.ndarray]:
    outcomes = [outcome(model, trial, absent=absent) for trial in searches]
    return np.array([model.probabilities(rows)[0] for rows, _ in outcomes]), np.array(
        [r[0] for _, r in outcomes]
    )


def fit_model(shapes: np.ndarray, decoys: np.ndarray, searches: Sequence[Trial]) -> HumModel:
    """Calibrated for a song that is as likely to be absent as present."""
    unfitted = Classifier(np.zeros(0), np.zeros(0), np.zeros(0), (), ())
    model = HumModel(shapes, decoy_shelf(decoys, shapes), fit_ranker(searches), unfitted, 1.0)
    outcomes = [outcome(model, trial, absent=absent) for trial in searches for absent in (False, True)]
    rows, right = (np.concatenate(column) for column in zip(*outcomes, strict=True))
    scaler = StandardScaler().fit(rows)
    regression = LogisticRegression(max_iter=500).fit(scaler.transform(rows), right)
    model = replace(model, calibration=Classifier.from_sklearn(scaler, regression))
    alarms, _ = first_answers(model, searches, absent=True)
    return replace(model, found_above=max(0.5, float(np.quantile(alarms, 1 - FALSE_ALARMS))))


def train(corpus: HumCorpus, settings: Sequence[Setting]) -> tuple[HumModel, list[Trial]]:
    random = np.random.default_rng(0)
    shapes = fit_shapes(corpus)
    melodies = corpus.melody_chain().melodies(DECOYS, DECOY_NOTES, random)
    decoys = np.rint(melodies * [100, 100, 1]).astype(np.int16)
    shelf = decoy_shelf(decoys, shapes)
    searches = [
        trial for setting in settings for trial in trials(setting, twins(corpus), shapes, shelf, random)
    ]
    model = fit_model(shapes, decoys, searches)
    arrays = {
        "shapes": shapes,
        "decoys": decoys,
        "ranker": model.weights,
        "found_above": np.array(model.found_above),
    }
    arrays |= model.calibration.to_arrays("calibration_")
    write_model(shipped(MODEL_FILE), arrays, kind=MODEL_KIND, version=MODEL_VERSION)
    return model, searches


def report(model: HumModel, searches: Sequence[Trial]) -> None:
    print(f"ranker {model.weights.round(1)}; found above {model.found_above:.2f}; on the training hums:")
    for name in dict.fromkeys(trial.setting for trial in searches):
        chosen = [trial for trial in searches if trial.setting == name]
        probabilities, right = first_answers(model, chosen, absent=False)
        alarms = first_answers(model, chosen, absent=True)[0] >= model.found_above
        trusted = probabilities[right] >= model.found_above
        print(f"  {name}: first {right.mean():.3f}, found {trusted.mean():.3f}, absent {alarms.mean():.3f}")
