"""The pitch histogram, labelled with svaras."""

import os

import numpy as np

from melodysuite.apps.tonic.identify import Tonic
from melodysuite.plots.melody import MELODY_COLOUR, OTHER_COLOUR, figure

# Lower case is the lower form of a svara: komal, or shuddha for Ma.
_SVARAS = ("Sa", "re", "Re", "ga", "Ga", "ma", "Ma", "Pa", "dha", "Dha", "ni", "Ni")


def plot_tonic(path: str | os.PathLike[str], tonic: Tonic) -> None:
    """Plot how often each pitch sounds, with the svaras counted from the tonic and the runners-up marked."""
    hz, shares = tonic.histogram_hz, 100 * tonic.histogram
    with figure(path, size=(16, 5), title=tonic.file.name if tonic.file else "") as (axes,):
        axes.fill_between(hz, shares, color=OTHER_COLOUR, linewidth=0)
        axes.set(xscale="log", xlim=(hz[0], hz[-1]), ylim=(0, max(1.15 * shares.max(), 1)))
        axes.set(ylabel="frames in which the pitch is salient (%)")
        axes.set_xticks([], minor=True)
        if not tonic.candidates:
            axes.set(xticks=[], title="no tonic")
            return
        best, *others = tonic.candidates
        steps = np.arange(np.ceil(12 * np.log2(hz[0] / best.hz)), 12 * np.log2(hz[-1] / best.hz)).astype(int)
        marks = best.hz * 2 ** (steps / 12)
        names = [
            _SVARAS[step % 12] + (f"\n{mark:.0f}" if step % 12 in (0, 7) else "")
            for step, mark in zip(steps, marks, strict=True)
        ]
        axes.set_xticks(marks, names, fontsize=9)
        axes.grid(axis="x", alpha=0.25)
        axes.set_xlabel("svara and Hz (lower case is the lower form: komal, or shuddha ma)")
        label = f"Sa: {best.hz:.1f} Hz, {best.note} {best.cents:+.0f} cents, kattai {best.kattai:g}"
        axes.axvline(best.hz, color=MELODY_COLOUR, linewidth=1, label=f"{label} ({best.probability:.0%})")
        for other in (other for other in others if other.probability >= 0.01):
            label = f"runner-up: {other.hz:.1f} Hz ({other.probability:.0%})"
            axes.axvline(other.hz, color="grey", linestyle=":", label=label)
        axes.legend(loc="upper left")
