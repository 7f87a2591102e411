"""A sung line as it is written: a note for each syllable, with scoops and falls inside their notes.

The network misses a syllable that repeats a pitch, and takes a slow scoop for a note. The change of vowel,
the beat and the other verses tell them apart. Scores are log odds.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from melodysuite.apps.transcription.form.repeats import Repeats
from melodysuite.apps.transcription.notes.features import around
from melodysuite.apps.transcription.notes.segmentation import (
    TOUCHING_FRAMES,
    Segmentation,
    Span,
    chance_nearby,
)
from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.spectrum.stft import HOP

_USUAL_ARTICULATION_DB = 8.0
_NETWORK_WEIGHT = 0.2
_TOLERANCE_FRAMES = 4
_USUAL_LAG_SECONDS = 0.02

_SHORTEST_SYLLABLE_FRAMES = 11
_SYLLABLE_THRESHOLD = -0.22
_SOLO_SYLLABLE_THRESHOLD = 0.2

_WIDEST_ORNAMENT_SEMITONES = 12
_USUAL_SCOOP_FRAMES, _LONGEST_ORNAMENT_FRAMES = 13, 22
_SCOOP_BONUS = 0.3
_FALL_COST = 0.9
_SOLO_ORNAMENT_COST = 0.6
_ORNAMENT_LENGTH_WEIGHT = 0.6
_ORNAMENT_OFF_BEAT_WEIGHT = 1.2


def as_syllables(heard: Segmentation, repeats: Repeats | None) -> Segmentation:
    """`repeats` are on the accompaniment's pulse, if there is one. Notes of instruments stay as they are."""
    if not heard.frames.has_sound or not heard.sung.any():
        return heard
    pulse = repeats.pulse if repeats else None
    strength, off_beat = _syllable_strength(heard, repeats), _off_beat(len(heard.frames.pitch), pulse)
    starts = strength - (_SYLLABLE_THRESHOLD if pulse else _SOLO_SYLLABLE_THRESHOLD)
    slurs = _ORNAMENT_OFF_BEAT_WEIGHT * off_beat - _widened(strength) - (0 if pulse else _SOLO_ORNAMENT_COST)
    spans = [
        piece
        for span, sung in _with_ornaments_inside(heard, slurs)
        for piece in (_split(span, starts) if sung else [span])
    ]
    return replace(heard, spans=spans)


def _widened(strength: np.ndarray) -> np.ndarray:
    return around(strength, _TOLERANCE_FRAMES).max(axis=0)


def _syllable_strength(heard: Segmentation, repeats: Repeats | None) -> np.ndarray:
    """For each frame, how strongly a syllable starts there, and at the same place in the other verses."""
    own = np.log(heard.frames.articulation_db / _USUAL_ARTICULATION_DB + 0.05)
    own += _NETWORK_WEIGHT * np.log(chance_nearby(heard.evidence.onset))
    if repeats is None:
        return own
    again = repeats.of(np.arange(len(own)) * HOP) / HOP
    weights, nearby = again < len(own) - 1, _widened(own)
    elsewhere = nearby[np.nan_to_num(again).astype(int).clip(0, len(own) - 1)]
    return own + (weights * (elsewhere - nearby[:, None])).sum(axis=1) / (1 + weights.sum(axis=1))


def _off_beat(frames: int, pulse: Pulse | None) -> np.ndarray:
    """From -0.25 on an eighth note to 0.25 midway between two; 0 with no pulse."""
    if pulse is None:
        return np.zeros(frames)
    eighths = (
        pulse.ticks_at(np.arange(frames) * HOP - _USUAL_LAG_SECONDS)
        / pulse.meter.beat_ticks
        * pulse.meter.beat_parts
    )
    return np.abs(eighths - np.rint(eighths)) - 0.25


def _with_ornaments_inside(heard: Segmentation, slurs: np.ndarray) -> list[tuple[Span, bool]]:
    """A short note that leads up to the next is its scoop, and one that drops from the last is its fall."""
    spans, steps = heard.spans, np.diff(heard.semitones, prepend=0, append=0)
    touching = [False, *(b.start - a.stop <= TOUCHING_FRAMES for a, b in pairwise(spans)), False]
    # For each note, how far it is slurred to the one before.
    slurred = np.where(touching, [*(slurs[span.start] for span in spans), 0], -np.inf)
    joined = [(spans[0], bool(heard.sung[0]))]
    for index, span in enumerate(spans[1:], 1):
        before, step = joined[-1][0], steps[index]
        ornament = (
            slurred[index] if heard.sung[index] and abs(step) <= _WIDEST_ORNAMENT_SEMITONES else -np.inf
        )
        run_leads_in = steps[index - 1] > 0 and slurred[index - 1] > 0
        run_goes_on = steps[index + 1] > 0 and slurred[index + 1] + _brevity(span) > 0
        if step > 0 and not (run_leads_in or run_goes_on) and ornament + _brevity(before) + _SCOOP_BONUS > 0:
            joined[-1] = span._replace(start=before.start), True
        elif step < 0 and not touching[index + 1] and ornament + _brevity(span) - _FALL_COST > 0:
            joined[-1] = before._replace(stop=span.stop), True
        else:
            joined.append((span, bool(heard.sung[index])))
    return joined


def _brevity(span: Span) -> float:
    frames = span.stop - span.start
    return (
        -np.inf
        if frames > _LONGEST_ORNAMENT_FRAMES
        else _ORNAMENT_LENGTH_WEIGHT * np.log(_USUAL_SCOOP_FRAMES / frames)
    )


def _split(span: Span, starts: np.ndarray) -> list[Span]:
    """At the strongest syllable inside, and so on in both halves. Each hears its own pitch."""
    first, last = span.settled + _SHORTEST_SYLLABLE_FRAMES, span.leaving - _SHORTEST_SYLLABLE_FRAMES
    inside = starts[first - 1 : last + 2]
    if first > last or len(inside) < 3:
        return [span]
    peaks = np.where((inside[1:-1] > inside[:-2]) & (inside[1:-1] >= inside[2:]), inside[1:-1], -np.inf)
    if peaks.max() <= 0:
        return [span]
    at = first + int(peaks.argmax())
    return [
        *_split(span._replace(stop=at, leaving=at), starts),
        *_split(span._replace(start=at, settled=at), starts),
    ]
