"""The cross-similarity of two recordings, with the passages that match."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.frames import FINE_HOP, profiles, query_frames, song_frames
from melodysuite.apps.covers.results import VERDICTS, Comparison
from melodysuite.formats.text import printable
from melodysuite.index.search.wording import higher_or_lower
from melodysuite.plots.melody import MELODY_COLOUR, figure
from melodysuite.units import clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_FRAMES = 2000
_BLUR_FRAMES = 5


def plot_comparison(
    path: str | os.PathLike[str] | None,
    comparison: Comparison,
    a: Description,
    b: Description,
    *,
    starts: tuple[float, float],
    ax: Axes | None = None,
) -> None:
    """`starts` are the times in their files at which `a` and `b` begin."""
    stretch = float(np.clip(1 / comparison.tempo_ratio, 0.5, 2))
    hop = max(FINE_HOP, max(a.duration * stretch, b.duration) / _MAX_FRAMES)
    passages = comparison.passages or (comparison.passage,)
    ours, song = profiles(a, hop, stretch), song_frames(profiles(b, hop))
    keys = {passage.transpose for passage in passages}
    image = np.max(
        [_along_diagonals(query_frames(np.roll(ours, key, axis=2)) @ song.T) for key in keys], axis=0
    )

    title = f"{VERDICTS[comparison.relation]}: probability of one work {comparison.probability:.0%}"
    with figure(path, ax=ax, size=(10, 9), title=title) as (axes,):
        extent = (starts[1], starts[1] + len(song) * hop, starts[0], starts[0] + len(ours) * hop / stretch)
        shown = axes.imshow(
            image, origin="lower", aspect="auto", extent=extent, cmap="Greys", vmin=0, vmax=0.5
        )
        axes.figure.colorbar(shown, label="similarity above the threshold", shrink=0.6)
        for passage in passages:
            times = (passage.start, passage.end), (passage.query_start, passage.query_end)
            axes.plot(*times, color=MELODY_COLOUR, linewidth=8, alpha=0.3)
            label = f"B is {higher_or_lower(passage.transpose)}, at {passage.tempo_ratio:.2f} times the tempo"
            axes.annotate(
                label if comparison.passages else "the nearest passage",
                (passage.start, passage.query_start),
                (12, 4),
                textcoords="offset points",
                bbox={"facecolor": "white", "edgecolor": MELODY_COLOUR},
            )
        axes.set(xlabel=_label(comparison.b, "B"), ylabel=_label(comparison.a, "A"))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda seconds, _: clock(seconds).removesuffix(".0"))
        held = [part for part, trust in comparison.trust.items() if trust > 0]
        parts = ", ".join(f"{part} {comparison.contributions[part]:+.1f}" for part in held)
        axes.set_title(f"evidence from {parts or 'nothing'}", fontsize=10)


def _along_diagonals(cells: np.ndarray) -> np.ndarray:
    """A short average in the direction of a path, which makes passages that recur stand out."""
    padded = np.pad(cells, _BLUR_FRAMES // 2)
    rows, columns = cells.shape
    return np.mean([padded[k : k + rows, k : k + columns] for k in range(_BLUR_FRAMES)], axis=0)


def _label(path: Path | None, letter: str) -> str:
    return f"{letter}: {printable(path.name)[:80]}" if path else letter
