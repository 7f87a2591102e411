"""ADC2004: twenty mixes with the pitch of their melody, by Gómez, Ong and Streich."""

from collections.abc import Iterator

import numpy as np

from melodysuite.audio.decode import load_audio
from training.datasets.download import DataSet, Download, listed
from training.datasets.layout import Layout, Row

_OWN_RATE = 44100  # It is kept lossless, since this set is compared with published figures.


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("adc2004"):
        with download.item(name := item["name"]):
            times, hz = np.loadtxt(download.file(f"{name}REF.txt"), unpack=True)
            audio = load_audio(download.sound(name), sample_rate=_OWN_RATE)
            yield {
                "audio": layout.sound(f"{name}.flac", audio),
                "f0": layout.pitch(f"{name}.f0.csv", times, hz),
                "lead": item["lead"],
            }


DATA_SET = DataSet(
    {"the set": "http://labrosa.ee.columbia.edu/projects/melody/adc2004_full_set.zip"}, lay_out
)
