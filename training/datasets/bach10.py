"""Bach10: chorales on four instruments that were recorded apart, by Duan and Pardo."""

from collections.abc import Iterator

import numpy as np
from scipy.io import loadmat

from melodysuite.units import midi_to_hz
from training.datasets.download import DataSet, Download, decoded
from training.datasets.layout import Layout, Row, labelled_hz

_PIECES = ("01", "02", "03", "04", "05", "06", "07")
# In the order of the labels' rows, and as the authors' file names spell them.
_INSTRUMENTS = {"violin": "violin", "clarinet": "clarinet", "saxophone": "saxphone", "bassoon": "bassoon"}
_FIRST_FRAME_SECONDS, _HOP = 0.023, 0.01


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for piece in _PIECES:
        with download.item(piece):
            lines = loadmat(download.file(f"{piece}-*-GTF0s.mat"))["GTF0s"]
            parts = loadmat(download.file(f"{piece}-*-GTNotes.mat"))["GTNotes"].ravel()
            sounds = [download.sound(f"{piece}-*-{spelling}") for spelling in _INSTRUMENTS.values()]
            for instrument, line, part, sound in zip(_INSTRUMENTS, lines, parts, sounds, strict=True):
                # A note is two rows: its frames, counted from 1, and the pitch in each.
                notes = [
                    (*_seconds(note[0, [0, -1]] - 1), midi_to_hz(np.median(note[1]))) for note in part.ravel()
                ]
                name = f"{piece}-{instrument}"
                yield {
                    "piece": piece,
                    "instrument": instrument,
                    "audio": layout.sound(f"{name}.opus", decoded(sound)),
                    "f0": layout.pitch(f"{name}.f0.csv", _seconds(np.arange(len(line))), labelled_hz(line)),
                    "notes": layout.notes(f"{name}.notes.csv", notes),
                }


def _seconds(frames: np.ndarray) -> np.ndarray:
    return _FIRST_FRAME_SECONDS + _HOP * frames


DATA_SET = DataSet(
    {
        "the authors' description": "https://labsites.rochester.edu/air/datasets/Bach10%20Dataset_v1.0.pdf",
        "a mirror of the set": "https://github.com/flippy-fyp/Bach10_v1.1",
    },
    lay_out,
)
