"""Frames to notes: dynamic programming, then consolidation and retuning until nothing changes.

The outline is that of Salamon (2013, section 6.5.2); the evidence comes from the note network.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.notes.evidence import BELL_FRAMES, Evidence
from melodysuite.apps.transcription.notes.features import KNOWN_RANGE, Frames, around
from melodysuite.apps.transcription.notes.tuning import drifting_tuning
from melodysuite.contours.singing import SUNG_FROM, sung_probabilities
from melodysuite.melody import true_runs
from melodysuite.notes import Note
from melodysuite.spectrum.smoothing import sliding_mean, sliding_sum
from melodysuite.spectrum.stft import HOP
from melodysuite.spectrum.tuning import tuning_offset
from melodysuite.units import midi_to_hz

# Scores are log odds.
_NOTE_BONUS = 0.5
_SOUNDING_WEIGHT = 0.25
_OFFSET_WEIGHT = 0.5
_PITCH_WEIGHT = 0.3
_SHORT_NOTE_COST = 0.45
_SHORTEST_FRAMES, _SHORT_FRAMES = 5, 10
_VIBRATO_FRAMES, _WIDEST_VIBRATO = 17, 1.5
_FAINTEST_PEAK = 0.03
_MOST_BOUNDARIES_IN_A_NOTE = 40
_LONGEST_PIECE_FRAMES = 100
_REPEATED_NOTE_ONSET = 0.35
_FAINTEST_ATTACK_DB, _FAINTEST_SYLLABLE_DB = 3.0, 1.3
# A click whose tone is a harmonic of the note moves it by up to so much. The melody network is seldom fooled.
_LOUDEST_CLICK_DB, _SURE_LEAD_ONSET, _LEAD_ONSET_REACH = 7.0, 0.4, 4
# A singer's note may fade into the band, so the notes around it count too.
_PASSAGE_NOTES = 41
TOUCHING_FRAMES = 2
_TUNING_NOTE_SECONDS, _MOST_TUNING_WEIGHT = 0.25, 1.5
_VOICED_SHARE, _SURE_OF_PITCH, _LIKELY_MELODY = 0.1, 0.6, 0.3
_BREAK_FRAMES = 3
_MOST_ROUNDS = 8
_VELOCITY_PER_DB = 2.0


class Span(NamedTuple):
    """The frames of a note. Those from `settled` to `leaving` are neither a scoop nor a fall."""

    start: int
    stop: int
    settled: int
    leaving: int

    @classmethod
    def plain(cls, start: int, stop: int) -> "Span":
        return cls(start, stop, start, stop)

    @property
    def body(self) -> slice:
        return slice(self.settled, self.leaving)


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Notes, each at its nearest semitone, and the frames and evidence that they come from."""

    frames: Frames
    evidence: Evidence
    accompanied: bool
    spans: Sequence[Span]
    written_higher: int = 0
    """Semitones. Music that lies between two keys can be written in either."""

    @cached_property
    def pitches(self) -> np.ndarray:
        """Fractional MIDI numbers, as performed."""
        return np.array(
            [_pitch_of(self.frames.pitch[s.body], self.evidence.on_pitch[s.body]) for s in self.spans]
        )

    @cached_property
    def tuning(self) -> np.ndarray:
        """At each note, in semitones above A = 440 Hz."""
        if not self.spans:
            return np.zeros(0)
        seconds = np.array([self.evidence.on_pitch[span.body].sum() * HOP for span in self.spans])
        weights = np.minimum(seconds / _TUNING_NOTE_SECONDS, _MOST_TUNING_WEIGHT)
        times = np.array(self.spans)[:, 0] * HOP
        return (
            drifting_tuning(times, self.pitches, weights, accompanied=self.accompanied) - self.written_higher
        )

    @cached_property
    def semitones(self) -> np.ndarray:
        return np.rint(self.pitches - self.tuning).astype(int)

    @cached_property
    def singing(self) -> np.ndarray:
        """For each note, the probability that it is sung."""
        return sung_probabilities(self.frames.melody, np.reshape(self.spans, (-1, 4))[:, :2] * HOP)

    @cached_property
    def sung(self) -> np.ndarray:
        """For each note, whether its passage is sung."""
        return sliding_mean(self.singing, _PASSAGE_NOTES) >= SUNG_FROM

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        if not self.spans:
            return ()
        onset = chance_nearby(self.evidence.onset)
        levels = np.array([quantile(self.frames.melody_db[s.start : s.stop], 0.8) for s in self.spans])
        velocities = np.clip(np.rint(84 + _VELOCITY_PER_DB * (levels - np.median(levels))), 30, 127)
        return tuple(
            Note(
                round(span.start * HOP, 3),
                round(span.stop * HOP, 3),
                float(midi_to_hz(pitch)),
                int(semitone),
                int(velocity),
                float(np.sqrt(onset[span.start] * self.evidence.on_pitch[span.body].max())),
            )
            for span, pitch, semitone, velocity in zip(
                self.spans, self.pitches, self.semitones, velocities, strict=True
            )
        )


