"""The notes as boxes over the pitch curve."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.plots.melody import OTHER_COLOUR, draw_melody, figure, pitch_axis
from melodysuite.units import midi_to_hz

_ROW_SECONDS = 30
_MOST_ROWS = 12


def plot_piano_roll(
    path: Path, notes: Sequence[Note], melody: Melody, downbeats: np.ndarray, *, title: str
) -> None:
    """A song runs over several rows, as a score does. Fainter boxes are less certain."""
    rows = int(np.clip(math.ceil(melody.duration / _ROW_SECONDS - 0.25), 1, _MOST_ROWS))
    span = max(melody.duration / rows, 0.1)
    low, high = np.percentile([note.midi for note in notes] or [55, 72], [0, 100])
    with figure(path, size=(16, 1 + 3.2 * rows), title=title) as (whole,):
        page = whole.figure
        whole.remove()
        for row, axes in enumerate(page.subplots(rows, squeeze=False)[:, 0]):
            start, stop = row * span, (row + 1) * span
            shown = [note for note in notes if note.offset > start and note.onset < stop]
            bottoms = midi_to_hz([note.midi - 0.5 for note in shown])
            axes.bar(
                [note.onset for note in shown],
                bottoms * (2 ** (1 / 12) - 1),
                [note.offset - note.onset for note in shown],
                bottoms,
                align="edge",
                color=[(OTHER_COLOUR, 0.15 + 0.45 * note.confidence) for note in shown] or None,
                edgecolor=OTHER_COLOUR,
            )
            axes.vlines(downbeats, 1, 20000, color="0.75", linewidth=0.8, zorder=0)
            draw_melody(axes, melody, linewidth=0.9)
            pitch_axis(axes, *midi_to_hz([low - 2, high + 2]))
            axes.set_xlim(start, stop)
