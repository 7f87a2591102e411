"""Scores on clips that are not trained on. Every setting is chosen by these."""

from collections import defaultdict
from pathlib import Path

import mir_eval
import numpy as np

from melodysuite.audio import Audio
from melodysuite.rhythm.activations import Activations, activations_of
from melodysuite.rhythm.analysis import analyse_rhythm
from melodysuite.rhythm.network_layout import MODES, QUALITIES
from melodysuite.spectrum.condensed import ROW_SECONDS, Condensed
from training.models.rhythm_net.labels import PITCH_NAMES, Clip

_TRIADS = {"maj": 0, "7": 0, "maj7": 0, "min": 1, "min7": 1}


def key_name(key: int) -> str:
    return f"{PITCH_NAMES[key % 12]} {MODES[key // 12]}"


def heard(graph: Path | None, clip: Clip) -> Activations:
    rows = np.hstack([clip.bands.reshape(len(clip.pitches), -1), clip.pitches]).astype(np.float32)
    return activations_of(Condensed(Audio(rows.ravel(), 1)), graph)


def scores(clip: Clip, activations: Activations) -> dict[str, float]:
    rhythm, found = analyse_rhythm(activations), {}
    times, places, linked = clip.beats.T
    if len(times) and linked[:-1].all() and np.ptp(times) > 0.8 * len(clip.pitches) * ROW_SECONDS:
        found["beat F"] = mir_eval.beat.f_measure(times, rhythm.beats)
        if np.isfinite(places).all():
            found["bar line F"] = mir_eval.beat.f_measure(times[places == 1], rhythm.bar_lines)
    if clip.key is not None:
        key = int(activations.keys.mean(axis=0, dtype=np.float32).argmax())
        found["key"] = mir_eval.key.weighted_score(key_name(int(clip.key.argmax())), key_name(key))
    named = np.full(len(clip.chords), -2)
    for start, end, root, quality in rhythm.chords:
        if root is not None and quality in _TRIADS:
            named[round(start / ROW_SECONDS) : round(end / ROW_SECONDS)] = 12 * _TRIADS[quality] + root
    triads = np.array([_TRIADS.get(quality, -1) for quality in QUALITIES] + [-1])[clip.chords // 12]
    if (triads >= 0).any():
        found["chords"] = float(np.mean((named == 12 * triads + clip.chords % 12)[triads >= 0]))
    return found


def mean_scores(pools: dict[str, list[Clip]], graph: Path | None = None) -> dict[str, float]:
    """Of the network in `graph`, or else the one in use."""
    measures = defaultdict(list)
    for name, clips in pools.items():
        for clip in clips:
            for measure, value in scores(clip, heard(graph, clip)).items():
                measures[f"{measure}, {name}"].append(value)
    return {measure: float(np.mean(values)) for measure, values in measures.items()}
