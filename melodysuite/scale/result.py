"""A measured scale, and its plot."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodysuite import notebook
from melodysuite.degrees import degree_name, short_name
from melodysuite.errors import UsageError
from melodysuite.formats.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

BIN_CENTS = 5
FOLDED_CENTS = np.arange(-50, 1150, BIN_CENTS)
"""The bins of a folded histogram. They start below the tonic, so that its peak is whole."""
_VISIBLE_SHARE = (
    0.01  # Of the highest peak: the plot of the whole range ends where the melody falls below it.
)


@dataclass(frozen=True)
class Degree:
    """One pitch of a scale, in any octave."""

    name: str
    cents: float
    """Its intonation above the tonic, from -50 to 1150."""
    share: float
    """Of the melody's time, in which held notes count and glides hardly do."""
    rising: float
    """Of the melody's moves upwards, the share that start from this degree."""
    falling: float
    """The same of its moves downwards."""

    def to_dict(self) -> dict[str, Any]:
        shares = {name: round(getattr(self, name), 3) for name in ("share", "rising", "falling")}
        return {"name": self.name, "cents": round(self.cents, 1) + 0.0, **shares}


@dataclass(frozen=True, eq=False, repr=False)
class Scale:
    """What `find_scale` found."""

    file: Path | None
    tonic_hz: float | None
    """None if the recording has no pitch."""
    naming: str
    degrees: tuple[Degree, ...]
    histogram_cents: np.ndarray
    """Above the tonic, in steps of 5, over the octaves that the melody uses."""
    histogram: np.ndarray
    """The share of the melody at each of `histogram_cents`."""
    folded: np.ndarray
    """The same with all octaves together, at each of `folded_cents`."""
    doubt: str | None = None
    """Why the answer should not be trusted, in words; None if there is no such reason."""

    @property
    def folded_cents(self) -> np.ndarray:
        return FOLDED_CENTS.copy()

    def to_dict(self, *, histogram: bool = False) -> dict[str, Any]:
        """What `scale --json` prints; with `histogram`, what `--histogram` adds."""
        histograms = {
            "histogram": (self.histogram_cents, self.histogram),
            "folded": (FOLDED_CENTS, self.folded),
        }
        return {
            "file": self.file and str(self.file),
            "tonic_hz": self.tonic_hz and round(self.tonic_hz, 2),
            "names": self.naming,
            "degrees": [degree.to_dict() for degree in self.degrees],
            "doubt": self.doubt,
        } | {
            name: {"cents": cents.tolist(), "share": shares.round(6).tolist()}
            for name, (cents, shares) in histograms.items()
            if histogram
        }

    def to_dataframe(self) -> DataFrame:
        """A row for each degree."""
        return notebook.dataframe(map(astuple, self.degrees), [field.name for field in fields(Degree)])

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Axes | None = None) -> Figure:
        """The histogram, folded and plain. See `plot_scales`."""
        return plot_scales(path, [self], ax=ax)

    def __repr__(self) -> str:
        tonic = f" above {self.tonic_hz:.1f} Hz" if self.tonic_hz else ""
        return f"<Scale{tonic}: {', '.join(degree.name for degree in self.degrees) or 'no degrees'}>"

    def _repr_html_(self) -> str:
        degrees = notebook.table([field.name for field in fields(Degree)], map(astuple, self.degrees))
        return notebook.shown(
            repr(self)[1:-1], notebook.paragraph(self.doubt), notebook.picture(self.plot()), degrees
        )


def plot_scales(
    path: str | os.PathLike[str] | None, scales: Sequence[Scale], *, ax: Axes | None = None
) -> Figure:
    """Plot the histograms of one or more recordings, each above its own tonic.

    The folded histogram is drawn above the plain one. In `ax`, only the folded one is drawn.

    Args:
        path: A PNG, SVG or PDF file to write, or None to write none.

    Returns:
        The figure.

    Raises:
        UsageError: There are no scales, or the file's name has another ending.
    """
    from melodysuite.plots.melody import figure, figure_of

    if not scales:
        raise UsageError("there are no scales to plot; give one or more")
    title = scales[0].file.name if len(scales) == 1 and scales[0].file else ""
    with figure(path, ax=ax, rows=1 if ax else 2, size=(13, 7), title=title, share_x=False) as (
        folded,
        *plain,
    ):
        draw_folded(folded, scales)
        for axes in plain:
            _draw_plain(axes, scales)
    return figure_of(folded)


def draw_folded(axes: Axes, scales: Sequence[Scale]) -> None:
    """One scale has its degrees named and measured. Several are compared on the twelve semitones."""
    lines = [axes.plot(FOLDED_CENTS, 100 * scale.folded, linewidth=1.4)[0] for scale in scales]
    axes.set(xlim=(FOLDED_CENTS[0], FOLDED_CENTS[-1]), ylim=(0, None), ylabel="share of the melody (%)")
    axes.set_xlabel("cents above the tonic, all octaves together")
    axes.grid(axis="x", alpha=0.3)
    if len(scales) == 1:
        (scale,) = scales
        axes.fill_between(FOLDED_CENTS, 100 * scale.folded, alpha=0.3, linewidth=0)
        marks = [(degree.cents, degree.name) for degree in scale.degrees]
    else:
        marks = [(100 * step, degree_name(step, scales[0].naming)) for step in range(12)]
        names = [
            printable(scale.file.name)[:60] if scale.file else f"{n}" for n, scale in enumerate(scales, 1)
        ]
        # A name that starts with an underscore would be left out of the legend.
        axes.legend(lines, [f" {name}" for name in names], fontsize="small", ncols=1 + len(names) // 9)
    axes.set_xticks([cents for cents, _ in marks], [f"{name}\n{cents:z.0f}" for cents, name in marks])


def _draw_plain(axes: Axes, scales: Sequence[Scale]) -> None:
    for scale in scales:
        axes.plot(scale.histogram_cents, 100 * scale.histogram, linewidth=1.2)
    used = np.concatenate(
        [s.histogram_cents[s.histogram > _VISIBLE_SHARE * s.histogram.max()] for s in scales]
    )
    low, high = used.min(initial=0) - 60, used.max(initial=0) + 60
    semitones = {round(degree.cents / 100) for scale in scales for degree in scale.degrees}
    steps = [step for step in range(-(-low // 100), high // 100 + 1) if step % 12 in semitones]
    labels = [
        short_name(step, scales[0].naming) + (f"\n{100 * step}" if step % 12 == 0 else "") for step in steps
    ]
    axes.set_xticks(100 * np.array(steps), labels)
    axes.set(xlim=(low, high), ylim=(0, None), xlabel="the whole range", ylabel="share of the melody (%)")
    axes.grid(axis="x", alpha=0.3)
