"""Scores on the validation clips. Every round and setting is chosen by these. Higher is better for each."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from melodysuite.apps.vocals.phrases import network_phrases
from melodysuite.melody import Melody
from melodysuite.methods import Settings, learned
from melodysuite.salience.network import Hearing, hear
from melodysuite.spectrum import log_spectra
from melodysuite.units import hz_to_midi
from training.models.melody_net.validation_clips import Clip
from training.synthesis.stems import LABEL_HOP, singing_around

_LIKELY_START, _SHORTEST_NOTE_SECONDS, _START_TOLERANCE_SECONDS = 0.3, 0.08, 0.06
_CLIPS_PER_QUICK_CLIP = 5


def scores(weights: Path, clips: list[Clip]) -> dict[str, float]:
    """Each measure of each group, as the mean of its clips, after the mean of all groups' `overall`."""
    rows = defaultdict(list)
    for clip in clips:
        for name, value in measures(weights, clip):
            rows[name].append(value)
    means = {name: float(np.mean(values)) for name, values in rows.items()}
    overall = [value for name, value in means.items() if name.endswith(": overall")]
    return {"mean overall accuracy": float(np.mean(overall)), **means}


def scores_while_training(
    clips: list[Clip], export: Callable[[Any, Path], None], network: Any
) -> Mapping[str, float]:
    """A rough look at a few clips: the mean of each measure over all groups."""
    with TemporaryDirectory() as folder:
        export(network, Path(folder))
        found = scores(Path(folder), clips[::_CLIPS_PER_QUICK_CLIP])
    by_measure = defaultdict(list)
    for name, value in found.items():
        by_measure[name.rpartition(": ")[2]].append(value)
    return {name: float(np.mean(values)) for name, values in by_measure.items() if name != "overall"}


def measures(weights: Path, clip: Clip) -> Iterator[tuple[str, float]]:
    """Frames whose label is unknown do not count."""
    audio, truth = clip.audio, clip.mix.hz
    hearing = hear(audio, weights=weights)
    if clip.lead == "auto":
        yield _singing(clip, hearing)
    if truth is None:
        return
    melody = learned.extract(audio, Settings(clip.lead), lambda _: hearing)
    found = melody.hz_at(np.arange(len(truth)) * LABEL_HOP)
    right = np.where(truth == 0, found == 0, np.abs(hz_to_midi(found) - hz_to_midi(truth)) < 0.5)
    yield f"{clip.group}: overall", right[np.isfinite(truth)].mean()
    if (truth > 0).any():
        yield f"{clip.group}: right pitch", right[truth > 0].mean()
    if clip.group == "sight-singing":
        yield from _starts(clip, melody, hearing.cues())
    if (cues := hearing.cues()) and clip.lead == "auto" and (truth > 0).any():
        frames = (
            (np.flatnonzero(truth > 0) * LABEL_HOP / log_spectra.HOP).astype(int).clip(0, hearing.frames - 1)
        )
        lead, setting = "singers" if clip.sung else "players", "in a band" if clip.accompanied else "alone"
        yield f"{lead}: told apart", np.mean((cues["sung"][frames] > 0.5) == clip.sung)
        yield f"{setting}: told apart", np.mean((cues["accompanied"][frames] > 0.5) == clip.accompanied)


def _singing(clip: Clip, hearing: Hearing) -> tuple[str, float]:
    """The share of the voice that lies in the phrases of `vocals`, or of other music that does not."""
    times = np.arange(0, clip.audio.duration, LABEL_HOP)
    edges = np.ravel(network_phrases(hearing.singing(), clip.audio.duration))
    in_a_phrase = np.searchsorted(edges, times) % 2 == 1
    if not clip.sung or clip.mix.hz is None:
        return f"{clip.group}: not called singing", float(1 - in_a_phrase.mean())
    singing = singing_around(clip.mix.hz) if clip.mix.singing is None else clip.mix.singing
    return f"{clip.group}: singing found", float(in_a_phrase[singing[: len(times)] == 1].mean())


def _starts(clip: Clip, melody: Melody, cues: Mapping[str, np.ndarray]) -> Iterator[tuple[str, float]]:
    assert clip.mix.onsets is not None and melody.onsets is not None
    curves = {"note": (melody.onsets * (melody.confidence > _LIKELY_START), melody.hop)}
    if cues:
        curves["syllable"] = cues["syllable"], log_spectra.HOP
    for name, (curve, hop) in curves.items():
        peaks = find_peaks(curve, height=_LIKELY_START, distance=_SHORTEST_NOTE_SECONDS / hop)[0] * hop
        near = np.abs(peaks[:, None] - clip.mix.onsets) <= _START_TOLERANCE_SECONDS
        yield f"{clip.group}: F-measure of {name} starts", 2 * near.any(axis=0).sum() / sum(near.shape)
