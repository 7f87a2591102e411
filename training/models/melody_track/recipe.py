"""Fit the melody-track scorer: python -m training.models.melody_track DATA

It learns from RWC's bands, POP909's piano arrangements, Bach's chorales and folk tunes over block chords.
Each is also varied as real files vary: cut short, thinned out, or with the tune shared by two parts.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodysuite.learning.choice import fit_choice
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from melodysuite.symbolic.files import pieces_in, read_arrangement
from melodysuite.symbolic.part_features import part_features
from melodysuite.symbolic.parts import Part, cut_notes, in_order, lowest_line, skyline
from melodysuite.symbolic.track_choice import MODEL_FILE, MODEL_KIND, MODEL_VERSION, ramps
from training.datasets.rwc_tunes import named_tune

TRAINING_SONGS = range(1, 701)
KNOT_QUANTILES = (0.02, 0.5, 0.98)
PENALTY = 0.3
CHORALES = {"train": ("bwv2??.mxl", 50), "test": ("bwv3??.mxl", 50)}
FOLK_BOOKS = {"train": "airdsAirs/book1.abc", "test": "airdsAirs/book2.abc"}

Song = list[np.ndarray]
"""Each part's notes, the melody first."""


def rwc_songs(data: Path, split: str) -> list[Song]:
    """Those that name a melody."""
    with (data / "rwc" / "index.csv").open(encoding="utf-8") as index:
        files = [row["midi"] for row in csv.DictReader(index) if row["split"] == split]
    songs = []
    for file in files:
        parts = read_arrangement(data / "rwc" / file).parts
        if melody := named_tune(parts):
            songs.append([melody.notes, *(part.notes for part in parts if part is not melody)])
    return songs


def pop909_parts(data: Path, number: int) -> dict[str, np.ndarray]:
    return {part.name: part.notes for part in read_arrangement(data / "pop909" / f"{number:03}.mid").parts}


def pop909_song(data: Path, number: int) -> Song:
    """The piano comes last."""
    parts = pop909_parts(data, number)
    return [parts[name] for name in ("MELODY", "BRIDGE", "PIANO") if name in parts]


def chorales(split: str) -> list[Song]:
    from music21 import corpus

    pattern, count = CHORALES[split]
    paths = sorted(path for path in corpus.getComposer("bach") if path.match(pattern))[:count]
    arrangements = [read_arrangement(path) for path in paths]
    return [[part.notes for part in each.parts] for each in arrangements if len(each.parts) == 4]


def folk_songs(split: str, random: np.random.Generator) -> list[Song]:
    """Dance tunes over chords that we add: held or vamped, with or without a bass."""
    from music21 import corpus

    songs = []
    for piece in pieces_in(Path(str(corpus.getWork(FOLK_BOOKS[split])))):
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


def features_of(song: Song) -> np.ndarray:
    return part_features([Part(notes) for notes in song], [skyline(notes) for notes in song])


def variation(song: Song, random: np.random.Generator) -> np.ndarray:
    """Of a melody that two parts share, one stands for the answer and the other is not offered."""
    other = varied(song, random)
    if len(other[0]) >= 32 and random.random() < 0.2:
        return np.delete(features_of(passed_on(other, random)), random.integers(2), axis=0)
    return features_of(other)


def examples(data: Path, random: np.random.Generator) -> Iterator[np.ndarray]:
    """The features of each arrangement's parts, the melody's first."""
    for song in rwc_songs(data, "train"):
        yield features_of(song)
        yield from (variation(song, random) for _ in range(4))
    for number in TRAINING_SONGS[::2]:
        song = pop909_song(data, number)
        yield features_of(song)
        yield variation(with_a_band(song, random), random)
    for song in chorales("train"):
        yield from map(features_of, (song, [song[0], song[-1]], song[:2], song[:3]))
    for song in folk_songs("train", random):
        yield variation(song, random)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    features = list(examples(parser.parse_args().data, np.random.default_rng(0)))
    knots = np.quantile(np.concatenate(features), KNOT_QUANTILES, axis=0)
    groups = [ramps(group, knots) for group in features]
    weights = fit_choice(groups, [0] * len(groups), penalty=PENALTY)
    write_model(
        shipped(MODEL_FILE), {"knots": knots, "weights": weights}, kind=MODEL_KIND, version=MODEL_VERSION
    )
    right = np.mean([np.argmax(group @ weights) == 0 for group in groups])
    print(f"right in {right:.3f} of {len(groups)} training arrangements")
