"""Passages of POP909, arranged at random and played by General MIDI instruments."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pretty_midi
from scipy.fft import rfft

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.units import midi_to_hz
from training.melody_net.expression import Line, performed_pitch, wander, written_pitch
from training.melody_net.stems import LABEL_HOP, LABEL_SAMPLES
from training.rendering import SOUND_FONT, render_midi

SECONDS = 12
FRAMES = round(SECONDS / LABEL_HOP)
_OTHER_FONTS = (
    Path("/usr/share/sounds/sf2/TimGM6mb.sf2"),
    Path("/usr/share/sounds/sf3/MuseScore_General_Lite.sf3"),
)
# General MIDI programs, counted from 0, with the range that the middle of a tune may lie in.
_BLOWN_OR_BOWED = {
    **{64: (66, 78), 65: (58, 72), 66: (52, 67), 67: (46, 58), 56: (62, 75), 57: (50, 63), 59: (62, 75)},
    **{60: (54, 67), 68: (66, 79), 69: (60, 72), 70: (46, 60), 71: (58, 77), 72: (78, 88), 73: (68, 84)},
    **{74: (70, 82), 75: (66, 80), 77: (64, 78), 79: (70, 84), 40: (64, 84), 41: (56, 72), 42: (48, 64)},
    **{110: (64, 80), 111: (64, 76), 22: (62, 78), 21: (60, 76), 80: (58, 80), 81: (56, 78), 82: (62, 80)},
    **{29: (56, 76), 30: (56, 76), 48: (62, 80), 61: (58, 72), 84: (58, 76), 17: (62, 78)},
}
_STRUCK = {0: (62, 82), 1: (62, 80), 4: (60, 80), 5: (60, 80), 11: (64, 80), 24: (56, 72), 25: (56, 72)}
_STRUCK |= {26: (54, 72), 27: (56, 74), 104: (54, 70), 105: (58, 72), 107: (60, 76), 6: (62, 78)}
_LEADS = [*_BLOWN_OR_BOWED, *_STRUCK, 64, 65, 65, 65, 66, 66, 66, 56, 40, 40, 73, 71, 0, 0]
_CHORDS = (0, 0, 0, 1, 2, 4, 5, 6, 16, 18, 21, 24, 25, 25, 26, 27, 28, 29, 30, 46)
_PADS = (48, 49, 50, 51, 19, 16, 61, 62, 88, 89, 90, 52, 44)
_ORCHESTRA = (48, 48, 49, 44, 45, 40, 41, 42, 60, 68, 71, 73, 70, 46, 61, 0)

Events = list[tuple[float, float, int, int]]
"""Notes as (start, end, MIDI number, velocity)."""


@dataclass
class Passage:
    """Twelve seconds of a song, at a new tempo."""

    line: Line
    chords: Events
    counter: Events
    beats: np.ndarray

    def line_around(self, middle: float) -> tuple[Line, int]:
        """The tune moved to about `middle`, and the shift that keeps the band in its key."""
        shift = round(middle - float(np.median([pitch for _, _, pitch in self.line])))
        return [(a, b, pitch + shift) for a, b, pitch in self.line], (shift + 6) % 12 - 6


def cut_passage(rng: np.random.Generator, song: pretty_midi.PrettyMIDI, stretch: float) -> Passage:
    tracks = {track.name: sorted(track.notes, key=lambda note: note.start) for track in song.instruments}
    tune = tracks["MELODY"]
    onsets = np.array([note.start for note in tune])
    # Of a few starting points, the one with the most tune after it: long interludes teach little.
    busiest = max(
        rng.choice(onsets, 3), key=lambda t: np.sum((onsets >= t) & (onsets < t + SECONDS / stretch))
    )
    origin = busiest - rng.uniform(0.2, 1.5) / stretch

    def events(name: str) -> Events:
        moved = [((n.start - origin) * stretch, (n.end - origin) * stretch, n) for n in tracks.get(name, [])]
        return [
            (max(a, 0), min(b, SECONDS), n.pitch, n.velocity)
            for a, b, n in moved
            if b > 0.1 and a < SECONDS - 0.1
        ]

    notes, line = events("MELODY"), []
    legato = rng.choice([0.0, 0.2, 0.4, 0.6]) * stretch
    for (start, end, pitch, _), following in zip(
        notes, [note[0] for note in notes[1:]] + [SECONDS], strict=True
    ):
        end = following if following - end < legato else end + legato / 3
        first, stop = round(start / LABEL_HOP), round(min(end, following) / LABEL_HOP)
        if stop - first >= 4:
            line.append((first, stop, pitch))
    beats = (song.get_beats() - origin) * stretch
    return Passage(line, events("PIANO"), events("BRIDGE"), beats[(beats >= 0) & (beats < SECONDS)])


def play_lead(rng: np.random.Generator, passage: Passage) -> tuple[np.ndarray, np.ndarray, int]:
    """Samples, pitch labels and the band's shift."""
    program = int(rng.choice(_LEADS))
    line, shift = passage.line_around(rng.uniform(*(_BLOWN_OR_BOWED | _STRUCK)[program]))
    level = rng.uniform(65, 115)
    notes = [(a * LABEL_HOP, b * LABEL_HOP, pitch, int(level + rng.normal(0, 8))) for a, b, pitch in line]
    track = _track(program, notes, 0, 127)
    midi = written_pitch(line, FRAMES)
    if program in _BLOWN_OR_BOWED and rng.random() < 0.6:
        depth, looseness = rng.uniform(0, 0.7) ** 2, rng.uniform(0, 0.7)
        played = performed_pitch(
            rng, line, FRAMES, glide=rng.uniform(0.005, 0.03), depth=depth, looseness=looseness
        )
        bends = np.clip(played - midi, -1.99, 1.99)
        midi += bends
        swell = np.clip(105 + 12 * wander(rng, FRAMES, 0.15), 50, 127)
        for frame in np.flatnonzero(np.isfinite(bends)):
            track.pitch_bends.append(pretty_midi.PitchBend(int(bends[frame] * 4096), frame * LABEL_HOP))
            track.control_changes.append(pretty_midi.ControlChange(11, int(swell[frame]), frame * LABEL_HOP))
    samples = _render([track], (SOUND_FONT, *_OTHER_FONTS)[rng.choice(3, p=[0.56, 0.38, 0.06])])
    # A sampled note takes a frame or two to speak.
    return samples, _checked_labels(samples, np.roll(midi_to_hz(midi), 1)), shift


