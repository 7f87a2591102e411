"""The notes as boxes over the pitch curve."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from melodysuite.apps.transcription.score.scale import Scale
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.keys import Key
from melodysuite.melody import Melody
from melodysuite.plots.melody import OTHER_COLOUR, draw_melody, figure, figure_of, pitch_axis, time_axis
from melodysuite.units import midi_to_hz

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_SECONDS = 30
_MOST_ROWS = 12
_MOST_LABELS = 26


def plot_piano_roll(path: Path | None, sheet: Sheet, melody: Melody, ax: Axes | None = None) -> Figure:
    """Without `ax`, a song runs over several rows, as a score does. Fainter boxes are less certain."""
    duration = sheet.end - sheet.start
    rows = 1 if ax is not None else int(np.clip(math.ceil(duration / _ROW_SECONDS - 0.25), 1, _MOST_ROWS))
    span = max(duration / rows, 0.1)
    pitches = [item.note.midi for item in sheet.notes] or [55, 72]
    low, high = min(pitches) - 2, max(pitches) + 2
    low_hz, high_hz = midi_to_hz([low, high])
    if sheet.scale:
        marks = _marked_degrees(sheet.scale, low_hz, high_hz)
        title = f"{sheet.title}: tonic {sheet.scale.tonic_hz:.1f} Hz"
    else:
        marks = {float(midi_to_hz(m)): _label(sheet.key, m) for m in _marked_pitches(sheet.key, low, high)}
        title = f"{sheet.title}: {sheet.key}, {sheet.meter}, {sheet.tempo:.0f} bpm"
    with figure(path, ax=ax, rows=rows, size=(16, 1 + 3.2 * rows), title=title, share_x=False) as panels:
        for row, axes in enumerate(panels):
            start, stop = sheet.start + row * span, sheet.start + (row + 1) * span
            _draw_sheet(axes, sheet, start, stop)
            draw_melody(axes, melody, linewidth=0.9)
            pitch_axis(axes, low_hz, high_hz, sheet.scale.tonic_hz if sheet.scale else None)
            axes.set_yticks(list(marks), list(marks.values()), fontsize=8)
            axes.set_ylabel("")
            time_axis(axes, start, stop)
    return figure_of(panels[0])


def _draw_sheet(axes: Axes, sheet: Sheet, start: float, stop: float) -> None:
    shown = [item for item in sheet.notes if item.note.offset > start and item.note.onset < stop]
    bottoms = np.array([_written_hz(sheet, item) for item in shown]) / 2 ** (1 / 24)
    axes.bar(
        [item.note.onset for item in shown],
        bottoms * (2 ** (1 / 12) - 1),
        [item.note.offset - item.note.onset for item in shown],
        bottoms,
        align="edge",
        color=[(OTHER_COLOUR, 0.15 + 0.45 * item.note.confidence) for item in shown] or None,
        edgecolor=OTHER_COLOUR,
    )
    axes.vlines(sheet.pulse.times[sheet.pulse.downbeats], 1, 20000, color="0.75", linewidth=0.8, zorder=0)
    for chord in sheet.shown_chords:
        if start <= (time := float(sheet.pulse.seconds_at(chord.start))) < stop:
            name = str(chord.chord.in_key(sheet.key_at(chord.start)))
            axes.text(time, 1.01, name, transform=axes.get_xaxis_transform(), fontsize=9)


def _written_hz(sheet: Sheet, item: WrittenNote) -> float:
    if sheet.scale is None:
        return float(midi_to_hz(item.note.midi))
    semitones = item.note.midi - sheet.midi_of(sheet.scale.tonic_hz) + sheet.microtone(item) / 100
    return sheet.scale.tonic_hz * 2 ** (semitones / 12)


def _marked_degrees(scale: Scale, low_hz: float, high_hz: float) -> dict[float, str]:
    """The scale's own degrees, where they are sung; or the tonic alone, if there are too many."""
    octaves = range(
        math.floor(math.log2(low_hz / scale.tonic_hz)), math.ceil(math.log2(high_hz / scale.tonic_hz)) + 1
    )
    tonic = scale.degree_at(0, scale.tonic_hz)[0]
    for degrees in (scale.degrees or (tonic,), (tonic,)):
        every = {
            scale.tonic_hz * 2 ** (octave + cents / 1200): name
            for octave in octaves
            for name, cents in degrees
        }
        marks = {hz: name for hz, name in every.items() if low_hz <= hz <= high_hz}
        if len(marks) <= _MOST_LABELS:
            break
    return marks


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
