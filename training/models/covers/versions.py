"""Versions of a song in another key, tempo, instrumentation, structure and harmony."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import soxr

from melodysuite.audio import ANALYSIS_RATE, Audio
from training.models.covers.lead_sheet import CHORD_BEATS, MAJOR, MINOR, LeadSheet
from training.synthesis.parts import CONTROL_HOP, Part, play

_SECTION_BEATS = 16
_RHYTHMS = ((0,), (0, 1), (0, 1.5), (0, 0.75, 1.5), (0, 0.5, 1, 1.5))
# General MIDI programs.
_LEADS = (52, 53, 54, 53, 54, 85, 40, 56, 65, 66, 68, 71, 73, 22, 26, 29, 0)
_COMPING = (0, 4, 16, 18, 21, 24, 25, 27, 29, 30, 46, 48, 50, 61, 89)
_BASSES = (32, 33, 34, 35, 38, 58)


@dataclass(frozen=True)
class Version:
    """Each part has one row per note: onset and offset in seconds, then MIDI number. Any may be empty."""

    melody: np.ndarray
    bass: np.ndarray
    backing: np.ndarray
    drums: np.ndarray
    sections: np.ndarray
    """For each second, which section of the song is playing."""


def make_version(sheet: LeadSheet, rng: np.random.Generator, *, seconds: float | None = None) -> Version:
    """A version of the whole song, or of about its first `seconds` of singing."""
    liberty = rng.uniform(0.1, 1)
    chords = _reharmonised(sheet.chords, liberty, rng)
    line_up = rng.choice(["band", "no bass", "backing track", "solo"], p=[0.62, 0.22, 0.08, 0.08])
    nothing = np.zeros((0, 3))
    parts = [
        nothing if line_up == "backing track" else _sung(sheet.melody, liberty, rng),
        nothing if line_up in ("no bass", "solo") else _bass(chords, rng),
        nothing if line_up == "solo" else _backing(sheet, chords, rng),
        nothing if line_up in ("no bass", "solo") or rng.random() < 0.3 else _drums(len(chords), rng),
    ]
    key = rng.integers(-6, 6)
    for part in parts[:3]:
        part[:, 2] += key

    beat = sheet.seconds_per_beat * np.exp(np.clip(rng.normal(0, 0.17), -0.35, 0.35))
    sections = _structure(sheet, None if seconds is None else round(seconds / beat / _SECTION_BEATS), rng)
    beats = np.arange((len(sections) + 1) * _SECTION_BEATS)
    rubato = np.interp(beats, beats[::4], rng.normal(0, rng.choice([0, 0.03, 0.12]), len(beats[::4])))
    clock = np.cumsum(beat * np.exp(rubato))
    played = []
    for part in parts:
        pieces = []
        for place, section in enumerate(sections):
            piece = part[(part[:, 0] + 0.1) // _SECTION_BEATS == section]
            piece[:, :2] = np.interp(piece[:, :2] + (place - section) * _SECTION_BEATS, beats, clock)
            pieces.append(piece[piece[:, 1] > piece[:, 0] + 0.02])
        played.append(np.vstack(pieces))
    places = np.searchsorted(clock[_SECTION_BEATS::_SECTION_BEATS][:-1], np.arange(clock[-_SECTION_BEATS]))
    melody, bass, backing, drums = played
    return Version(melody, bass, backing, drums, np.array(sections)[places])


def record(version: Version, rng: np.random.Generator) -> Audio:
    """Play a version on random instruments, out of tune, in a room, with hiss."""
    parts = []
    for part, programs, velocity in (
        (version.melody, _LEADS, rng.integers(85, 120)),
        (version.bass, _BASSES, rng.integers(70, 110)),
        (version.backing, _COMPING, rng.integers(55, 90)),
        (version.drums, (0,), rng.integers(70, 115)),
    ):
        notes = np.column_stack([part, velocity + rng.integers(-8, 8, len(part))])
        parts.append(Part(rng.choice(programs), notes, is_drum=part is version.drums))
    seconds = len(version.sections) + 2
    parts[0].bend = _intonation(version.melody, seconds, rng)
    samples = play(parts, seconds)
    samples = soxr.resample(samples, ANALYSIS_RATE * 2 ** (rng.uniform(-40, 40) / 1200), ANALYSIS_RATE)

    from scipy.signal import oaconvolve

    room = rng.normal(size=ANALYSIS_RATE) * np.exp(-np.linspace(0, rng.uniform(4, 20), ANALYSIS_RATE))
    room *= rng.uniform(0.1, 0.8) / np.linalg.norm(room)
    room[0] = 1
    samples = oaconvolve(samples, room.astype(np.float32))[: len(samples)]
    samples += samples.std() * 10 ** rng.uniform(-2.5, -1) * rng.standard_normal(len(samples), np.float32)
    drive = rng.uniform(0.1, 0.7)
    return Audio(0.8 * np.tanh(drive * samples / samples.std()), ANALYSIS_RATE)


def _structure(sheet: LeadSheet, count: int | None, rng: np.random.Generator) -> list[int]:
    """The sections in playing order: some are cut, some repeated, and the introduction may be another."""
    total = len(sheet.chords) * CHORD_BEATS // _SECTION_BEATS
    first = int(sheet.melody[0, 0] // _SECTION_BEATS)
    order = [int(rng.integers(total))] if rng.random() < 0.4 else []
    for section in range(0 if count is None else first, total):
        order += [section] * rng.choice(3, p=[0.08, 0.86, 0.06])
    return order[:count] or [first]


def _reharmonised(chords: np.ndarray, liberty: float, rng: np.random.Generator) -> np.ndarray:
    """Some chords give way to their relative major or minor, or to the chord before."""
    changed = chords.copy()
    for bar in range(2, len(chords), 2):
        span, draw = slice(bar, bar + 2), rng.random()
        if draw < 0.25 * liberty:
            changed[span, 0] = (chords[span, 0] + np.where(chords[span, 1], 3, 9)) % 12
            changed[span, 1] = 1 - chords[span, 1]
        elif draw < 0.35 * liberty:
            changed[span] = changed[bar - 1]
    return changed


def _sung(melody: np.ndarray, liberty: float, rng: np.random.Generator) -> np.ndarray:
    """The tune with a singer's own timing, neighbour notes and omissions."""
    notes = melody[rng.random(len(melody)) > 0.12 * liberty]
    scale = np.unique(melody[:, 2])
    steps = rng.choice([-1, 1], len(notes)) * (rng.random(len(notes)) < 0.3 * liberty)
    notes[:, 2] = scale[np.clip(np.searchsorted(scale, notes[:, 2]) + steps, 0, len(scale) - 1)]
    notes[:, 2] += 12 * np.round((rng.uniform(56, 72) - np.median(notes[:, 2])) / 12)
    anchors = np.arange(0, melody[-1, 1] + 4, 2)
    notes[:, :2] += np.interp(notes[:, :2], anchors, rng.normal(0, 0.35 * liberty, len(anchors)))
    following = np.append(notes[1:, 0], np.inf)
    notes[:, 1] = np.minimum(notes[:, 1] + rng.uniform(0.2, 0.8), following)
    return notes