def segment(frames: Frames, evidence: Evidence, *, accompanied: bool) -> Segmentation:
    evidence = _trusting_the_pitch_track(evidence, frames)
    if not frames.has_sound:
        evidence = _with_breaks(evidence, frames.voiced)
    onset = chance_nearby(evidence.onset)
    pieces = _best_spans(frames, evidence, onset)
    spans = [
        Span.plain(*piece) for piece in pieces if _is_heard(frames, evidence, slice(*piece), accompanied)
    ]
    heard = Segmentation(frames, evidence, accompanied, spans)
    for _ in range(_MOST_ROUNDS):
        if len(merged := _consolidated(heard, onset)) == len(heard.spans):
            break
        heard = replace(heard, spans=merged)
    return heard


def _trusting_the_pitch_track(evidence: Evidence, frames: Frames) -> Evidence:
    """Outside the range that the network knows, a note sounds wherever there is a pitch."""
    trust = 0.95 * (frames.voiced & (frames.pitch != frames.pitch.clip(*KNOWN_RANGE)))
    return evidence._replace(
        sounding=np.maximum(evidence.sounding, trust), on_pitch=np.maximum(evidence.on_pitch, trust)
    )


def _is_heard(frames: Frames, evidence: Evidence, span: slice, accompanied: bool) -> bool:
    """Extraction drops a soloist's quiet notes, and a band's doubtful phrases, which a score still needs."""
    if frames.voiced[span].mean() > _VOICED_SHARE:
        return True
    if not frames.has_sound or not frames.voiced.any():
        return False
    if accompanied:
        return bool(frames.confidence[span].mean() > _LIKELY_MELODY)
    return bool(evidence.on_pitch[span].mean() > _SURE_OF_PITCH)


def _with_breaks(evidence: Evidence, voiced: np.ndarray) -> Evidence:
    """With no sound to say otherwise, a break in a pitch track parts two notes."""
    runs = true_runs(voiced)
    resumed = runs[1:, 0][runs[1:, 0] - runs[:-1, 1] >= _BREAK_FRAMES]
    onset = evidence.onset.copy()
    for distance in range(-4, 5):
        near = (resumed + distance).clip(0, len(onset) - 1)
        onset[near] = np.maximum(onset[near], 0.9 * np.exp(-((distance / BELL_FRAMES) ** 2) / 2))
    return evidence._replace(onset=onset)


def chance_nearby(bells: np.ndarray) -> np.ndarray:
    """The chance of an event within 40 ms. An event whose time is in doubt makes a wider, lower bell."""
    return np.clip(sliding_sum(bells, 9) / (BELL_FRAMES * np.sqrt(2 * np.pi)), 0.01, 0.98)


def _peaks(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, 1)
    return np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]) & (values > _FAINTEST_PEAK))


def _log_odds(probabilities: np.ndarray) -> np.ndarray:
    return np.log(probabilities / (1 - probabilities))


