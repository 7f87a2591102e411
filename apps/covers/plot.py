"""The cross-similarity of two recordings, with the path that aligns them."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.frames import COSTS, FINE_HOP, query_frames, shapes, song_frames
from melodysuite.apps.covers.matching import Alignment
from melodysuite.apps.covers.qmax import Aligner, best_path
from melodysuite.apps.covers.results import Comparison
from melodysuite.formats.text import printable
from melodysuite.plots.melody import MELODY_COLOUR, figure

_MAX_FRAMES = 2000
_BLUR_FRAMES = 5


def plot_comparison(
    path: str | os.PathLike[str], comparison: Comparison, a: Description, b: Description, alignment: Alignment
) -> None:
    hop = max(FINE_HOP, max(a.duration * alignment.stretch, b.duration) / _MAX_FRAMES)
    query = query_frames(np.roll(shapes(a, hop, alignment.stretch), alignment.transpose, axis=2))
    song = song_frames(shapes(b, hop))
    end = Aligner([query], COSTS).peak(song)
    steps = best_path(query[: end.query_frame + 1], song[: end.song_frame + 1], COSTS)
    query_hop = hop / alignment.stretch

    verdict = "the same work" if comparison.same_work else "not the same work"
    title = (
        f"{'the same recording' if comparison.same_recording else verdict}: "
        f"probability {comparison.probability:.0%}, {comparison.transpose:+d} semitones, "
        f"tempo ×{comparison.tempo_ratio:.2f}"
    )
    with figure(path, size=(10, 9), title=title) as (axes,):
        extent = (0, len(song) * hop, 0, len(query) * query_hop)
        image = _along_diagonals(query @ song.T)
        shown = axes.imshow(
            image, origin="lower", aspect="auto", extent=extent, cmap="Greys", vmin=0, vmax=0.5
        )
        axes.figure.colorbar(shown, label="similarity above the threshold", shrink=0.6)
        times = (steps + 0.5) * (query_hop, hop)
        axes.plot(times[:, 1], times[:, 0], color=MELODY_COLOUR, linewidth=2, alpha=0.7, label="best path")
        axes.set(xlabel=_label(comparison.b, "B"), ylabel=_label(comparison.a, "A"))
        parts = ", ".join(f"{part} {value:+.1f}" for part, value in comparison.contributions.items())
        axes.set_title(f"evidence from {parts}", fontsize=10)
        axes.legend(loc="upper left")


def _along_diagonals(cells: np.ndarray) -> np.ndarray:
    """A short average in the direction of a path, which makes passages that recur stand out."""
    padded = np.pad(cells, _BLUR_FRAMES // 2)
    rows, columns = cells.shape
    return np.mean([padded[k : k + rows, k : k + columns] for k in range(_BLUR_FRAMES)], axis=0)


def _label(path: Path | None, otherwise: str) -> str:
    return f"{printable(path.name)[:80] if path else otherwise} (s)"
