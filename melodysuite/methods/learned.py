"""The default method: a small network gives the salience, and contours are tracked from it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.learned_path import Path, best_path, leading
from melodysuite.contours.refinement import refine
from melodysuite.melody import Contour, Melody, true_runs
from melodysuite.methods import Settings
from melodysuite.salience import Salience
from melodysuite.salience.network import PITCH_RANGE, heads
from melodysuite.spectrum.stft import HOP, frame_count
from melodysuite.units import midi_to_hz

# The mean probability that a contour needs, at a strictness of -1, 0 and 1.
_THRESHOLDS = (0.15, 0.45, 0.9)
_CANDIDATE_THRESHOLD = 0.15
_MIN_SECONDS = 0.064


def extract(audio: Audio, settings: Settings) -> Melody:
    if audio.duration < _MIN_SECONDS or not audio.samples.any():
        return Melody.from_hz(np.zeros(frame_count(audio, HOP)), hop=HOP)
    return decode(audio, heads(audio, settings.pitch_range(*PITCH_RANGE)), settings)


def decode(audio: Audio, saliences: Mapping[str, Salience], settings: Settings) -> Melody:
    paths = {head: best_path(salience, frame_count(audio, HOP)) for head, salience in saliences.items()}
    path = paths[settings.lead]
    if settings.lead == "auto" and not settings.solo:
        path = leading(path, paths["voice"])
    spans = path.contours(float(np.interp(settings.strictness, (-1, 0, 1), _THRESHOLDS)))
    guess = midi_to_hz(path.midi).astype(np.float32)
    hz = np.zeros_like(guess)
    for span in spans:
        hz[span] = guess[span]
    hz = refine(audio, hz)
    low, high = settings.pitch_range(*PITCH_RANGE)
    hz[(hz < low) | (hz > high)] = 0
    chosen = [
        Contour(span.start + start, HOP, hz[span][start:stop], path.probability[span][start:stop])
        for span in spans
        for start, stop in true_runs(hz[span] > 0).tolist()
    ]
    candidates = sorted(chosen + _rivals(paths.values(), hz), key=lambda contour: contour.first_frame)
    return Melody(HOP, hz, np.where(hz > 0, hz, guess), path.probability, tuple(chosen), tuple(candidates))


def _rivals(paths: Iterable[Path], melody_hz: np.ndarray) -> list[Contour]:
    """The contours that the network considered, apart from those that the melody or an earlier path has."""
    rivals, taken = [], [melody_hz]
    for path in paths:
        hz = midi_to_hz(path.midi).astype(np.float32)
        repeated = np.any([np.abs(hz - other) < 0.05 * hz for other in taken], axis=0)
        taken.append(np.zeros_like(hz))
        for span in path.contours(_CANDIDATE_THRESHOLD):
            if span.stop - span.start >= _MIN_SECONDS / HOP and not repeated[span].any():
                taken[-1][span] = hz[span]
                rivals.append(Contour(span.start, HOP, hz[span], path.probability[span]))
    return rivals
