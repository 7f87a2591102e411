"""Pitch-track files."""

import os

import numpy as np

from melodysuite.melody import Melody
from melodysuite.tables import read_table


def looks_like_pitch_track(start: str) -> bool:
    return start[:1].isdigit()


def read_pitch_track(path: str | os.PathLike[str]) -> Melody:
    table = read_table(path)
    return Melody.from_hz(table.numbers(1), hop=float(np.mean(np.diff(table.numbers(0)))))
