"""The default method: a small network gives the salience, and contours are tracked from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contours.chapters import in_chapters
from melodysuite.contours.learned_path import best_path, leading, rival_contours
from melodysuite.contours.refinement import refine
from melodysuite.melody import Contour, Melody, true_runs
from melodysuite.runtime.threads import map_in_threads
from melodysuite.salience.network import PITCH_RANGE, HeadSalience, Listen, hear
from melodysuite.salience.settings import Settings
from melodysuite.spectrum import log_spectra
from melodysuite.spectrum.stft import HOP, frame_count
from melodysuite.units import midi_to_hz

# The mean probability that a contour needs, at a strictness of -1, 0 and 1.
_THRESHOLDS = (0.15, 0.45, 1.0)
_MIN_SECONDS = 0.064
_FEWEST_PERIODS = 2.5  # A low rumble looks like a pitch for less than this.


def extract(audio: Audio, settings: Settings, listen: Listen | None = None) -> Melody:
    """`listen` gives the network's pass for a pitch range, where that is shared or has other weights."""
    if audio.duration < _MIN_SECONDS or not any(block.any() for block in audio.blocks()):
        return Melody.from_hz(np.zeros(frame_count(audio, HOP)), hop=HOP)
    hearing = (listen or partial(hear, audio))(settings.pitch_range(*PITCH_RANGE))
    singing, per_second = hearing.singing(), round(1 / log_spectra.HOP)

    def melody_between(start: int, end: int) -> Melody:
        first, stop = start * per_second, end * per_second
        melody = _decode(audio.between(start, end), hearing.heads(first, stop), settings)
        return replace(melody, singing=np.repeat(singing[first:stop], 2)[: len(melody.hz)])

    return in_chapters(audio.duration, melody_between)


def _decode(audio: Audio, heads: Mapping[str, HeadSalience], settings: Settings) -> Melody:
    considered = ["bass"] if settings.lead == "bass" else [head for head in heads if head != "bass"]
    tracked = map_in_threads(lambda head: best_path(heads[head], frame_count(audio, HOP)), considered)
    paths = dict(zip(considered, tracked, strict=True))
    path = paths[settings.lead]
    if settings.lead == "auto" and not settings.solo:
        path = leading(path, paths["voice"])
    spans = path.contours(float(np.interp(settings.strictness, (-1, 0, 1), _THRESHOLDS)))
    guess = midi_to_hz(path.midi).astype(np.float32)
    hz = np.zeros_like(guess)
    for span in spans:
        if guess[span].sum() * HOP >= _FEWEST_PERIODS:
            hz[span] = guess[span]
    hz = refine(audio, hz)
    low, high = settings.pitch_range(*PITCH_RANGE)
    hz[(hz < low) | (hz > high)] = 0
    chosen = [
        Contour(span.start + start, HOP, hz[span][start:stop], path.probability[span][start:stop])
        for span in spans
        for start, stop in true_runs(hz[span] > 0).tolist()
    ]
    candidates = sorted(chosen + rival_contours(paths.values(), hz), key=lambda contour: contour.first_frame)
    guess = np.where(hz > 0, hz, guess * ((guess >= low) & (guess <= high)))
    return Melody(HOP, hz, guess, path.probability, tuple(chosen), tuple(candidates), onsets=path.onset)
