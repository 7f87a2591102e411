"""vocadito: solo singing with its pitch, and its notes by two people (Bittner et al.). We use one song."""

import numpy as np

from melodysuite.audio import Audio
from training.datasets.download import DataSet, Download
from training.datasets.layout import Layout


def lay_out(download: Download, layout: Layout) -> None:
    from mirdata.datasets import vocadito

    with download.item("vocadito_1"):
        samples, rate = vocadito.load_audio(str(download.file("vocadito_1.wav")))
        pitch = vocadito.load_f0(str(download.file("vocadito_1_f0.csv")))
        labellings = [vocadito.load_notes(str(download.file(f"vocadito_1_notesA{n}.csv"))) for n in (1, 2)]
        layout.sound("1.flac", Audio(samples, rate))
        layout.pitch("1.f0.csv", pitch.times, pitch.frequencies)
        for number, notes in enumerate(labellings, 1):
            layout.notes(f"1.notes-{number}.csv", np.column_stack([notes.intervals, notes.pitches]))


DATA_SET = DataSet({"the set": "https://zenodo.org/record/5578807"}, lay_out)
