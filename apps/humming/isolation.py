"""Finding the hum within a recording, among talk, coughs and music in the background.

Extraction follows whatever is loudest at each moment, however faint that is. So each of its notes is judged
by how song-like its surroundings are, and by its level and pitch beside the recording's steadiest notes.
"""

from __future__ import annotations

import numpy as np

from melodysuite.apps.humming.syllables import harmonic_level, split_at_dips
from melodysuite.audio import Audio
from melodysuite.index.search.melody.readings import readings
from melodysuite.index.search.melody.segmentation import NoteTrack, segment
from melodysuite.learning.classifiers import Classifier
from melodysuite.sequence import best_switching
from melodysuite.spectrum.smoothing import sliding_max

_CONTEXT_SECONDS = (0.4, 1.5)
_STEADY_SEMITONES = 0.3
_STILL_SEMITONES = 0.02  # From frame to frame: the extractor's own jitter.
_HELD_SECONDS = 0.6  # No syllable of speech is this long, so a longer note is no surer.
_SAY_DECIBELS = 30  # A note this much softer has a tenth of the say in what the hum's level and pitch are.
_FARTHEST_SEMITONES = 18  # Beyond any one hum's range.
_DECIBEL_RANGE = (-35, 20)
# In log odds: what it costs to say that the hum starts or stops, within a phrase and after a pause.
_SWITCH_COSTS, _PAUSE_SECONDS = (6.0, 1.0), 0.4
_BENEFIT_OF_DOUBT = 0.5  # Losing a note of the hum does more harm than keeping a stray one.
# In dB. A frame must be faint on both counts, so that a passage that is hummed softly is kept.
_UNDER_USUAL, _UNDER_NEARBY = 7.0, 11.0
_NEARBY_FRAMES = 37


def hummed_notes(track: NoteTrack, audio: Audio, classifier: Classifier) -> NoteTrack:
    """The notes of the hum, syllable by syllable."""
    if not len(track.notes):
        return track
    decibels = harmonic_level(track.midi, audio)
    hummed = _isolated(track, decibels, classifier)
    # If too little is left, a rough singer may have been taken for a speaker.
    hummed = hummed if readings(hummed) else track
    gated = _without_faint_frames(hummed, decibels)
    return split_at_dips(gated if readings(gated) else hummed, decibels)


def _without_faint_frames(hummed: NoteTrack, decibels: np.ndarray) -> NoteTrack:
    """Talk shows through in the singer's breaths, too briefly to be told by anything but its level."""
    within = hummed.within_notes()
    loudest_nearby = sliding_max(np.where(within, decibels, -np.inf), _NEARBY_FRAMES)
    floor = np.minimum(np.median(decibels[within]) - _UNDER_USUAL, loudest_nearby - _UNDER_NEARBY)
    midi = np.where(within & (decibels > floor), hummed.midi, np.float32(np.nan))
    return NoteTrack(segment(midi), midi)


def _isolated(track: NoteTrack, decibels: np.ndarray, classifier: Classifier) -> NoteTrack:
    log_odds = classifier.logits(note_features(track, decibels))[:, 1] + _BENEFIT_OF_DOUBT
    pauses = track.notes[1:, 0] - track.notes[:-1, 1]
    kept = best_switching(log_odds, np.interp(pauses, (0, _PAUSE_SECONDS), _SWITCH_COSTS))
    return track.only(kept)


def note_features(track: NoteTrack, decibels: np.ndarray) -> np.ndarray:
    """Shape (notes, features): each note by itself, then the means around it. There must be a note."""
    onsets, offsets, pitch = track.notes.T
    frames = track.note_frames()
    level = np.array([decibels[span].mean() for span in frames])
    straying = [np.abs(track.midi[span] - centre) for span, centre in zip(frames, pitch, strict=True)]
    steady = np.array([np.mean(one < _STEADY_SEMITONES) for one in straying])
    speed = np.array([np.median(np.abs(np.diff(track.midi[span]))) for span in frames])
    seconds = offsets - onsets

    def means(values: np.ndarray, reach: float) -> np.ndarray:
        nearness = np.exp(-np.abs(middles[:, None] - middles) / reach) * seconds
        return nearness @ values / nearness.sum(axis=1)

    middles = (onsets + offsets) / 2
    held = steady * np.minimum(seconds, _HELD_SECONDS)
    # Steady notes set the scale, and the louder of them most: music in the background is steady too.
    say = (
        seconds * means(held, _CONTEXT_SECONDS[0]) ** 3 * 10 ** ((level - level.max()) / _SAY_DECIBELS)
        + 1e-12
    )
    level = np.clip(level - _weighted_median(level, say), *_DECIBEL_RANGE)
    apart = np.minimum(np.abs(pitch - _weighted_median(pitch, say)), _FARTHEST_SEMITONES)
    own = [level, apart, held, steady, np.log(seconds), np.log(speed + _STILL_SEMITONES)]
    around = [means(values, reach) for reach in _CONTEXT_SECONDS for values in own]
    sounding = [np.exp(-np.abs(middles[:, None] - middles) / reach) @ seconds for reach in _CONTEXT_SECONDS]
    beside_the_best = means(held, _CONTEXT_SECONDS[0]) / (np.average(held, weights=say) + 0.01)
    return np.column_stack([*own, *around, *sounding, beside_the_best])


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])
