"""A picture of a match."""

import os

import numpy as np

from melodysuite.apps.humming.results import HumResult
from melodysuite.errors import UsageError
from melodysuite.plots.melody import MELODY_COLOUR, OTHER_COLOUR, figure, pitch_axis
from melodysuite.units import midi_to_hz


def plot_match(result: HumResult, path: str | os.PathLike[str]) -> None:
    """Draw the hum over the passage of the first match, as PNG, SVG or PDF."""
    if not result.matches:
        raise UsageError(f"there is no match to plot: {result.message}")
    match = result.matches[0]
    curves = match.curves
    verdict = "" if result.found else "No match. Nearest: "
    title = f"{verdict}{match.song.title[:90]} (probability {match.probability:.2f})"
    song, hum = (np.where(np.isnan(midi), np.nan, midi_to_hz(midi)) for midi in (curves.song, curves.hum))
    with figure(path, title=title, size=(12, 4.5)) as (axes,):
        axes.plot(
            curves.times, song, color=OTHER_COLOUR, lw=6, alpha=0.4, drawstyle="steps-mid", label="song"
        )
        axes.plot(
            curves.times, hum, color=MELODY_COLOUR, label=f"hum, moved by {-match.transpose:+.1f} semitones"
        )
        pitches = np.concatenate([song, hum])
        pitches = pitches[np.isfinite(pitches)]
        low, high = np.percentile(pitches, [0.5, 99.5]) if len(pitches) else (220, 440)
        pitch_axis(axes, low / 1.12, high * 1.25)
        axes.set_xlabel("time in the song (s)")
        axes.legend(loc="upper right", ncols=2)
