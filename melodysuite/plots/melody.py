"""What every plot shares: a figure that saves itself, a pitch axis, a spectrogram and a melody line."""

from __future__ import annotations

import logging
import os
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from melodysuite.audio import Audio
from melodysuite.degrees import DEFAULT_NAMING, degree_name
from melodysuite.errors import UsageError
from melodysuite.formats.outputs import atomic_output
from melodysuite.formats.text import printable
from melodysuite.melody import Contour, Melody
from melodysuite.notebook import blank_figure
from melodysuite.spectrum.stft import magnitudes_at
from melodysuite.units import clock, hz_to_midi, midi_to_hz, note_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MELODY_COLOUR, OTHER_COLOUR = "#d62728", "#1f77b4"

_FORMATS = ("png", "svg", "pdf")
_STYLE: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False, "agg.path.chunksize": 10000}
_TICK_SECONDS, _MOST_TICKS = (0.1, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600), 20
_ROW_GAP = 0.2
_MOST_DEGREES = 48
_MAX_COLUMNS = 3000
_MAX_CONTOURS = 5000
# Matplotlib's settings and font cache are global.
_drawing = threading.RLock()


@contextmanager
def figure(
    path: str | os.PathLike[str] | None,
    *,
    ax: Axes | None = None,
    rows: int = 1,
    size: tuple[float, float] = (14, 5),
    title: str = "",
    share_x: bool = True,
) -> Iterator[list[Axes]]:
    """Yield `rows` axes, in the place of `ax` if that is given. A `path` gets them as PNG, SVG or PDF."""
    kind = None if path is None else plot_format(path)
    with _drawing:
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        import matplotlib

        with matplotlib.rc_context(_STYLE):
            if ax is None:
                axes = list(blank_figure(size).subplots(rows, sharex=share_x, squeeze=False)[:, 0])
            else:
                axes = [ax] if rows == 1 else _divided(ax, rows, share_x)
            if title and ax is None:
                figure_of(axes[0]).suptitle(printable(title)[:150])
            elif title:
                axes[0].set_title(printable(title)[:150], parse_math=False)
            yield axes
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            if path is not None:
                with atomic_output(path) as scratch:
                    figure_of(axes[0]).savefig(scratch, format=kind)


def plot_format(path: str | os.PathLike[str]) -> str:
    if (kind := Path(path).suffix.lstrip(".").lower()) not in _FORMATS:
        raise UsageError(f"cannot plot to {Path(path).name}; use a name that ends in .png, .svg or .pdf")
    return kind


def figure_of(axes: Axes) -> Figure:
    """The whole figure, even of axes that lie in a part of one."""
    return cast("Figure", axes.figure.figure)


def _divided(ax: Axes, rows: int, share_x: bool) -> list[Axes]:
    ax.set_axis_off()
    parts: list[Axes] = []
    for row in reversed(range(rows)):
        bounds = (0, (row + _ROW_GAP) / rows, 1, (1 - _ROW_GAP) / rows)
        parts.append(ax.inset_axes(bounds, sharex=parts[0] if parts and share_x else None))
    return parts


def pitch_axis(
    axes: Axes, low_hz: float, high_hz: float, tonic_hz: float | None = None, names: str = DEFAULT_NAMING
) -> None:
    """Make y a logarithmic axis in Hz, marked with note names, or with the degrees above a tonic."""
    origin = tonic_hz or float(midi_to_hz(0))
    low, high = 12 * np.log2(np.array([low_hz, high_hz]) / origin)
    classes: Sequence[int]
    classes = range(12) if high - low <= 20 else (0, 2, 4, 5, 7, 9, 11) if high - low <= 40 else (0, 4, 7)
    if tonic_hz:  # Any of the twelve may belong to the music, so none is left out while there is room.
        classes = range(12) if high - low <= _MOST_DEGREES else (0, 7)
    steps = [step for step in range(int(np.ceil(low)), int(np.floor(high)) + 1) if step % 12 in classes]
    marks = origin * 2 ** (np.array(steps) / 12)
    labels = [degree_name(step, names) if tonic_hz else note_name(step) for step in steps]
    axes.set_yscale("log")
    axes.set_yticks(marks, [f"{label}  {hz:.0f}" for label, hz in zip(labels, marks, strict=True)])
    axes.set_yticks([], minor=True)
    axes.set(ylim=(low_hz, high_hz), ylabel="pitch (Hz)", xlabel="time (s)")
    if tonic_hz:
        axes.tick_params(axis="y", labelsize="x-small")
        for hz in marks[np.mod(steps, 12) == 0]:
            axes.axhline(hz, color="grey", linewidth=0.6)


