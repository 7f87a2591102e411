"""A recording as melody, bass line and harmony, each reduced to the twelve pitch classes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.chord_tones import pack_chord_tones, stored_chord_tones, unpack_chord_tones
from melodysuite.apps.covers.melodies import Tune
from melodysuite.index import Library, Line, analyse
from melodysuite.index.search.melody.segmentation import FRAME_SECONDS, NoteTrack
from melodysuite.recording import Recording, Source
from melodysuite.spectrum.chroma import Chroma
from melodysuite.spectrum.smoothing import box_filter
from melodysuite.spectrum.tuning import tuning_offset

PARTS = ("melody", "bass", "harmony")
HOP = 0.25
# How unevenly the pitch classes are filled (deviation over mean): in noise, and in clearly pitched sound.
_NOISE_CONTRAST, _CLEAR_CONTRAST = 0.25, 0.4
_CONTRAST_SECONDS = 0.75
_FADE_FRAMES = 9  # Noise fades in and out over about two seconds, so one drum fill does not count as it.
_PRESENCE_GAIN = 1.5  # A part that sounds for two thirds of a frame is wholly there: singers breathe.
_FAINT_SHARE = 0.05  # Of a frame. Less is a glide that passes through.
_CHORD_SHARE = 0.5  # Of the harmony. The rest is chroma, which is all that some songs have.
# The share of its time that a bass spends on the melody's pitch class: at most in a band, and in a solo.
_SHADOWING = (0.4, 0.6)
# The chroma of one voice: the weight on each pitch class above the one that it sings.
_OVERTONES = {0: 1.0, 7: 0.45, 4: 0.25, 10: 0.15, 2: 0.1}
# From this `_solitude` on, a melody has no accompaniment. Written notes leave less in doubt than sound.
_BARE_WHEN_HEARD, _BARE_WHEN_WRITTEN = 0.45, 0.9

StoredSong = tuple[Line | None, Line | None, Chroma | None, Chroma | None]
"""What `describe_lines` takes: melody, bass line, chroma and chord tones."""


@dataclass(frozen=True, eq=False)
class Description:
    """What is compared. A part that the recording lacks is all zero."""

    values: np.ndarray
    """Shape (frames, parts, 12), a frame every `HOP` seconds."""
    tune: Tune
    bare: bool
    """It is a melody and nothing else: a hum, a pitch track, a folk tune."""
    chroma: Chroma | None = None
    """At full resolution, to recognise the very same recording."""

    @property
    def held_values(self) -> np.ndarray:
        """`values`, less the parts that a bare melody lacks."""
        return self.values[:, :1] if self.bare else self.values

    def as_parts(self, held: np.ndarray) -> np.ndarray:
        """From what was worked out of `held_values` to all three parts.

        A bare melody is also sought in the other side's harmony, where it lies if extraction missed it.
        """
        return np.concatenate([held, 0 * held, held], axis=1) if self.bare else held

    @property
    def duration(self) -> float:
        return len(self.values) * HOP

    @property
    def presence(self) -> np.ndarray:
        """For each part, from 0 to 1: how much of the time it is clearly there."""
        return presence(self.values).mean(axis=0)[:, 0]

    def cut(self, start: float, end: float) -> Description:
        start = max(0.0, start)
        notes, midi = self.tune.track
        notes = notes[(notes[:, 0] >= start) & (notes[:, 0] < end)] - (start, start, 0)
        notes[:, 1] = np.minimum(notes[:, 1], end - start)
        tune = replace(self.tune, track=NoteTrack(notes, midi[int(start / FRAME_SECONDS) :]))
        chroma = self.chroma
        if chroma:
            chroma = replace(
                chroma, values=chroma.values[round(start / chroma.hop) : round(end / chroma.hop)]
            )
        first = min(round(start / HOP), len(self.values) - 1)
        return Description(self.values[first : max(round(end / HOP), first + 1)], tune, self.bare, chroma)

    def without(self, start: float, end: float) -> Description:
        """With a passage taken out, and the gap closed."""
        first, stop = round(start / HOP), round(end / HOP)
        gap, (notes, midi) = round((stop - first) * HOP / FRAME_SECONDS), self.tune.track
        middles = notes[:, :2].mean(axis=1)
        notes = np.vstack(
            [notes[middles < start], notes[middles >= end] - gap * FRAME_SECONDS * np.array([1, 1, 0])]
        )
        notes[:, :2] = np.maximum.accumulate(np.maximum(notes[:, :2], 0).ravel()).reshape(-1, 2)
        midi = np.delete(midi, slice(round(start / FRAME_SECONDS), round(start / FRAME_SECONDS) + gap))
        tune = replace(self.tune, track=NoteTrack(notes[notes[:, 1] > notes[:, 0]], midi))
        values = np.delete(self.values, slice(first, stop), axis=0)
        return Description(values if len(values) else 0 * self.values[:1], tune, self.bare)


class _Pieces(NamedTuple):
    """A line, cut so that each piece lies within one frame."""

    frame: np.ndarray
    midi: np.ndarray
    share: np.ndarray
    """Of its frame."""
    duration: float
    """Of the whole line, in seconds."""


def presence(values: np.ndarray) -> np.ndarray:
    """From 0 to 1 for each frame and part, keeping the last axis."""
    return np.minimum(_PRESENCE_GAIN * values.sum(axis=-1, keepdims=True), 1)


def describe(source: Source) -> Description:
    """By way of the library's own analysis, so that a file is described alike in and out of a library."""
    recording = Recording.of(source)
    analysis = analyse(recording)
    chroma = analysis.chroma.unpack() if analysis.chroma else None
    chords = unpack_chord_tones(pack_chord_tones(recording))
    return describe_lines(next(iter(analysis.lines), None), analysis.bass, chroma, chords)


