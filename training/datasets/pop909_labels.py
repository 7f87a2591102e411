"""POP909's beats, chords and keys, which its authors' algorithms made."""

import numpy as np

from training.datasets import pop909
from training.datasets.download import DataSet, Download
from training.datasets.layout import Layout


def lay_out(download: Download, layout: Layout) -> None:
    beats, chords, keys = [], [], []
    for number in (*pop909.TRAINING_SONGS, *pop909.TEST_SONGS):
        with download.item(song := f"{number:03}"):
            own_beats, own_chords, own_keys = (
                np.loadtxt(download.file(f"{song}/{name}.txt"), str, comments=None, ndmin=2)
                for name in ("beat_midi", "chord_midi", "key_audio")
            )
            # The second column marks every other beat, and the third the bar lines.
            beats += [(song, f"{float(at):.3f}", int(float(bar))) for at, _, bar in own_beats]
            chords += [(song, f"{float(a):.3f}", f"{float(b):.3f}", chord) for a, b, chord in own_chords]
            keys += [(song, f"{float(a):.1f}", f"{float(b):.1f}", key) for a, b, key in own_keys]
    if beats:
        layout.table("beats.csv", ("song", "seconds", "downbeat"), beats)
        layout.table("chords.csv", ("song", "start", "end", "chord"), chords)
        layout.table("keys.csv", ("song", "start", "end", "key"), keys)


DATA_SET = DataSet(pop909.DATA_SET.addresses, lay_out)
