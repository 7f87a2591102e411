"""A tonic that has been found, and how it is shown."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import notebook
from melodysuite.apps.tonic.candidates import TonicCandidate
from melodysuite.apps.tonic.evidence import EXCERPT_SECONDS, EXCERPTS
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.recording import Recording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_COLUMNS = ("hz", "note", "cents", "kattai", "probability")


@dataclass(frozen=True, eq=False, repr=False)
class Tonic:
    """What `find_tonic` found."""

    file: Path | None
    candidates: tuple[TonicCandidate, ...]
    """The answer, then the runners-up. Empty if nothing in the recording has a pitch."""
    histogram_hz: np.ndarray
    histogram: np.ndarray
    """The share of frames in which each of `histogram_hz` is among the most salient pitches."""
    doubt: str | None = None
    """Why the answer should not be trusted, in words; None if there is no such reason."""
    _recording: Recording | None = None

    @property
    def tonic_hz(self) -> float | None:
        return self.candidates[0].hz if self.candidates else None

    @property
    def confidence(self) -> float:
        """From 0 to 1: how likely it is that `tonic_hz` is right, octave included."""
        return self.candidates[0].probability if self.candidates else 0.0

    def to_dict(self) -> dict[str, Any]:
        candidates = [candidate.to_dict() for candidate in self.candidates]
        best = candidates[0] if candidates else {}
        return {
            "file": self.file and str(self.file),
            "tonic_hz": best.get("hz"),
            **{key: best.get(key) for key in ("note", "cents", "kattai")},
            "confidence": round(self.confidence, 3),
            "candidates": candidates,
            "doubt": self.doubt,
        }

    def to_dataframe(self) -> DataFrame:
        """A row for each candidate, the likeliest first."""
        return notebook.dataframe((candidate.to_dict() for candidate in self.candidates), _COLUMNS)

    def __repr__(self) -> str:
        if not self.candidates:
            return "<Tonic: none>"
        best, doubt = self.candidates[0], ", in doubt" * bool(self.doubt)
        return (
            f"<Tonic: {best.hz:.1f} Hz, {best.note} {best.cents:+z.0f} cents, {self.confidence:.0%}{doubt}>"
        )

    def _repr_html_(self) -> str:
        table = notebook.table(
            _COLUMNS, (list(candidate.to_dict().values()) for candidate in self.candidates)
        )
        picture = notebook.picture(plot_tonic(None, self))
        return notebook.shown(repr(self)[1:-1], notebook.paragraph(self.doubt), picture, table)


def plot_tonic(
    path: str | os.PathLike[str] | None, tonic: Tonic, *, names: str = DEFAULT_NAMING, ax: Axes | None = None
) -> Figure:
    """Plot the svaras that the melody uses above the tonic, and below them the pitches of the whole mix.

    Of a long performance, the melody is that of the excerpts in which the tonic was found.

    Args:
        path: A PNG, SVG or PDF file to write, or None to write none.
        names: Of the degrees: "hindustani", "carnatic" or "plain".
        ax: Matplotlib's axes to draw in, in place of a new figure.

    Returns:
        The figure.
    """
    from melodysuite.apps.tonic.plot import draw_evidence
    from melodysuite.plots.melody import figure, figure_of
    from melodysuite.scale import measure_scale
    from melodysuite.scale.result import draw_folded

    recording, scales = tonic._recording, []
    if recording and tonic.tonic_hz:
        heard = Recording(recording.excerpts(EXCERPTS, EXCERPT_SECONDS)) if recording.has_audio else recording
        scales.append(measure_scale(heard.melody(), tonic.tonic_hz, names))
    title = tonic.file.name if tonic.file else ""
    with figure(path, ax=ax, rows=1 + len(scales), size=(13, 7), title=title, share_x=False) as axes:
        if scales:
            draw_folded(axes[0], scales)
        draw_evidence(axes[-1], tonic.histogram_hz, tonic.histogram, tonic.candidates)
    return figure_of(axes[0])
