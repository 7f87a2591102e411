"""Songs with karaoke charts, from the UltraStar community's collection under Creative Commons."""

from collections.abc import Iterator

import numpy as np

from melodysuite.symbolic.files import read_arrangement
from melodysuite.units import midi_to_hz
from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for number, item in enumerate(listed("karaoke"), 1):
        with download.item(folder := f"{item['artist']} - {item['title']}"):
            chart, sound = download.file(f"{folder}/song.txt"), download.sound(f"{folder}/audio")
            notes = read_arrangement(chart).parts[0].notes
            rows = np.column_stack([notes["onset"], notes["offset"], midi_to_hz(notes["pitch"])])
            layout.copy(f"{number}.chart.txt", chart)
            yield {
                "audio": layout.sound(f"{number}.opus", decoded(sound)),
                "notes": layout.notes(f"{number}.notes.csv", rows),
                **item,
            }


DATA_SET = DataSet({"the set": "https://github.com/UltraStar-Deluxe/songs"}, lay_out)
