"""Fit the melody-track scorer: python -m training.melody_track DATA

POP909 has three piano parts per song. Real files also have basses, pads, riffs and second voices, so
these are derived from each song's own parts and added as further wrong answers.
"""

import argparse
from pathlib import Path

import numpy as np

from melodysuite.learning.choice import fit_choice
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from melodysuite.symbolic.files import read_arrangement
from melodysuite.symbolic.parts import Part, in_order, lowest_line, skyline
from melodysuite.symbolic.track_choice import MODEL_FILE, MODEL_KIND, MODEL_VERSION, part_features

TRAINING_SONGS = range(1, 701)


def pop909_parts(data: Path, number: int) -> dict[str, np.ndarray]:
    return {part.name: part.notes for part in read_arrangement(data / "pop909" / f"{number:03}.mid").parts}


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


def training_arrangement(parts: dict[str, np.ndarray], random: np.random.Generator) -> list[np.ndarray]:
    """The melody comes first. It is sometimes lower, doubled, or without its rests, as in a hymn."""
    melody = transposed(parts["MELODY"], random.choice([-12, 0, 0]))
    others = [notes for name, notes in parts.items() if name != "MELODY"]
    others += [notes for notes in band_parts(melody, parts["PIANO"], random) if random.random() < 0.6]
    if random.random() < 0.2:
        melody = in_order(np.concatenate([melody, transposed(melody, -12)]))
    if random.random() < 0.3:
        first, last = np.percentile(melody["onset"], [10, 40])
        cut = [notes[(notes["onset"] >= first) & (notes["onset"] <= last)] for notes in (melody, *others)]
        melody, *others = cut
    return [melody, *(notes for notes in others if len(notes))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    random = np.random.default_rng(0)
    groups = []
    for number in TRAINING_SONGS:
        parts = [Part(notes) for notes in training_arrangement(pop909_parts(data, number), random)]
        groups.append(part_features(parts, [skyline(part.notes) for part in parts]))
    weights = fit_choice(groups, [0] * len(groups), penalty=0.1)
    write_model(shipped(MODEL_FILE), {"weights": weights}, kind=MODEL_KIND, version=MODEL_VERSION)
    right = np.mean([np.argmax(group @ weights) == 0 for group in groups])
    print(f"right in {right:.3f} of {len(groups)} training arrangements; weights {weights.round(1)}")


if __name__ == "__main__":
    main()