def describe_stored(library: Library, song_id: int) -> Description:
    return describe_lines(*stored_song(library, song_id))


def stored_song(library: Library, song_id: int) -> StoredSong:
    melody = next((line for line in library.lines_of(song_id) if not line.confirmed), None)
    return melody, *stored_accompaniment(library, song_id)


def stored_accompaniment(library: Library, song_id: int) -> tuple[Line | None, Chroma | None, Chroma | None]:
    """A song's bass line, chroma and chord tones."""
    return library.bass(song_id), library.chroma(song_id), stored_chord_tones(library, song_id)


def describe_lines(
    line: Line | None, bass_line: Line | None, chroma: Chroma | None, chords: Chroma | None = None
) -> Description:
    """Without `chroma`, the melody is taken to be bare."""
    line = line or Line.of(())
    values, bare = frame_values(line, bass_line, chroma, chords)
    return Description(values, Tune(NoteTrack.of_line(line), line.has_notes), bare, chroma)


def frame_values(
    line: Line, bass_line: Line | None, chroma: Chroma | None, chords: Chroma | None
) -> tuple[np.ndarray, bool]:
    """A description's `values` and `bare`, which are all that the index of sketches needs."""
    # Doubtful stretches count for as much as they are believed, so a backing track has a faint melody.
    # The confidences in a pitch-track file may be on any scale.
    melody = _pieces(line, by_confidence=chroma is not None)
    bass = _pieces(bass_line or Line.of(()), by_confidence=False)
    frames = int(max(melody.duration, bass.duration, chroma.duration if chroma else 0) / HOP) + 1
    values = np.zeros((frames, len(PARTS), 12), dtype=np.float32)
    tuning = chroma.tuning_cents / 100 if chroma else tuning_offset(melody.midi, melody.share)
    values[:, 0], values[:, 1] = (_pitch_classes(one, tuning, frames) for one in (melody, bass))
    if chroma and len(chroma.values):
        harmony = _without_noise(resample(chroma.values, HOP / chroma.hop))[:frames]
        values[: len(harmony), 2] = harmony
    bare = chroma is None or _solitude(values) >= (_BARE_WHEN_WRITTEN if line.has_notes else _BARE_WHEN_HEARD)
    if bare:
        values[:, 1:] = 0
    elif chords:
        values[:, 2] = _with_chords(values[:, 2], chords)
    values[:, 1] *= _independence(values[:, 1], values[:, 0])
    return values, bare


def resample(values: np.ndarray, step: float) -> np.ndarray:
    """The mean over each `step` frames, which need not be a whole number. At least one frame comes out."""
    edges = np.minimum(np.arange(max(1, int(len(values) / step)) + 1) * step, len(values))
    whole = np.minimum(edges.astype(int), len(values) - 1)
    rest = (edges - whole - 1).reshape(-1, *[1] * (values.ndim - 1))
    totals = np.cumsum(values, axis=0, dtype=np.float64)[whole] + rest * values[whole]
    means = (np.diff(totals, axis=0) / step).astype(np.float32)
    return means * (means > 1e-6)  # Rounding must not fill a silence.


