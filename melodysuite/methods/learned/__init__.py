"""The default method: a small network gives the salience, and contours are tracked from it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from melodysuite.audio import Audio
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings
from melodysuite.methods.learned.decoding import Path, best_path, leading
from melodysuite.methods.learned.network import learned_salience
from melodysuite.methods.learned.refinement import refine
from melodysuite.models import onnx_session
from melodysuite.runs import true_runs
from melodysuite.salience import Salience
from melodysuite.spectra import HOP, frame_count
from melodysuite.units import midi_to_hz

PITCH_RANGE = (60.0, 3100.0)
_THRESHOLD = 0.4
_CANDIDATE_THRESHOLD = 0.12
_MIN_SECONDS = 0.064
_UPSAMPLING = 2

# One pass of the network answers for every lead, for as long as the audio lives.
_heard: WeakKeyDictionary[Audio, dict[tuple[float, float], Mapping[str, Salience]]] = WeakKeyDictionary()


def extract(audio: Audio, settings: Settings) -> Melody:
    if audio.duration < _MIN_SECONDS or not audio.samples.any():
        return Melody.from_hz(np.zeros(frame_count(audio, HOP)), hop=HOP)
    return decode(audio, heads(audio, settings.pitch_range(*PITCH_RANGE)), settings)


def heads(audio: Audio, pitch_range: tuple[float, float] = PITCH_RANGE) -> Mapping[str, Salience]:
    """The salience of whoever leads ("auto"), of the "voice" and of a played lead ("instrument")."""
    known = _heard.setdefault(audio, {})
    if pitch_range not in known:
        known[pitch_range] = learned_salience(audio, onnx_session("melody_net.onnx"), *pitch_range)
    return known[pitch_range]


def extract_with(session: Any, audio: Audio, settings: Settings) -> Melody:
    """The melody by other weights than the shipped ones."""
    return decode(audio, learned_salience(audio, session, *settings.pitch_range(*PITCH_RANGE)), settings)


def decode(audio: Audio, saliences: Mapping[str, Salience], settings: Settings) -> Melody:
    salience = saliences[settings.lead]
    if settings.lead == "auto" and not settings.solo:
        salience = leading(salience, saliences["voice"])
    path, frames = best_path(salience), frame_count(audio, HOP)
    odds = _THRESHOLD / (1 - _THRESHOLD) * 8**settings.strictness
    spans = _fine(path.spans(odds / (1 + odds)), frames)
    guess, confidence = _upsampled(path, frames)
    hz = np.zeros(frames, dtype=np.float32)
    for span in spans:
        hz[span] = guess[span]
    hz = refine(audio, hz)
    low, high = settings.pitch_range(*PITCH_RANGE)
    hz[(hz < low) | (hz > high)] = 0
    spans = [
        slice(span.start + int(a), span.start + int(b)) for span in spans for a, b in true_runs(hz[span] > 0)
    ]
    chosen = [Contour(span.start, HOP, hz[span], confidence[span]) for span in spans]
    rivals = _rivals([path, best_path(saliences["instrument"]), best_path(saliences["voice"])], hz)
    candidates = sorted(chosen + rivals, key=lambda contour: contour.first_frame)
    return Melody(HOP, hz, np.where(hz > 0, hz, guess), confidence, tuple(chosen), tuple(candidates))


def _upsampled(path: Path, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Hz and probability every `HOP` seconds. Pitch is not interpolated across a leap."""
    midi = np.repeat(path.midi, _UPSAMPLING)
    before, now, then, after = (
        np.pad(path.midi, (1, 2), mode="edge")[k:][: len(path.midi)] for k in range(4)
    )
    # A cubic keeps the crests of vibrato that a straight line would cut.
    curve = np.clip((now + then - before - after) / 16, -0.1, 0.1)
    midi[1::2] = np.where(np.abs(then - now) > 1.5, now, (now + then) / 2 + curve)
    probability = np.interp(np.arange(frames) / _UPSAMPLING, np.arange(len(now)), path.probability)
    return midi_to_hz(midi[:frames]).astype(np.float32), probability.astype(np.float32)


def _fine(spans: list[tuple[int, int]], frames: int) -> list[slice]:
    return [slice(start * _UPSAMPLING, min(stop * _UPSAMPLING, frames)) for start, stop in spans]


def _rivals(paths: list[Path], melody_hz: np.ndarray) -> list[Contour]:
    """The contours that the network considered, apart from those that the melody or an earlier path has."""
    rivals, taken = [], [melody_hz]
    for path in paths:
        hz, probability = _upsampled(path, len(melody_hz))
        repeated = np.any([np.abs(hz - other) < 0.05 * hz for other in taken], axis=0)
        taken.append(np.zeros_like(hz))
        for span in _fine(path.spans(_CANDIDATE_THRESHOLD), len(hz)):
            if span.stop - span.start >= _MIN_SECONDS / HOP and not repeated[span].any():
                taken[-1][span] = hz[span]
                rivals.append(Contour(span.start, HOP, hz[span], probability[span]))
    return rivals
