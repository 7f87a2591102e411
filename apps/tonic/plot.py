"""The evidence for a tonic, as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from melodysuite.apps.tonic.candidates import TonicCandidate
from melodysuite.plots.melody import MELODY_COLOUR, OTHER_COLOUR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HZ_MARKS = (70, 100, 150, 200, 300, 400, 500, 700)
_LEAST_SHOWN_PROBABILITY = 0.01


def draw_evidence(
    axes: Axes, hz: np.ndarray, shares: np.ndarray, candidates: Sequence[TonicCandidate]
) -> None:
    """The mix's salience has overtones and the drone in it, so its peaks are not named as svaras."""
    axes.fill_between(hz, 100 * shares, color=OTHER_COLOUR, alpha=0.5, linewidth=0)
    axes.set(xscale="log", xlim=(hz[0], hz[-1]), ylim=(0, max(115 * shares.max(), 1)))
    axes.set(xlabel="the whole mix, with its drone and overtones (Hz)", ylabel="salient frames (%)")
    axes.set_xticks([], minor=True)
    axes.set_xticks(_HZ_MARKS, list(map(str, _HZ_MARKS)))
    if not candidates:
        axes.set_title("no tonic")
        return
    best, *others = candidates
    label = f"Sa: {best.hz:.1f} Hz, {best.note} {best.cents:+z.0f} cents, kattai {best.kattai:g}"
    axes.axvline(best.hz, color=MELODY_COLOUR, linewidth=1, label=f"{label} ({best.probability:.0%})")
    for other in (other for other in others if other.probability >= _LEAST_SHOWN_PROBABILITY):
        label = f"runner-up: {other.hz:.1f} Hz ({other.probability:.0%})"
        axes.axvline(other.hz, color="grey", linestyle=":", label=label)
    axes.legend(loc="upper left")
