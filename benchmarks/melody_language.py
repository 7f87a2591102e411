"""Perplexity, and what rescoring does for real hums: python -m benchmarks.melody_language DATA

A hum is scored by the edit distance between its written intervals and the nearest stretch of its song.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription.drafts import find_notes
from melodysuite.apps.transcription.harmony.language_model import MelodyModel, unigram_perplexity
from melodysuite.apps.transcription.harmony.rescoring import rescore
from melodysuite.apps.transcription.notes.features import describe_frames
from melodysuite.evaluation.measures import mean_with_interval
from melodysuite.notes import Note
from melodysuite.symbolic import read_symbolic
from training.datasets.corpus import read_index
from training.datasets.pop909 import TEST_SONGS
from training.engine.analysis_cache import DEFAULT_CACHE, CachedSound
from training.models.melody_language.recipe import hooktheory_melodies, pop909_melodies, training_melodies

_PHRASE_MARKERS_BELOW = 45


def interval_error_rate(hum: Sequence[Note], song: Sequence[Note]) -> float:
    sung = np.diff([note.midi for note in hum])
    written = np.diff([note.midi for note in song if note.midi >= _PHRASE_MARKERS_BELOW])
    steps = np.arange(len(written) + 1)
    row = np.zeros(len(steps))
    for interval in sung:
        row = np.r_[row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (written != interval))]
        row = np.minimum.accumulate(row - steps) + steps
    return float(row.min() / len(sung)) if len(sung) else 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    parser.add_argument("--split", choices=("train", "test"), default="test", help="Of the hums.")
    arguments = parser.parse_args()
    data, model = arguments.data, MelodyModel.default()
    seen = training_melodies(data)
    for name, unseen in (
        ("POP909", pop909_melodies(data, TEST_SONGS)),
        ("Hooktheory", hooktheory_melodies(data, "test")),
    ):
        perplexity, unigram = model.perplexity(unseen), unigram_perplexity(seen, unseen)
        print(f"{name}: perplexity {perplexity:.1f}, unigram {unigram:.1f}")
    for name in ("mirqbsh", "ioacas"):
        errors = []
        for row in read_index(data, name, split=arguments.split)[::3]:
            sound = CachedSound.of_file(arguments.cache, data, f"{name}/{row['query']}")
            heard = find_notes(describe_frames(sound.melody(), sound.audio), mix=None)
            song = read_symbolic(data / name / row["song"]).melody_lines[0]
            errors.append([interval_error_rate(n, song) for n in (heard.notes, rescore(heard, model))])
        plain, rescored = np.array(errors).T
        gain, _, high = mean_with_interval(plain - rescored)
        print(
            f"{name}: {len(errors)} hums, interval error {plain.mean():.3f}, rescored {rescored.mean():.3f}, "
            f"gain {gain:.3f} ± {high - gain:.3f}"
        )


if __name__ == "__main__":
    main()