def _with_chords(harmony: np.ndarray, chords: Chroma) -> np.ndarray:
    """Each frame keeps its strength, so no chord is heard in what the chroma shows to be noise."""
    tones = resample(chords.values, HOP / chords.hop)[: len(harmony)]
    tones = np.pad(tones, ((0, len(harmony) - len(tones)), (0, 0)))
    # Near a quarter tone off, the network and the chroma may round to neighbouring semitones.
    tones = max((np.roll(tones, step, axis=1) for step in (0, -1, 1)), key=lambda one: np.vdot(one, harmony))
    strength = harmony.sum(axis=1, keepdims=True)
    mixed = (1 - _CHORD_SHARE) * harmony + _CHORD_SHARE * strength * tones / 3
    return mixed * strength / (mixed.sum(axis=1, keepdims=True) + 1e-6)


def _solitude(values: np.ndarray) -> float:
    """Up to 1: how well the melody alone explains the chroma, less the time that a bass goes its own way."""
    melody, bass, harmony = values.transpose(1, 0, 2)
    expected = sum(weight * np.roll(melody, interval, axis=1) for interval, weight in _OVERTONES.items())
    ours, theirs = (one - one.mean(axis=1, keepdims=True) for one in (np.asarray(expected), harmony))
    lengths = np.linalg.norm(ours, axis=1) * np.linalg.norm(theirs, axis=1)
    explained = np.average((ours * theirs).sum(axis=1) / (lengths + 1e-6), weights=harmony.sum(axis=1) + 1e-9)
    sung_nearby = np.maximum.reduce([np.roll(melody, shift, axis=0) for shift in (-1, 0, 1)]) > _FAINT_SHARE
    return float(explained - bass[~sung_nearby].sum() / len(values))


def _pieces(line: Line, *, by_confidence: bool) -> _Pieces:
    if (notes := line.notes()) is not None:
        onsets, offsets = notes[:, 0] / HOP, notes[:, 1] / HOP
        counts = offsets.astype(int) - onsets.astype(int) + 1
        note = np.repeat(np.arange(len(notes)), counts)
        frame = onsets.astype(int)[note] + np.arange(len(note)) - (np.cumsum(counts) - counts)[note]
        share = np.minimum(offsets[note], frame + 1) - np.maximum(onsets[note], frame)
        return _Pieces(frame, notes[note, 2], share, float(notes[:, 1].max(initial=0)))
    if by_confidence:
        midi, belief = line.guesses()
    else:
        midi = np.nan_to_num(line.midi())
        belief = np.ones(len(midi))
    pitched = np.flatnonzero(midi)
    share = belief[pitched] * min(line.hop / HOP, 1)
    return _Pieces((pitched * line.hop / HOP).astype(int), midi[pitched], share, len(midi) * line.hop)


def _pitch_classes(pieces: _Pieces, tuning: float, frames: int) -> np.ndarray:
    """The share of each frame spent on each pitch class. A pitch between two semitones counts for both."""
    midi, cell = pieces.midi - tuning, 12 * pieces.frame
    lower = np.floor(midi).astype(int)
    upper_share = np.clip(2 * (midi - lower) - 0.5, 0, 1)
    below = np.bincount(cell + lower % 12, (1 - upper_share) * pieces.share, 12 * frames)
    above = np.bincount(cell + (lower + 1) % 12, upper_share * pieces.share, 12 * frames)
    return (below + above).reshape(-1, 12)


def _independence(bass: np.ndarray, melody: np.ndarray) -> float:
    """From 1 for a true bass line to 0 for one that only shadows the melody, as it does in a solo."""
    shadowed = (bass * melody / (melody.sum(axis=1, keepdims=True) + 2 * _FAINT_SHARE)).sum() / max(
        bass.sum(), 1
    )
    return float(np.interp(shadowed, _SHADOWING, (1, 0)))


def _without_noise(harmony: np.ndarray) -> np.ndarray:
    """Fade out applause, hiss and drums, whose chroma is level when it is averaged for a moment."""
    steady = box_filter(harmony, round(_CONTRAST_SECONDS / HOP))
    contrast = box_filter(steady.std(axis=1) / (steady.mean(axis=1) + 1e-6), _FADE_FRAMES)
    clarity = np.clip((contrast - _NOISE_CONTRAST) / (_CLEAR_CONTRAST - _NOISE_CONTRAST), 0, 1)
    return harmony * (clarity / np.maximum(harmony.sum(axis=1), 1))[:, None]