def _best_spans(frames: Frames, evidence: Evidence, onset: np.ndarray) -> list[tuple[int, int]]:
    """The [start, stop) frames of the notes with the highest total score. Rests score 0."""
    count = len(onset)
    edges = np.flatnonzero(np.diff(evidence.sounding > 0.5)) + 1
    onset_peaks = _peaks(evidence.onset)
    regular = np.arange(0, count, _LONGEST_PIECE_FRAMES)
    bounds = np.unique(np.r_[onset_peaks, _peaks(evidence.offset), edges, regular, count])
    # A boundary on the flank of an onset's bell must not share in its score.
    flank = evidence.onset / around(evidence.onset, 4).max(axis=0)
    start_scores = _NOTE_BONUS + _log_odds(onset[bounds[:-1]] * np.maximum(flank[bounds[:-1]], 0.1))
    start_scores -= 2.0 * ~np.isin(bounds[:-1], onset_peaks)
    stop_scores = _OFFSET_WEIGHT * np.log(np.append(evidence.offset, 1)[bounds] + 0.1)
    totals = _scores_by_semitone(frames, evidence, bounds)

    best = np.zeros(len(bounds))
    starts = np.full(len(bounds), -1)
    for stop in range(1, len(bounds)):
        earlier = slice(max(0, stop - _MOST_BOUNDARIES_IN_A_NOTE), stop)
        lengths = bounds[stop] - bounds[earlier]
        scores = best[earlier] + start_scores[earlier] + (totals[stop] - totals[earlier]).max(axis=1)
        scores += stop_scores[stop] - _SHORT_NOTE_COST * np.maximum(_SHORT_FRAMES - lengths, 0)
        scores[lengths < _SHORTEST_FRAMES] = -np.inf
        best[stop] = max(best[stop - 1], scores.max())
        if best[stop] > best[stop - 1]:
            starts[stop] = earlier.start + scores.argmax()
    spans, stop = [], len(bounds) - 1
    while stop > 0:
        if starts[stop] >= 0:
            spans.append((int(bounds[starts[stop]]), int(bounds[stop])))
        stop = starts[stop] if starts[stop] >= 0 else stop - 1
    return spans[::-1]


def _scores_by_semitone(frames: Frames, evidence: Evidence, bounds: np.ndarray) -> np.ndarray:
    """Shape (bounds, 12): the running score of one note held on each pitch class of the overall tuning.

    Pitch classes, because an octave jump within a note is nearly always the tracker's error.
    """
    weights = evidence.on_pitch * evidence.sounding
    folded = np.unwrap(frames.pitch, period=12)
    pitch = sliding_mean(folded, _VIBRATO_FRAMES, weights=weights + 1e-3)
    pitch -= tuning_offset(pitch, weights)
    sounding = _SOUNDING_WEIGHT * _log_odds(evidence.sounding.clip(0.02, 0.98))
    totals = np.zeros((len(bounds), 12))
    for semitone in range(12):
        distance = np.abs((pitch - semitone + 6) % 12 - 6)
        scores = sounding - _PITCH_WEIGHT * weights * np.clip(2 * (distance - 0.6), 0, 2)
        totals[1:, semitone] = np.cumsum(scores)[bounds[1:] - 1]
    return totals


def _pitch_of(pitch: np.ndarray, on_pitch: np.ndarray) -> float:
    """The mean around the weighted median: the centre of a vibrato, without scoops and stray frames."""
    order = pitch.argsort()
    shares = on_pitch[order].cumsum()
    middle = pitch[order[shares.searchsorted(shares[-1] / 2)]]
    weights = on_pitch * (np.abs(pitch - middle) < _WIDEST_VIBRATO)
    return float(weights @ pitch / weights.sum())


def quantile(values: np.ndarray, share: float) -> float:
    """As numpy's, which takes ten times as long over the few frames of a note."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def _consolidated(heard: Segmentation, onset: np.ndarray) -> list[Span]:
    """Join touching notes of one pitch, unless the second has an attack or a syllable of its own."""
    frames, merged = heard.frames, list(heard.spans[:1])
    doubted = around(frames.lead_onset, _LEAD_ONSET_REACH).max(axis=0) < _SURE_LEAD_ONSET
    attack_db = np.where(doubted, _LOUDEST_CLICK_DB, _FAINTEST_ATTACK_DB)
    for span, step, sung in zip(heard.spans[1:], np.diff(heard.semitones), heard.sung[1:], strict=True):
        gap = span.start - merged[-1].stop
        unmarked = gap <= TOUCHING_FRAMES and onset[span.start] < _REPEATED_NOTE_ONSET
        # The network may take a click or a drum for an attack, though the lead sounds on unchanged.
        joint = slice(max(0, merged[-1].stop - 2), span.start + 3)
        unbroken = (
            frames.has_sound
            and frames.voiced[joint].all()
            and frames.articulation_db[joint].max()
            < (_FAINTEST_SYLLABLE_DB if sung else attack_db[span.start])
        )
        if step == 0 and (unmarked or unbroken):
            merged[-1] = Span.plain(merged[-1].start, span.stop)
        else:
            merged.append(span)
    return merged
