"""Fit the melody language model: python -m training.melody_language DATA"""

import argparse
from collections.abc import Iterable
from pathlib import Path

from melodysuite.apps.transcription.language_model import MODEL_FILE, MelodyModel
from melodysuite.models import shipped
from melodysuite.notes import Note
from melodysuite.symbolic.parts import as_notes, skyline
from training.melody_track import TRAINING_SONGS, pop909_parts


def pop909_melodies(data: Path, songs: Iterable[int]) -> list[tuple[Note, ...]]:
    return [as_notes(skyline(pop909_parts(data, number)["MELODY"])) for number in songs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    MelodyModel.fit(pop909_melodies(parser.parse_args().data, TRAINING_SONGS)).save(shipped(MODEL_FILE))


if __name__ == "__main__":
    main()
