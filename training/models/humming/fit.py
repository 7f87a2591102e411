"""The finder of hums, the ranker and the calibrations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from melodysuite.apps.humming.isolation import note_features
from melodysuite.apps.humming.syllables import harmonic_level
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.index.search.melody.evidence import FEATURES
from melodysuite.index.search.melody.odds import (
    HumOdds,
    agreement,
    smallness,
)
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.learning.choice import fit_choice
from melodysuite.learning.classifiers import Classifier
from training.models.humming.corpus import Hum
from training.models.humming.trials import Trial

FALSE_ALARMS = 0.01
"""The share of the training hums that may be `found` once their song is taken away."""

# Some hums are of another song than their label says. They are left out once the ranker finds them hopeless.
_HOPELESS_RANK = 30
_RANKS_CALIBRATED = 5


def fit_isolation(recordings: Sequence[tuple[Hum, np.ndarray]]) -> Classifier:
    """From recordings, and for each of their samples whether the hum is the loudest sound."""
    rows, hummed = [], []
    for hum, loudest in recordings:
        recording = hum.recording()
        if len((track := NoteTrack.of(recording.melody(solo=True))).notes):
            rows.append(note_features(track, harmonic_level(track.midi, recording.audio)))
            spans = (track.notes[:, :2] * ANALYSIS_RATE).astype(int)
            hummed += [loudest[start:stop].mean() > 0.5 for start, stop in spans]
    network = MLPClassifier((16,), alpha=0.02, learning_rate_init=0.01, random_state=0)
    return _fitted(network, np.vstack(rows), np.array(hummed))


def fit_ranker(searches: Sequence[Trial]) -> np.ndarray:
    """Which of the right song's passages is the right one is not known, so the fit is repeated."""
    tables = [trial.search.whole.features for trial in searches]
    masks = [np.isin(trial.search.whole.song_ids, trial.answers) for trial in searches]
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


def fit_odds(searches: Sequence[Trial], ranker: np.ndarray, isolation: Classifier) -> HumOdds:
    """Calibrated for a song that is as likely to be absent as present. The parts serve as short hums."""
    cases = [(trial, without) for trial in searches for without in ([], trial.answers)]
    rows, right = [], []
    for trial, without in cases:
        search = trial.search
        for reading in (search.whole, *search.parts):
            songs, table = reading.calibration_table(ranker, search.library_notes, without)
            rows += list(table[:_RANKS_CALIBRATED])
            right += [song in trial.answers for song in songs[:_RANKS_CALIBRATED]]
    calibration = _fitted(LogisticRegression(max_iter=500), np.vstack(rows), np.array(right))

    rows, right = [], []
    for trial, without in cases:
        if not (opinions := trial.search.opinions(ranker, calibration, without)).is_whole_alone:
            songs, table = agreement(opinions)
            plausible = np.argsort(-table[:, 0] - table[:, 1:].max(axis=1))[:_RANKS_CALIBRATED]
            rows.append(table[plausible])
            right += [songs[index] in trial.answers for index in plausible]
    combination = _fitted(LogisticRegression(max_iter=500), np.vstack(rows), np.array(right))
    odds = HumOdds(isolation, calibration, combination, thresholds=np.ones(2))
    hums = [trial for trial in searches if trial.answers]
    small = [trial for trial in searches if smallness(trial.search.library_notes) > 0.5]
    alarms = [first_answers(chosen, ranker, odds, absent=True)[0] for chosen in (small, hums)]
    return replace(odds, thresholds=np.maximum([np.quantile(one, 1 - FALSE_ALARMS) for one in alarms], 0.5))


def first_answers(
    searches: Sequence[Trial], ranker: np.ndarray, odds: HumOdds, *, absent: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The probability of each search's first song, and whether it is right. `absent` takes that one away."""
    probabilities, right = [], []
    for trial in searches:
        ranked = odds.probabilities(
            trial.search.opinions(ranker, odds.calibration, trial.answers if absent else ())
        )
        song, probability = next(iter(ranked.items()), (None, 0.0))
        probabilities.append(probability)
        right.append(song in trial.answers)
    return np.array(probabilities), np.array(right)


def report(searches: Sequence[Trial], ranker: np.ndarray, odds: HumOdds) -> None:
    print("Ranker:", ", ".join(f"{name} {weight:.1f}" for name, weight in zip(FEATURES, ranker, strict=True)))
    print(f"Found above {odds.thresholds.round(2)}, from small libraries to large. On the training hums:")
    for name in dict.fromkeys(trial.setting for trial in searches):
        chosen = [trial for trial in searches if trial.setting == name]
        probabilities, right = first_answers(chosen, ranker, odds, absent=False)
        thresholds = np.array([odds.found_above(trial.search.library_notes) for trial in chosen])
        alarms = first_answers(chosen, ranker, odds, absent=True)[0] >= thresholds
        trusted = (probabilities >= thresholds)[right].sum() / max(right.sum(), 1)
        print(f"  {name}: first {right.mean():.3f}, found {trusted:.3f}, absent {alarms.mean():.3f}")


def _fitted(
    estimator: LogisticRegression | MLPClassifier, rows: np.ndarray, labels: np.ndarray
) -> Classifier:
    scaler = StandardScaler().fit(rows)
    return Classifier.from_sklearn(scaler, estimator.fit(scaler.transform(rows), labels))
