"""Wind bands, orchestras, choirs and keyboards, whose tune is doubled and sounds like the other parts."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from training.synthesis.expression import Line, wander
from training.synthesis.parts import Part
from training.synthesis.passages import (
    FRAMES,
    SECONDS,
    Events,
    Passage,
    events_of,
    labels_of,
    middle_of,
    single_line,
    transposed,
)
from training.synthesis.stems import LABEL_HOP, Labels

# General MIDI programs.
_PIANO, _ORGAN, _REED_ORGAN, _ACCORDION, _GLOCKENSPIEL, _NYLON, _STEEL, _JAZZ_GUITAR = (
    0,
    19,
    20,
    21,
    9,
    24,
    25,
    26,
)
_VIOLIN, _VIOLA, _CELLO, _DOUBLE_BASS, _TREMOLO, _PIZZICATO, _HARP, _TIMPANI, _STRINGS = range(40, 49)
_AAHS, _OOHS, _TRUMPET, _TROMBONE, _TUBA, _HORN, _BRASS = 52, 53, 56, 57, 58, 60, 61
_SOPRANO_SAX, _ALTO_SAX, _TENOR_SAX, _OBOE, _BASSOON, _CLARINET, _PICCOLO, _FLUTE = (
    64,
    65,
    66,
    68,
    70,
    71,
    72,
    73,
)
_BASS_DRUM, _SNARE, _CRASH = 36, 38, 49


@dataclass(frozen=True)
class Ensemble:
    """The programs from which each role is drawn."""

    tune: tuple[int, ...]
    inner: tuple[int, ...]
    bass: tuple[int, ...]
    middle: tuple[int, int]
    """The range of the tune's middle."""
    above: tuple[int, ...] = ()
    below: tuple[int, ...] = ()
    """These two double the tune an octave away."""
    players: int = 1
    """At most so many instruments play the tune in unison."""
    textures: tuple[str, ...] = ("block", "block", "held", "afterbeats", "figured")
    percussion: float = 0.0
    """The chance that drums and cymbals play."""


ENSEMBLES = {
    "wind band": Ensemble(
        tune=(_TRUMPET, _TRUMPET, _CLARINET, _CLARINET, _BRASS, _ALTO_SAX, _OBOE, _FLUTE),
        inner=(_HORN, _HORN, _TROMBONE, _CLARINET, _TRUMPET, _ALTO_SAX, _TENOR_SAX, _BRASS),
        bass=(_TUBA, _TUBA, _TROMBONE, _BASSOON),
        middle=(64, 75),
        above=(_FLUTE, _FLUTE, _CLARINET, _PICCOLO, _GLOCKENSPIEL),
        below=(_TROMBONE, _HORN, _TENOR_SAX, _TUBA),
        players=3,
        percussion=0.65,
    ),
    "brass": Ensemble(
        tune=(_TRUMPET, _TRUMPET, _BRASS, _HORN),
        inner=(_HORN, _TROMBONE, _TRUMPET, _BRASS),
        bass=(_TUBA, _TROMBONE),
        middle=(60, 73),
        below=(_TROMBONE, _HORN),
        players=2,
        percussion=0.4,
    ),
    "orchestra": Ensemble(
        tune=(_STRINGS, _STRINGS, _STRINGS, _VIOLIN, _FLUTE, _OBOE, _CLARINET, _TRUMPET, _BRASS),
        inner=(_STRINGS, _STRINGS, _HORN, _CLARINET, _BASSOON, _TREMOLO, _HARP, _PIZZICATO, _TROMBONE),
        bass=(_DOUBLE_BASS, _CELLO, _STRINGS, _BASSOON, _TUBA),
        middle=(66, 84),
        above=(_FLUTE, _STRINGS, _PICCOLO),
        below=(_STRINGS, _STRINGS, _VIOLA, _CELLO, _CLARINET, _BASSOON, _HORN),
        players=3,
        textures=("block", "held", "held", "afterbeats", "figured", "figured"),
        percussion=0.25,
    ),
    "low section": Ensemble(
        tune=(_STRINGS, _CELLO, _HORN, _HORN, _TROMBONE),
        inner=(_STRINGS, _TREMOLO, _HARP, _PIZZICATO, _CLARINET, _FLUTE),
        bass=(_DOUBLE_BASS, _TUBA),
        middle=(53, 65),
        players=2,
        textures=("held", "afterbeats", "figured"),
    ),
    "quartet": Ensemble(
        tune=(_VIOLIN, _VIOLIN, _FLUTE, _OBOE, _SOPRANO_SAX, _CLARINET),
        inner=(_CLARINET, _VIOLA, _VIOLIN, _ALTO_SAX, _TENOR_SAX, _HORN),
        bass=(_CELLO, _BASSOON),
        middle=(65, 77),
        textures=("block", "block", "held"),
    ),
    "choir": Ensemble(
        tune=(_AAHS, _AAHS, _OOHS),
        inner=(_AAHS, _AAHS, _OOHS, _ORGAN, _STRINGS, _PIANO),
        bass=(_AAHS, _OOHS, _ORGAN),
        middle=(62, 74),
        below=(_AAHS, _OOHS),
        players=2,
        textures=("block", "block", "held"),
    ),
    "organ": Ensemble((_ORGAN,), (_ORGAN,), (_ORGAN,), middle=(64, 76), textures=("block", "held")),
    "accordion": Ensemble((_ACCORDION, _REED_ORGAN), (_ACCORDION,), (_ACCORDION,), middle=(64, 78)),
    "piano": Ensemble(
        (_PIANO,),
        (_PIANO,),
        (_PIANO,),
        middle=(65, 86),
        below=(_PIANO,),
        textures=("block", "figured", "figured", "afterbeats"),
    ),
    "guitar": Ensemble((_NYLON, _STEEL, _JAZZ_GUITAR), (_NYLON, _STEEL), (_NYLON, _STEEL), middle=(62, 73)),
}


