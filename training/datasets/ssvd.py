"""SSVD v2.0: solo sight-singing with its notes, by HUST's ITEC lab."""

from collections.abc import Iterator

import numpy as np

from melodysuite.units import midi_to_hz
from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row

_FOLDERS = {"train": "train&valid", "test": "test"}


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("ssvd"):
        with download.item(name := item["name"]):
            stem = f"{_FOLDERS[item['split']]}/{name}"
            notes = np.loadtxt(download.file(f"{stem}.txt"), ndmin=2)
            notes[:, 2] = midi_to_hz(notes[:, 2])
            yield {
                "audio": layout.sound(f"{name}.opus", decoded(download.sound(stem))),
                "notes": layout.notes(f"{name}.notes.csv", notes),
                "split": item["split"],
            }


DATA_SET = DataSet({"the set": "https://github.com/xk-wang/SSVD-v2.0"}, lay_out)