def time_axis(axes: Axes, first: float, last: float, *, start: float = 0.0) -> None:
    """Show `first` to `last` seconds, marked in m:ss. The data's time 0 lies at `start` in the file."""
    step = next((step for step in _TICK_SECONDS if last - first <= _MOST_TICKS * step), _TICK_SECONDS[-1])
    marks = step * np.arange(np.ceil((first + start) / step), (last + start) // step + 1)
    axes.set_xticks(marks - start, [clock(mark).removesuffix(".0") for mark in marks])
    axes.set(xlim=(first, max(last, first + 0.1)), xlabel="time")


def draw_spectrogram(
    axes: Axes, audio: Audio, low_hz: float = 55.0, high_hz: float = 1760.0, *, start: float = 0.0
) -> None:
    """A grey spectrogram from `start` seconds on. A long recording is sampled, which bounds the cost."""
    columns = int(np.clip(audio.duration * 100, 2, _MAX_COLUMNS))
    times = np.linspace(0, max(audio.duration, 0.01), columns)
    rows = np.geomspace(low_hz, high_hz, 360)
    image = magnitudes_at(audio, times, window=0.064 if low_hz >= 55 else 0.16, hz=rows).T
    level = 20 * np.log10(image + 1e-9)
    top = max(float(np.percentile(level, 99.9)), -140)
    axes.pcolormesh(start + times, rows, level, cmap="Greys", vmin=top - 50, vmax=top + 12, rasterized=True)


def draw_melody(axes: Axes, melody: Melody, **style: Any) -> None:
    """The voiced pitch, with no line drawn across rests or leaps."""
    hz = np.where(melody.voiced, melody.hz, np.nan)
    leaps = np.flatnonzero(np.abs(np.diff(hz_to_midi(hz))) > 2.5) + 1
    style = {"color": MELODY_COLOUR, "linewidth": 1.6, "label": "melody", **style}
    axes.plot(np.insert(melody.times, leaps, np.nan), np.insert(hz, leaps, np.nan), **style)


def draw_contours(axes: Axes, contours: Iterable[Contour], **style: Any) -> None:
    """Contours as thin lines; of very many, the longest."""
    from matplotlib.collections import LineCollection

    longest = sorted(contours, key=lambda contour: -len(contour.hz))[:_MAX_CONTOURS]
    style = {"color": OTHER_COLOUR, "linewidth": 0.8, "label": "contours", **style}
    axes.add_collection(LineCollection([np.column_stack([c.times, c.hz]) for c in longest], **style))


def plot_melody(
    path: str | os.PathLike[str] | None,
    melody: Melody,
    *,
    audio: Audio | None = None,
    title: str = "",
    start: float = 0.0,
    tonic_hz: float | None = None,
    names: str = DEFAULT_NAMING,
    ax: Axes | None = None,
) -> Figure:
    """Plot the melody over its candidate contours and, given the `audio`, over a spectrogram.

    Args:
        path: The file to write, or None to write none.
        start: Seconds. Where the melody and the audio begin in the file, if they are a part of it.
        tonic_hz: Marks the pitch axis in degrees above this tonic.
        names: Of those degrees: "hindustani", "carnatic" or "plain".
        ax: Matplotlib's axes to draw in, in place of a new figure.

    Returns:
        The figure.

    Raises:
        UsageError: The name does not end in .png, .svg or .pdf.
        InputError: The file cannot be written.

    Example:
        >>> import melodysuite
        >>> song = melodysuite.Recording("song.wav", end=3)
        >>> figure = melodysuite.plot_melody("opening.png", song.melody(), audio=song.audio)
    """
    sung = melody.hz[melody.voiced]
    low, high = np.percentile(sung, [0.5, 99.5]) if len(sung) else (110, 880)
    low, high = max(low / 1.6, 10), max(high * 2.1, 40)
    with figure(path, ax=ax, title=title, size=(float(np.clip(melody.duration / 6, 14, 28)), 5.5)) as (axes,):
        if audio is not None:
            draw_spectrogram(axes, audio, low, high)
        draw_contours(axes, melody.candidates)
        draw_melody(axes, melody)
        pitch_axis(axes, low, high, tonic_hz, names)
        time_axis(axes, 0, melody.duration, start=start)
        axes.legend(loc="upper right")
    return figure_of(axes)