@dataclass
class Scoring:
    tune: list[Part]
    rest: list[Part]
    melody: Labels
    bass: Labels


def score_for(rng: np.random.Generator, passage: Passage, ensemble: Ensemble, *, as_written: bool) -> Scoring:
    """With `as_written`, the passage's own lower voices are kept, as a hymn's are."""
    shift = round(rng.uniform(*ensemble.middle) - middle_of(passage.line))
    line, key = transposed(passage.line, shift), shift if as_written else (shift + 6) % 12 - 6
    inner, bass = (
        _lower_voices(passage, key) if as_written else _accompaniment(rng, passage, line, key, ensemble)
    )

    # The tune may pass to other players halfway.
    handover = len(line) // 2 if rng.random() < 0.25 else 0
    tune = [
        part for half in (line[:handover], line[handover:]) if half for part in _section(rng, half, ensemble)
    ]
    rest = [_player(rng, ensemble.inner, voice, rng.uniform(75, 105)) for voice in inner]
    rest.append(_player(rng, ensemble.bass, events_of(rng, bass, 88), rng.uniform(80, 115)))
    if ensemble.players > 1 and rng.random() < 0.4:
        rest.append(
            _player(rng, ensemble.bass, events_of(rng, transposed(bass, 12), 75), rng.uniform(60, 90))
        )
    if passage.counter and rng.random() < 0.35:
        counter = [(a, b, pitch + key - 12 * (pitch + key > 84), 70) for a, b, pitch, _ in passage.counter]
        rest.append(_player(rng, ensemble.inner + ensemble.above, counter, rng.uniform(55, 85)))
    if rng.random() < ensemble.percussion:
        rest += _percussion(rng, passage.beats, bass)
    return Scoring(tune, rest, labels_of(line, late_frames=2), labels_of(bass, late_frames=2))


def _section(rng: np.random.Generator, line: Line, ensemble: Ensemble) -> list[Part]:
    """The octave that is labelled is always the strongest, so that there is one right answer."""
    velocity, detached = rng.uniform(75, 115), int(rng.choice([0, 0, 2, 5]))
    notes = [(a, max(b - detached, a + 4), pitch) for a, b, pitch in line]
    parts = [
        _player(rng, ensemble.tune, events_of(rng, notes, velocity), 110)
        for _ in range(rng.integers(ensemble.players) + 1)
    ]
    loudest_double = 85 + 10 * len(parts)
    for programs, octave, chance in ((ensemble.above, 12, 0.45), (ensemble.below, -12, 0.5)):
        if programs and rng.random() < chance and middle_of(line) + octave < 92:
            doubled = events_of(rng, transposed(notes, octave), velocity - 8)
            parts.append(_player(rng, programs, doubled, rng.uniform(65, loudest_double)))
    return parts


