"""A song reduced to what a covering band would learn: tune, chords and beat."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pretty_midi

CHORD_BEATS = 2
MAJOR, MINOR = (0, 4, 7), (0, 3, 7)

_USUAL_BEAT_SECONDS = 0.55
_SPARE_BEATS = 12  # A version is made of whole sections, and must not lose the tune's end.


@dataclass(frozen=True)
class LeadSheet:
    """Each part has one row per note: onset and offset in beats, then MIDI number."""

    seconds_per_beat: float
    melody: np.ndarray
    fills: np.ndarray
    piano: np.ndarray
    chords: np.ndarray
    """One row per `CHORD_BEATS`: the root's pitch class, and 1 if minor."""


def read_lead_sheet(path: Path) -> LeadSheet:
    midi = pretty_midi.PrettyMIDI(str(path))
    parts = {name: np.zeros((0, 3)) for name in ("MELODY", "BRIDGE", "PIANO")}
    for track in midi.instruments:
        ticks = [(midi.time_to_tick(n.start), midi.time_to_tick(n.end), n.pitch) for n in track.notes]
        parts[track.name] = np.array(sorted(ticks)) / (midi.resolution, midi.resolution, 1)
    piano = parts["PIANO"]
    seconds_per_beat = midi.get_end_time() / max(part[:, 1].max(initial=0) for part in parts.values())
    # The files are aligned to recordings, so bar lines are not on ticks: long low notes mark them.
    weight = (piano[:, 1] - piano[:, 0]) * np.maximum(60 - piano[:, 2], 1)
    phases = np.arange(0, CHORD_BEATS, 1 / 48)
    fit = np.exp(40 * (np.cos(2 * np.pi * (piano[:, :1] - phases) / CHORD_BEATS) - 1))
    for part in parts.values():
        part[:, :2] += CHORD_BEATS - phases[np.argmax(weight @ fit)]
    return LeadSheet(seconds_per_beat, parts["MELODY"], parts["BRIDGE"], piano, _chords(piano))


def harmonised(notes: np.ndarray) -> LeadSheet:
    """A bare tune, given in seconds, over whichever of its key's three major chords fits each moment."""
    beat = float(np.median(np.diff(notes[:, 0])))
    beat *= 2 ** round(np.log2(_USUAL_BEAT_SECONDS / beat))
    melody = (notes - (notes[0, 0], notes[0, 0], 0)) / (beat, beat, 1)
    starts = np.arange(0, melody[:, 1].max() + _SPARE_BEATS, CHORD_BEATS)
    profile = _held(melody, starts) @ np.eye(12)[melody[:, 2].astype(int) % 12]
    fit = np.sum([np.roll(profile, -step, 1) for step in MAJOR], axis=0)
    keys = (np.arange(12)[:, None] + (0, 7, 5)) % 12
    roots = max(keys, key=lambda roots: fit[:, roots].max(axis=1).sum())
    roots = roots[fit[:, roots].argmax(axis=1)]
    piano = [
        (at, at + CHORD_BEATS, 48 + (root + step) % 12)
        for at, root in zip(starts, roots, strict=True)
        for step in MAJOR
    ]
    return LeadSheet(beat, melody, melody[:0], np.array(piano), np.column_stack([roots, 0 * roots]))


def _held(notes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """How many beats each note sounds under each chord: shape (chords, notes)."""
    ends = np.minimum(notes[:, 1], starts[:, None] + CHORD_BEATS)
    return np.maximum(ends - np.maximum(notes[:, 0], starts[:, None]), 0)


def _chords(piano: np.ndarray) -> np.ndarray:
    held = _held(piano, np.arange(0, piano[:, 1].max(), CHORD_BEATS))
    classes = np.eye(12)[piano[:, 2].astype(int) % 12]
    profile, low = held @ classes, (held * (piano[:, 2] < 52)) @ classes
    fit = np.hstack([sum(np.roll(profile, -step, 1) for step in shape) + low for shape in (MAJOR, MINOR)])
    last_sounding = np.maximum.accumulate(np.arange(len(fit)) * (fit.max(axis=1) > 0.5))
    best = fit.argmax(axis=1)[last_sounding]
    return np.column_stack([best % 12, best // 12])
