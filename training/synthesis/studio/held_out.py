"""The effects once more, made in ways that training never hears, for validation and benchmarks.

Praat's overlap-add changes the pitch, the vocoder is a bank of filters, and FFmpeg compresses.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import av
import numpy as np
from scipy.signal import butter, resample_poly, sawtooth, sosfilt

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.melody import true_runs
from melodysuite.units import hz_to_midi, midi_to_hz
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES, Stem
from training.synthesis.studio.correction import Scale, corrected, harmony
from training.synthesis.studio.frames import held_through_rests

_VOICE_HZ = (65, 900)
_VOCODER_BANDS, _VOCODER_HZ, _FOLLOWER_HZ, _OVERSAMPLING = 20, (100, 7000), 40, 4
_HELD_SECONDS = 3
_DOUBLE_SECONDS, _DOUBLE_SEMITONES = 0.025, 0.12


def tuned(voice: Stem, retune_seconds: float) -> Stem:
    midi, scale = _line(voice)
    return _with(voice, _repitched(voice, new := corrected(midi, scale, retune_seconds)), new)


def vocoded(voice: Stem) -> Stem:
    """On a sawtooth that plays the nearest notes of the scale."""
    midi, scale = _line(voice)
    notes, count = corrected(midi, scale, 0, 9), len(voice.samples)
    hop = LABEL_SAMPLES * _OVERSAMPLING
    hz = np.repeat(midi_to_hz(np.append(notes, notes[-1])), hop)[hop // 2 :]  # A label is its frame's centre.
    phase = 2 * np.pi * np.cumsum(hz) / (ANALYSIS_RATE * _OVERSAMPLING)
    carrier = resample_poly(sawtooth(phase), 1, _OVERSAMPLING)[:count]
    follower, total = butter(2, _FOLLOWER_HZ, fs=ANALYSIS_RATE, output="sos"), np.zeros(count)
    edges = np.geomspace(*_VOCODER_HZ, _VOCODER_BANDS + 1)
    for low, high in pairwise(edges):
        band = butter(2, [low, high], "band", fs=ANALYSIS_RATE, output="sos")
        total += sosfilt(band, carrier) * sosfilt(follower, np.abs(sosfilt(band, voice.samples)))
    return _with(voice, total, notes)


def formants_shifted(voice: Stem, ratio: float) -> Stem:
    from parselmouth.praat import call

    shifted = _with(voice, call(_sound(voice), "Change gender", *_VOICE_HZ, ratio, 0, 1, 1).values[0])
    # That command moves the pitch a little too, so the labelled one is put back.
    return _with(voice, _repitched(shifted, _line(voice)[0]))


def doubled(voice: Stem) -> Stem:
    """With two copies as loud as itself, a little late and a little out of tune."""
    total, (midi, _) = voice.samples / voice.samples.std(), _line(voice)
    for take, side in enumerate((1, -1), 1):
        delay = round(take * _DOUBLE_SECONDS * ANALYSIS_RATE / 2)
        copy = _repitched(voice, midi + side * _DOUBLE_SEMITONES)
        total += np.pad(copy, (delay, 0))[: len(total)] / copy.std()
    return _with(voice, total)


def harmonised(voice: Stem, softer_db: dict[int, float]) -> Stem:
    """`softer_db` has the level of each added voice, by its degrees of the scale above the lead."""
    total, (midi, scale) = voice.samples / voice.samples.std(), _line(voice)
    for degrees, decibels in softer_db.items():
        other = _repitched(voice, harmony(midi, scale, degrees))
        total += other / other.std() * 10 ** (-decibels / 20)
    return _with(voice, total)


def retimed(voice: Stem, anchors: np.ndarray, places: np.ndarray) -> Stem:
    """With the label frames `anchors` moved to `places`."""
    from parselmouth.praat import call

    assert voice.hz is not None
    manipulation = call(_sound(voice), "To Manipulation", LABEL_HOP, *_VOICE_HZ)
    tier = call(manipulation, "Extract duration tier")
    for first, stop, stretch in zip(anchors, anchors[1:], np.diff(places) / np.diff(anchors), strict=False):
        for frame in (first + 0.01, stop - 0.01):
            call(tier, "Add point", float(frame * LABEL_HOP), float(stretch))
    call([tier, manipulation], "Replace duration tier")
    samples = call(manipulation, "Get resynthesis (overlap-add)").values[0]
    source = np.rint(np.interp(np.arange(len(samples) // LABEL_SAMPLES + 1), places, anchors)).astype(int)
    source = source.clip(0, len(voice.hz) - 1)
    singing = None if voice.singing is None else voice.singing[source]
    return replace(Stem.of(samples, voice.hz[source], voice.backing), singing=singing)


def held(voice: Stem) -> Stem:
    """With the middle of its longest sound drawn out to three seconds."""
    assert voice.hz is not None
    runs = true_runs(voice.hz > 0)
    first, stop = runs[np.diff(runs).argmax()]
    anchors = np.array([0, (2 * first + stop) // 3, (first + 2 * stop) // 3, len(voice.hz) - 1])
    return retimed(voice, anchors, anchors + np.array([0, 0, 1, 1]) * _HELD_SECONDS / LABEL_HOP)


def compressed(voice: Stem) -> Stem:
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_abuffer(sample_rate=ANALYSIS_RATE, format="flt", layout="mono"),
        graph.add("acompressor", "threshold=0.02:ratio=12:attack=2:release=80"),
        graph.add("aformat", "sample_fmts=flt"),
        graph.add("abuffersink"),
    ).configure()
    frame = av.AudioFrame.from_ndarray((voice.samples / np.float32(2**15))[None], "flt", "mono")
    frame.sample_rate = ANALYSIS_RATE
    graph.push(frame)
    return _with(voice, graph.pull().to_ndarray()[0])


EFFECTS: dict[str, Callable[[Stem], Stem]] = {
    "untouched": lambda voice: voice,
    "hard tuning": partial(tuned, retune_seconds=0),
    "gentle tuning": partial(tuned, retune_seconds=0.05),
    "vocoder": vocoded,
    "formants up": partial(formants_shifted, ratio=1.25),
    "formants down": partial(formants_shifted, ratio=0.8),
    "doubling": doubled,
    "harmony below": partial(harmonised, softer_db={-2: 3}),
    "harmony stack": partial(harmonised, softer_db={-3: 6, 2: 6}),
    "compression": compressed,
    "held note": held,
}


def _line(voice: Stem) -> tuple[np.ndarray, Scale]:
    assert voice.hz is not None
    midi = hz_to_midi(held_through_rests(voice.hz))
    return midi, Scale.nearest_to(midi[voice.hz > 0])


def _sound(voice: Stem) -> Any:
    import parselmouth

    parselmouth.praat.run("random_initializeWithSeedUnsafelyButPredictably (0)")
    return parselmouth.Sound(voice.samples / 2**15, ANALYSIS_RATE)


def _repitched(voice: Stem, midi: np.ndarray) -> np.ndarray:
    from parselmouth.praat import call

    assert voice.hz is not None
    sound = _sound(voice)
    manipulation, tier = (
        call(sound, "To Manipulation", LABEL_HOP, *_VOICE_HZ),
        call("Create PitchTier", "new", 0, sound.xmax),
    )
    for frame, hz in zip(
        np.flatnonzero(voice.hz > 0).tolist(), midi_to_hz(midi[voice.hz > 0]).tolist(), strict=True
    ):
        call(tier, "Add point", frame * LABEL_HOP, hz)
    call([tier, manipulation], "Replace pitch tier")
    return call(manipulation, "Get resynthesis (overlap-add)").values[0]


def _with(voice: Stem, samples: np.ndarray, midi: np.ndarray | None = None) -> Stem:
    assert voice.hz is not None
    count = len(voice.samples)
    hz = voice.hz if midi is None else np.where(voice.hz > 0, midi_to_hz(midi), voice.hz)
    return replace(voice, samples=Stem.of(np.pad(samples, (0, count))[:count]).samples, hz=hz)
