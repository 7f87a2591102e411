"""The sung phrases as an Audacity label track and as a plot."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite.apps.vocals.detection import VocalsResult
from melodysuite.apps.vocals.phrases import VOCAL_FROM
from melodysuite.audio import Audio
from melodysuite.formats.outputs import atomic_output
from melodysuite.plots.melody import (
    MELODY_COLOUR,
    draw_contours,
    draw_spectrogram,
    figure,
    figure_of,
    pitch_axis,
    time_axis,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def write_audacity_labels(path: str | os.PathLike[str], result: VocalsResult) -> None:
    """One line of start, end and "vocal" per phrase, for File > Import > Labels."""
    with atomic_output(path) as scratch:
        scratch.write_text("".join(f"{start:.6f}\t{end:.6f}\tvocal\n" for start, end in result.segments))


def plot_vocals(
    path: str | os.PathLike[str] | None,
    result: VocalsResult,
    *,
    audio: Audio | None = None,
    tonic_hz: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Sung and other contours, with the phrases shaded; over a spectrogram, given the `audio`.

    With `tonic_hz` the pitch axis is in svaras. The figure is saved to `path` unless that is None.
    """
    sung = [item.contour for item in result.contours if item.vocal_probability >= VOCAL_FROM]
    others = [item.contour for item in result.contours if item.vocal_probability < VOCAL_FROM]
    size = (float(np.clip((result.duration - result.start) / 6, 14, 28)), 5.5)
    with figure(path, ax=ax, title=result.file.name if result.file else "", size=size) as (axes,):
        if audio is not None:
            draw_spectrogram(axes, audio, start=result.start)
        spans = [(start, end - start) for start, end in result.segments]
        shade: dict[str, Any] = {"color": MELODY_COLOUR, "alpha": 0.12, "linewidth": 0}
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), label="sung phrase", **shade)
        draw_contours(axes, others, label="not vocal")
        draw_contours(axes, sung, label="vocal", color=MELODY_COLOUR, linewidth=1.6)
        pitch_axis(axes, 55, 1760, tonic_hz)
        time_axis(axes, result.start, result.duration)
        axes.legend(loc="upper right")
    return figure_of(axes)
