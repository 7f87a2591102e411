"""The notes as boxes over the pitch curve."""

import math
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription.score.key import Key
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.melody import Melody
from melodysuite.plots.melody import OTHER_COLOUR, draw_melody, figure, pitch_axis, time_axis
from melodysuite.units import midi_to_hz

_ROW_SECONDS = 30
_MOST_ROWS = 12
_MOST_LABELS = 26


def plot_piano_roll(path: Path, sheet: Sheet, melody: Melody) -> None:
    """A song runs over several rows, as a score does. Fainter boxes are less certain."""
    notes, duration = [item.note for item in sheet.notes], sheet.end - sheet.start
    rows = int(np.clip(math.ceil(duration / _ROW_SECONDS - 0.25), 1, _MOST_ROWS))
    span = max(duration / rows, 0.1)
    pitches = [note.midi for note in notes] or [55, 72]
    low, high = min(pitches) - 2, max(pitches) + 2
    marks = _marked_pitches(sheet.key, low, high)
    title = f"{sheet.title}: {sheet.key}, {sheet.meter}, {sheet.tempo:.0f} bpm"
    with figure(path, size=(16, 1 + 3.2 * rows), title=title) as (whole,):
        page = whole.figure
        whole.remove()
        for row, axes in enumerate(page.subplots(rows, squeeze=False)[:, 0]):
            start, stop = sheet.start + row * span, sheet.start + (row + 1) * span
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
            axes.vlines(
                sheet.pulse.times[sheet.pulse.downbeats], 1, 20000, color="0.75", linewidth=0.8, zorder=0
            )
            for item in sheet.shown_chords:
                if start <= (time := float(sheet.pulse.seconds_at(item.start))) < stop:
                    name = str(item.chord.in_key(sheet.key_at(item.start)))
                    axes.text(time, 1.01, name, transform=axes.get_xaxis_transform(), fontsize=9)
            draw_melody(axes, melody, linewidth=0.9)
            pitch_axis(axes, *midi_to_hz([low, high]))
            axes.set_yticks(midi_to_hz(marks), [_label(sheet.key, midi) for midi in marks], fontsize=8)
            axes.set_ylabel("")
            time_axis(axes, start, stop)


def _marked_pitches(key: Key, low: int, high: int) -> list[int]:
    """Every semitone if there is room; else the scale, the tonic chord or the tonic."""
    scale = [(7 * (key.sharps + fifths) - key.tonic_class) % 12 for fifths in range(-1, 6)]
    for degrees in (range(12), scale, (0, 4 - key.minor, 7), (0,)):
        marks = [midi for midi in range(low, high + 1) if (midi - key.tonic_class) % 12 in degrees]
        if len(marks) <= _MOST_LABELS:
            break
    return marks


def _label(key: Key, midi: int) -> str:
    letter, alteration, octave = key.spell(midi)
    return f"{letter}{('', '♯', '♭')[alteration]}{octave}"
