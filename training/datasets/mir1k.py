"""MIR-1K: karaoke clips with the backing on the left and the voice on the right, by Hsu and Jang."""

from collections.abc import Iterator

import numpy as np
from scipy.io import wavfile

from melodysuite.audio import Audio
from training.datasets.download import DataSet, Download, listed
from training.datasets.layout import Layout, Row, labelled_hz

_HOP = 0.02  # The first label is centred one hop in.


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("mir1k"):
        with download.item(name := item["name"]):
            singer = name.partition("_")[0]
            pitch = np.loadtxt(download.file(f"PitchLabel/{name}.pv"))
            rate, samples = wavfile.read(download.file(f"Wavfile/{name}.wav"))
            backing, lead = (samples / 2**15).astype(np.float32).T
            times = _HOP * np.arange(1, len(pitch) + 1)
            yield {
                "lead": layout.sound(f"{singer}/{name}.lead.opus", Audio(lead, rate)),
                "backing": layout.sound(f"{singer}/{name}.backing.opus", Audio(backing, rate)),
                "f0": layout.pitch(f"{singer}/{name}.f0.csv", times, labelled_hz(pitch)),
                "singer": singer,
                "split": item["split"],
            }


DATA_SET = DataSet({"the set": "http://mirlab.org/dataset/public/MIR-1K.zip"}, lay_out)