def play_band(
    rng: np.random.Generator, passage: Passage, shift: int, *, orchestra: bool = False
) -> tuple[np.ndarray, bool]:
    """Samples, and whether a counter-melody plays."""
    chords, pads = (_ORCHESTRA, _ORCHESTRA) if orchestra else (_CHORDS, _PADS)
    tracks = [_track(rng.choice(chords), passage.chords, shift, rng.uniform(70, 110))]
    bars = list(zip(passage.beats[::2], [*passage.beats[2::2], SECONDS], strict=False))
    harmony = [(a, b, sorted({n[2] for n in passage.chords if a - 0.05 <= n[0] < b - 0.05})) for a, b in bars]
    if rng.random() < (0.9 if orchestra else 0.45):
        held = [(a, b, pitch, 75) for a, b, pitches in harmony for pitch in pitches[-4:]]
        tracks.append(_track(rng.choice(pads), held, shift + rng.choice([0, 0, 12]), rng.uniform(50, 100)))
    if rng.random() < 0.75:
        steps, lowest = rng.choice([1, 2, 2, 4]), int(rng.integers(28, 40))
        bass = [
            (
                a + (b - a) * step / steps,
                a + (b - a) * (step + 0.9) / steps,
                lowest + (pitch + shift - lowest) % 12,
                95,
            )
            for a, b, pitches in harmony
            for step in range(steps if pitches else 0)
            for pitch in [pitches[rng.integers(len(pitches))] if step and rng.random() < 0.4 else pitches[0]]
        ]
        tracks.append(
            _track(rng.choice([42, 43] if orchestra else range(32, 40)), bass, 0, rng.uniform(80, 127))
        )
    counter = bool(passage.counter) and rng.random() < 0.55
    if counter:
        tracks.append(
            _track(
                rng.choice(_ORCHESTRA if orchestra else _LEADS), passage.counter, shift, rng.uniform(45, 75)
            )
        )
    if not orchestra and rng.random() < 0.7:
        tracks.append(_drums(rng, passage.beats))
    return _render(tracks, SOUND_FONT if rng.random() < 0.65 else _OTHER_FONTS[0]), counter


def play_drums(rng: np.random.Generator) -> np.ndarray:
    return _render([_drums(rng, np.arange(0, SECONDS, rng.uniform(0.3, 0.7)))], SOUND_FONT)


def _drums(rng: np.random.Generator, beats: np.ndarray) -> pretty_midi.Instrument:
    cymbal, extras = int(rng.choice([42, 42, 46, 51, 70])), rng.integers(35, 71, 4)
    busy, hits = rng.uniform(0, 0.5), []
    for index, time in enumerate(np.interp(np.arange(0, len(beats) - 1, 0.5), np.arange(len(beats)), beats)):
        keys = [cymbal, *{0: [36], 2: [38]}.get(index % 4, [])] + [int(rng.choice(extras))] * (
            rng.random() < busy
        )
        hits += [(time, time + 0.1, key, int(rng.integers(60, 120))) for key in keys]
    track = _track(rng.choice([0, 8, 16, 24, 25, 32, 40]), hits, 0, rng.uniform(70, 127))
    track.is_drum = True
    return track


def _track(program: int, notes: Events, shift: int, volume: float) -> pretty_midi.Instrument:
    track = pretty_midi.Instrument(int(program))
    track.notes = [
        pretty_midi.Note(min(v, 127), int(pitch + shift), a, b) for a, b, pitch, v in notes if b > a
    ]
    track.control_changes = [pretty_midi.ControlChange(7, int(volume), 0)]
    return track


def _render(tracks: list[pretty_midi.Instrument], font: Path) -> np.ndarray:
    midi = pretty_midi.PrettyMIDI()
    midi.instruments = tracks
    return render_midi(midi, sound_font=font, reverb=False).padded(0, SECONDS * ANALYSIS_RATE)


def _checked_labels(samples: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """Mark as unknown what has died away, and everything if the patch sounds at another pitch."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, 512), 1024)[::LABEL_SAMPLES][: len(hz)]
    power = np.abs(rfft(frames * np.hanning(1024).astype(np.float32))) ** 2
    harmonic = np.fft.rfftfreq(1024, 1 / ANALYSIS_RATE) / hz[hz > 0, None]
    on_harmonic = (np.abs(harmonic - np.rint(harmonic)) < 0.25) & (harmonic > 0.6)
    sounding = power[hz > 0]
    harmonic_share = (sounding * on_harmonic).sum() / (sounding.sum() + 1e-12)
    odd_share = (sounding * (on_harmonic & (np.rint(harmonic) % 2 == 1))).sum() / (sounding.sum() + 1e-12)
    faded = power.sum(axis=1) < 1e-3 * np.percentile(power.sum(axis=1), 90)
    wrong = harmonic_share < 0.75 or odd_share < 0.12
    return np.where(wrong | ((hz > 0) & faded), np.nan, hz).astype(np.float32)