def _intonation(melody: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Scoops, mistuned notes and vibrato, as `Part.bend` takes them."""
    error, vibrato, rate = rng.uniform(0.05, 0.3), rng.uniform(0, 0.6), rng.uniform(4.5, 6.5)
    bend = np.full(round(seconds / CONTROL_HOP), np.nan)
    for onset, offset, _ in melody:
        frames = bend[round(onset / CONTROL_HOP) : round(offset / CONTROL_HOP) : 2]
        age = 2 * CONTROL_HOP * np.arange(len(frames))
        frames[:] = rng.normal(0, error) + rng.normal(-error, 3 * error) * np.exp(-age / 0.08)
        frames += vibrato * np.minimum(age / 0.4, 1) * np.sin(2 * np.pi * rate * age)
    return bend


def _rhythm(rng: np.random.Generator) -> list[tuple[float, float]]:
    """Strokes within one chord, as onset and offset in beats."""
    onsets = _RHYTHMS[int(rng.integers(len(_RHYTHMS)))]
    return [(onset, offset - 0.05) for onset, offset in pairwise([*onsets, CHORD_BEATS])]


def _bass(chords: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    rhythm, wander = _rhythm(rng), rng.choice([0, 0.2, 0.7])
    notes = []
    for index, (root, minor) in enumerate(chords):
        for onset, offset in rhythm:
            step = rng.choice([7, 7, 4 - minor, 2]) if rng.random() < wander * (1 if onset else 0.3) else 0
            notes.append((CHORD_BEATS * index + onset, CHORD_BEATS * index + offset, 36 + (root + step) % 12))
    return np.array(notes, dtype=float)


def _backing(sheet: LeadSheet, chords: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    style = rng.choice(["as written", "chords", "arpeggios", "fifths"], p=[0.25, 0.4, 0.2, 0.15])
    fills = sheet.fills if rng.random() < 0.4 else sheet.fills[:0]
    if style == "as written":
        return np.vstack([sheet.piano, fills])
    rhythm, lowest, colour = _rhythm(rng), rng.integers(46, 60), rng.choice([0, 0.2, 0.7])
    notes = []
    for index, (root, minor) in enumerate(chords):
        steps = [0, 7] if style == "fifths" else list(MINOR if minor else MAJOR)
        if rng.random() < colour:
            steps.append(10 if minor else rng.choice([2, 9, 11]))
        pitches = [lowest + (root + step - lowest) % 12 for step in steps]
        start = CHORD_BEATS * index
        if style == "arpeggios":
            notes += [(start + k / 2, start + k / 2 + 0.9, pitches[k % len(pitches)]) for k in range(4)]
        else:
            notes += [(start + onset, start + offset, pitch) for onset, offset in rhythm for pitch in pitches]
    return np.vstack([notes, fills])


def _drums(chord_count: int, rng: np.random.Generator) -> np.ndarray:
    cymbal = rng.choice([42, 46, 51])
    bar = [(onset, 36) for onset, _ in _rhythm(rng)] + [(1, 38)] + [(k / 2, cymbal) for k in range(4)]
    starts = CHORD_BEATS * np.arange(chord_count)
    return np.array([(start + at, start + at + 0.2, drum) for start in starts for at, drum in bar])
