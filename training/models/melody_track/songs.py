"""Arrangements whose melody is known, and the ways in which real files differ from them."""

from itertools import islice
from pathlib import Path

import numpy as np

from melodysuite.symbolic.files import pieces_in, read_arrangement
from melodysuite.symbolic.parts import Part, cut_notes, in_order, lowest_line, skyline
from training.datasets.corpus import read_index
from training.datasets.pop909 import pop909_parts
from training.datasets.rwc_tunes import named_tune

CHORALES = {"train": "bwv2??.mxl", "test": "bwv3??.mxl", "validation": "bwv4??.mxl"}
FOLK_BOOKS = {"train": "airdsAirs/book1.abc", "test": "airdsAirs/book2.abc"}
_MOST_CHORALES = 50

Song = list[np.ndarray]
"""Each part's notes, the melody first."""


def rwc_songs(data: Path, split: str) -> list[Song]:
    """Those that name a melody."""
    songs = []
    for row in read_index(data, "rwc", split=split):
        parts = read_arrangement(data / "rwc" / row["midi"]).parts
        if melody := named_tune(parts):
            songs.append([melody.notes, *(part.notes for part in parts if part is not melody)])
    return songs


def pop909_song(data: Path, number: int) -> Song:
    """The piano comes last."""
    parts = pop909_parts(data, number)
    return [parts[name] for name in ("MELODY", "BRIDGE", "PIANO") if name in parts]


def chorales(split: str, most: int | None = None) -> list[Song]:
    from music21 import corpus

    paths = sorted(path for path in corpus.getComposer("bach") if path.match(CHORALES[split]))
    arrangements = [read_arrangement(path) for path in paths[: most or _MOST_CHORALES]]
    return [[part.notes for part in each.parts] for each in arrangements if len(each.parts) == 4]


def folk_songs(split: str, random: np.random.Generator, most: int | None = None) -> list[Song]:
    """Dance tunes over chords that we add: held or vamped, with or without a bass."""
    from music21 import corpus

    songs = []
    for piece in islice(pieces_in(Path(str(corpus.getWork(FOLK_BOOKS[split])))), most):
        tune = piece.read()
        melody, bars = tune.parts[0].notes, np.array(tune.markings.bar_times or ())
        if len(bars) > 4:
            starts = np.interp(np.arange(0, len(bars) - 1, random.choice([1, 0.5])), range(len(bars)), bars)
            if random.random() < 0.5:  # A chord is written only where it changes.
                starts = starts[random.random(len(starts)) < 0.6]
            songs.append([melody, *block_chords(melody, np.append(starts, bars[-1]), random)])
    return songs


def block_chords(melody: np.ndarray, changes: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    scale = np.flatnonzero(
        np.isin(np.arange(128) % 12, np.argsort(np.bincount(melody["pitch"] % 12, minlength=12))[-7:])
    )
    above = melody["pitch"][np.searchsorted(melody["onset"], changes[:-1]).clip(max=len(melody) - 1)]
    roots = np.searchsorted(scale, random.choice([36, 48, 55]) + above % 12) - 2 * random.integers(
        2, size=len(above)
    )
    held = np.diff(changes) * random.choice([0.5, 1])
    voices = [
        Part.of_columns(changes[:-1], changes[:-1] + held, scale[roots + step], 80).notes
        for step in (0, 2, 4)
    ]
    chords = in_order(np.concatenate(voices))
    return [chords, transposed(voices[0], -12)] if random.random() < 0.4 else [chords]


def transposed(notes: np.ndarray, semitones: int | np.ndarray) -> np.ndarray:
    moved = notes.copy()
    moved["pitch"] += semitones
    return moved


def band_parts(melody: np.ndarray, piano: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    """A bass, a second voice, a one-line figuration, a slow counter-line and a short fill."""
    bass = lowest_line(piano[piano["pitch"] <= np.percentile(piano["pitch"], 35)])
    scale = np.flatnonzero(np.isin(np.arange(128) % 12, melody["pitch"] % 12))
    second = melody.copy()
    second["pitch"] = scale[np.searchsorted(scale, melody["pitch"]) - random.integers(2, 4)]
    figuration = piano.copy()
    figuration["offset"] = figuration["onset"] + 0.15
    counter = skyline(piano)[:: random.integers(3, 8)].copy()
    counter["offset"][:-1] = counter["onset"][1:]
    fill_start = random.integers(len(melody))
    return [
        transposed(bass, random.choice([-12, 0])),
        second[random.choice([0, len(second) // 2]) :],
        transposed(skyline(figuration), random.choice([0, 12])),
        transposed(counter, random.choice([0, 12])),
        melody[fill_start : fill_start + random.integers(4, 40)],
    ]


def with_a_band(song: Song, random: np.random.Generator) -> Song:
    return [*song, *(notes for notes in band_parts(song[0], song[-1], random) if random.random() < 0.5)]


def passed_on(song: Song, random: np.random.Generator) -> Song:
    """The melody as the first two parts, which take turns at some of its longest notes or rests."""
    melody = song[0]
    turns = random.choice([2, 2, 4, 6])
    gaps = np.diff(melody["onset"], prepend=0)
    reach = max(1, len(melody) // (4 * turns))
    places = [len(melody) * turn // turns for turn in range(1, turns)]
    passages = np.split(melody, [at - reach + np.argmax(gaps[at - reach : at + reach]) for at in places])
    second = transposed(np.concatenate(passages[1::2]), random.choice([-12, 0, 0, 12]))
    return [np.concatenate(passages[::2]), second, *song[1:]]


def varied(song: Song, random: np.random.Generator) -> Song:
    """The melody is sometimes in another octave or doubled, and the song thinned out or cut short."""
    melody, *others = song
    register = np.median(melody["pitch"])
    if random.random() < 0.3:
        melody = transposed(melody, -12 if register > 68 else 12)
    if random.random() < 0.1:
        melody = in_order(np.concatenate([melody, transposed(melody, -12)]))
    if len(others) > 3 and random.random() < 0.4:
        others = [notes for notes in others if random.random() < 0.5]
    song = [melody, *others]
    if random.random() < 0.4:
        start = random.choice(melody["onset"][: len(melody) // 2 + 1])
        end = start + random.uniform(15, 60)
        song = [cut_notes(notes, start, end) for notes in song]
    return [notes for notes in song if len(notes)]
