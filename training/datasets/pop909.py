"""POP909: piano arrangements of pop songs, with the tracks MELODY, BRIDGE and PIANO."""

from pathlib import Path

import numpy as np

from melodysuite.symbolic.files import read_arrangement
from training.datasets.download import DataSet, Download
from training.datasets.layout import Layout

TRAINING_SONGS, TEST_SONGS = range(1, 701), range(701, 910)


def song_file(data: Path, number: int) -> Path:
    return data / "pop909" / f"{number:03}.mid"


def pop909_parts(data: Path, number: int) -> dict[str, np.ndarray]:
    return {part.name: part.notes for part in read_arrangement(song_file(data, number)).parts}


def lay_out(download: Download, layout: Layout) -> None:
    for number in (*TRAINING_SONGS, *TEST_SONGS):
        with download.item(song := f"{number:03}"):
            layout.copy(f"{song}.mid", download.file(f"{song}/{song}.mid"))


DATA_SET = DataSet({"the set": "https://github.com/music-x-lab/POP909-Dataset"}, lay_out)
