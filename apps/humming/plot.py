"""A picture of a match."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from melodysuite.apps.humming.results import HumResult
from melodysuite.errors import UsageError
from melodysuite.index.search.wording import higher_or_lower
from melodysuite.plots.melody import MELODY_COLOUR, OTHER_COLOUR, figure, figure_of, pitch_axis, time_axis
from melodysuite.units import midi_to_hz

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_match(
    result: HumResult, path: str | os.PathLike[str] | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw the hum over the passage of the first match, in `ax` if given. `path` gets it as PNG, SVG or PDF.

    Returns:
        The figure.

    Raises:
        UsageError: The result has no matches.
        InputError: The file cannot be written.

    Example:
        >>> from melodysuite.apps.humming import hum, plot_match
        >>> from melodysuite.index import Library, add_files
        >>> with Library("hum-plot.db", create=True) as library:
        ...     report = add_files(library, "hum.wav", jobs=1)
        ...     picture = plot_match(hum("hum.wav", library=library), "match.svg")
    """
    if not result.matches:
        raise UsageError(f"there is no match to plot: {result.message}")
    match = result.matches[0]
    curves = match.curves
    verdict = "" if result.found else "No match. Nearest: "
    title = f"{verdict}{match.song.title[:90]} (probability {match.probability:.2f})"
    song, hum = (np.where(np.isnan(midi), np.nan, midi_to_hz(midi)) for midi in (curves.song, curves.hum))
    with figure(path, ax=ax, title=title, size=(12, 4.5)) as (axes,):
        axes.plot(
            curves.times, song, color=OTHER_COLOUR, lw=6, alpha=0.4, drawstyle="steps-mid", label="song"
        )
        label = f"hum, drawn in the song's key (you hummed {higher_or_lower(match.transpose)})"
        axes.plot(curves.times, hum, color=MELODY_COLOUR, label=label)
        pitches = np.concatenate([song, hum])
        pitches = pitches[np.isfinite(pitches)]
        low, high = np.percentile(pitches, [0.5, 99.5]) if len(pitches) else (220, 440)
        pitch_axis(axes, low / 1.12, high * 1.25)
        time_axis(axes, match.start, match.end)
        axes.set_xlabel("time in the song")
        axes.legend(loc="upper right", ncols=2)
    return figure_of(axes)
