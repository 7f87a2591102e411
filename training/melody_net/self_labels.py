"""Unlabelled recordings, labelled by the network so far. Where it is unsure, the label is left open."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.melody import Melody
from melodysuite.methods import Settings, learned
from melodysuite.salience.network import PITCH_RANGE, learned_salience
from training.corpus import read_index
from training.melody_net.stems import Pools, Stem, read_samples

_SURE_CONTOUR, _SURE_REST = 0.55, 0.15
_ENOUGH_MELODY, _NO_SINGER = 0.2, 0.08


def unlabelled_stems(data: Path) -> Pools:
    """By genre, and "solo" for the training splits of the hums and the sight-singing."""
    pools: Pools = defaultdict(list)
    for row in read_index(data, "genre"):
        pools[row["genre"]].append(Stem.of(read_samples(data / "genre" / row["audio"])))
    for name, column, step in (("ssvd", "audio", 1), ("ioacas", "query", 2), ("mirqbsh", "query", 2)):
        for row in read_index(data, name, split="train")[::step]:
            pools["solo"].append(Stem.of(read_samples(data / name / row[column])))
    return dict(pools)


def self_labels(weights: Path, unlabelled: Pools) -> dict[str, list[tuple[np.ndarray, np.ndarray]]]:
    """For each stem, the labels of the voice and those of whoever leads."""
    labels = defaultdict(list)
    for kind, stems in unlabelled.items():
        for stem in stems:
            audio = Audio(stem.samples.astype(np.float32), ANALYSIS_RATE)
            heads = learned_salience(audio, *PITCH_RANGE, weights)
            sung, led = (learned.decode(audio, heads, s) for s in (Settings("voice"), Settings(solo=True)))
            labels[kind].append((_sure_labels(sung), _sure_labels(led)))
    return dict(labels)


def self_labelled_pools(unlabelled: Pools, labels: dict[str, list[tuple[np.ndarray, np.ndarray]]]) -> Pools:
    pools: Pools = defaultdict(list)
    for kind, stems in unlabelled.items():
        for stem, (sung, led) in zip(stems, labels[kind], strict=True):
            sung_share = np.mean(sung > 0)
            if kind == "solo":
                pools["solo voice"].append(Stem(stem.samples, led))
            elif kind != "jazz" and sung_share > _ENOUGH_MELODY:
                # What leads here, and is not surely the voice, may still be the voice.
                pools["sung song"].append(Stem(stem.samples, np.where((sung == 0) & (led > 0), np.nan, sung)))
            elif kind in ("jazz", "classical", "electronic") and sung_share < _NO_SINGER:
                if kind != "jazz":
                    pools["more instrumental"].append(Stem(stem.samples, may_have_lead=True))
                if np.mean(led > 0) > _ENOUGH_MELODY:
                    pools["played song"].append(Stem(stem.samples, led))
    return dict(pools)


def _sure_labels(melody: Melody) -> np.ndarray:
    doubtful = maximum_filter1d(melody.confidence, 3) > _SURE_REST
    hz = np.where(doubtful | melody.voiced, np.nan, 0).astype(np.float32)
    for contour in melody.contours:
        if contour.salience.mean() > _SURE_CONTOUR:
            hz[contour.frames] = contour.hz
    return hz
