"""Unaccompanied singing with no labels: Turkish makam from the MTG, and GTSinger."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from training.datasets.download import DataSet, Download, decoded
from training.datasets.layout import Layout, Row

_MAKAM_SINGERS = ("barbaros", "goekhan", "guelcin", "guelen", "idil", "safiye")
_GTSINGER_CLIPS, _LONGEST_SECONDS = 129, 12


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    clips: list[tuple[str, str, Path]] = []
    for singer in _MAKAM_SINGERS:
        with download.item(singer):
            download.file(pattern := f"{singer}/*.wav")
            clips += [("makam", singer, file) for file in download.all(pattern)]
    with download.item("GTSinger"):
        download.file(pattern := "Control_Group/*.wav")  # The other groups are speech or a special technique.
        files = download.all(pattern)
        spread = np.unique(np.linspace(0, len(files) - 1, _GTSINGER_CLIPS).astype(int))
        clips += [("gtsinger", "", files[index]) for index in spread]
    for number, (source, singer, file) in enumerate(clips):
        audio = layout.sound(f"{source}-{number:03}.opus", decoded(file, end=_LONGEST_SECONDS))
        yield {"audio": audio, "source": source, "singer": singer}


DATA_SET = DataSet(
    {
        "makam": "https://github.com/MTG/turkish-makam-acapella-sections-dataset",
        "GTSinger, or any part of it": "https://huggingface.co/datasets/GTSinger/GTSinger",
    },
    lay_out,
    "Our clips did not keep their first names, so these are others of the same kinds, without MedleyDB's 20.",
)