def _player(rng: np.random.Generator, programs: tuple[int, ...], notes: Events, volume: float) -> Part:
    """Nobody is quite in time, in tune or even."""
    program = int(rng.choice(programs))
    rows = np.reshape(notes, (-1, 4)).astype(float)
    rows[:, 0] = np.maximum(rows[:, 0] + rng.normal(0, 0.008, len(rows)), 0)
    rows[:, 1] -= 0.02
    if program in (_PIANO, _ORGAN, _NYLON, _STEEL, _JAZZ_GUITAR, _HARP, _GLOCKENSPIEL):
        return Part(program, rows, volume)
    bend = np.repeat((rng.normal(0, 0.05) + 0.05 * wander(rng, FRAMES, 0.3))[::10], 10)
    swell = np.repeat(np.clip(108 + 9 * wander(rng, FRAMES, 0.6), 60, 127)[::5], 5)
    return Part(program, rows, volume, bend=bend, swell=swell)


def _lower_voices(passage: Passage, key: int) -> tuple[list[Events], Line]:
    """A hymn's alto, tenor and bass come in one list, told apart by their velocities from high to low."""
    marks = sorted({note[3] for note in passage.chords}, reverse=True)
    *inner, bass = (
        [(a, b, pitch + key, 88) for a, b, pitch, v in passage.chords if v == mark] for mark in marks
    )
    return inner, single_line(bass)


def _accompaniment(
    rng: np.random.Generator, passage: Passage, line: Line, key: int, ensemble: Ensemble
) -> tuple[list[Events], Line]:
    harmony = [(a, b, [pitch + key for pitch in pitches]) for a, b, pitches in passage.harmony() if pitches]
    lowest, steps = int(rng.integers(29, 43)), int(rng.choice([1, 2, 2]))
    bass = [
        (
            a + (b - a) * step / steps,
            a + (b - a) * (step + 0.9) / steps,
            lowest + (pitches[0] + 7 * step * (len(pitches) % 2) - lowest) % 12,
            90,
        )
        for a, b, pitches in harmony
        for step in range(steps)
    ]
    voices: list[Events] = [[], [], []]
    ceiling = int(min(middle_of(line), 74) + rng.choice([-4, -2, 0, 4]))
    if middle_of(line) < 62:  # Over a low tune, the harmony lies above it.
        ceiling += int(rng.integers(4, 18))

    def add(start: float, end: float, pitches: list[int], under: int) -> None:
        tones = [pitch for pitch in range(under, 43, -1) if pitch % 12 in {p % 12 for p in pitches[:5]}]
        spaced = [pitch for pitch, higher in zip(tones, [128, *tones], strict=False) if higher - pitch > 2]
        for voice, pitch in zip(voices, spaced, strict=False):
            voice.append((start, end, pitch, int(rng.integers(72, 95))))

    for texture in set(
        rng.choice(ensemble.textures, 1 + (ensemble.players > 1 and rng.random() < 0.4)).tolist()
    ):
        for a, b, pitches in harmony:
            if texture == "held":
                add(a, b, pitches, ceiling)
            elif texture == "afterbeats":
                for place in (0.25, 0.75) if b - a > 0.9 else (0.5,):
                    add(a + (b - a) * place, a + (b - a) * (place + 0.18), pitches, ceiling - 3)
            elif texture == "block":
                for first, stop, pitch in line:
                    if a - 0.05 <= first * LABEL_HOP < b - 0.05:
                        add(first * LABEL_HOP, stop * LABEL_HOP, pitches, pitch - 3)
        if texture == "figured":
            voices[0] += [(a, b, p + key, 72) for a, b, p, _ in passage.chords if p + key > lowest + 11]
    return [voice for voice in voices if voice], single_line(bass)


def _percussion(rng: np.random.Generator, beats: np.ndarray, bass: Line) -> list[Part]:
    hits = [(time, time + 0.2, _BASS_DRUM, 95) for time in beats[:: rng.choice([1, 2])]]
    hits += [
        (time, time + 1, _CRASH, int(rng.integers(60, 120))) for time in beats[:: rng.choice([1, 2, 4, 8])]
    ]
    for a, b in pairwise(beats):
        strokes = np.linspace(a, b, rng.choice([1, 2, 4, 14]), endpoint=False)
        hits += [(time, time + 0.03, _SNARE, int(rng.integers(45, 90))) for time in strokes]
    parts = [Part(int(rng.choice([0, 48])), hits, rng.uniform(55, 115), is_drum=True)]
    if rng.random() < 0.4:
        strokes_on_bass = [
            (a, min(a + 0.5, SECONDS), 40 + (p - 40) % 12, 90) for a, _, p, _ in events_of(rng, bass[::2], 90)
        ]
        parts.append(Part(_TIMPANI, strokes_on_bass, rng.uniform(60, 100)))
    return parts
