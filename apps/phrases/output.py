"""The recurring phrases as an Audacity label track and as a plot."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from melodysuite.apps.phrases.results import PhraseOccurrence, RecurringPhrase, RecurringPhrases
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.formats.outputs import atomic_output
from melodysuite.formats.text import printable
from melodysuite.plots.melody import draw_melody, figure, figure_of, pitch_axis, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SOURCES, _MOST_OVERLAID = 12, 6
_GAP_SECONDS = 0.6
_LEAP_OCTAVES = 0.2


def write_phrase_labels(path: str | os.PathLike[str], result: RecurringPhrases, source: int = 0) -> None:
    """One source's occurrences as lines of start, end and label, for Audacity's File > Import > Labels.

    Raises:
        InputError: The file cannot be written.

    Example:
        >>> from melodysuite.apps.phrases import recurring_phrases, write_phrase_labels
        >>> write_phrase_labels("song.phrases.txt", recurring_phrases("song.wav"))
    """
    rows = sorted(
        (row["start"], row["end"], row["label"]) for row in result.rows() if row["source"] == source
    )
    with atomic_output(path) as scratch:
        scratch.write_text(
            "".join(f"{start:.6f}\t{end:.6f}\t{label}\n" for start, end, label in rows), "ascii"
        )


def plot_phrases(
    result: RecurringPhrases,
    path: str | os.PathLike[str] | None = None,
    *,
    ax: Axes | None = None,
    tonic_hz: float | Sequence[float | None] | None = None,
    names: str = DEFAULT_NAMING,
) -> Figure:
    """Draw each source's melody with its phrases marked, and below them the commonest with their returns.

    Args:
        result: Of `recurring_phrases`. Its first twelve sources are drawn.
        path: A `.png`, `.svg` or `.pdf` file to save it in.
        ax: Matplotlib axes to draw it in.
        tonic_hz: Name the pitches as degrees above this; or give one for each source.
        names: Those of the degrees: "hindustani", "carnatic" or "plain".

    Returns:
        The figure.

    Raises:
        InputError: The file cannot be written.

    Example:
        >>> from melodysuite.apps.phrases import plot_phrases, recurring_phrases
        >>> picture = plot_phrases(recurring_phrases("song.wav"), "phrases.png")
    """
    count = min(len(result.melodies), _MOST_SOURCES)
    tonics = list(tonic_hz) if isinstance(tonic_hz, Sequence) else [tonic_hz] * count
    rows = count + bool(result.phrases)
    title = "Phrases that recur" if result.phrases else "No phrase recurs"
    with figure(path, ax=ax, rows=rows, size=(16, 3.4 * rows), title=title, share_x=False) as axes:
        for source, own in enumerate(axes[:count]):
            _fit_pitches(own, _draw_source(own, result, source), tonics[source], names)
            melody = result.melodies[source]
            time_axis(own, max(melody.voiced.argmax() * melody.hop - 1, 0), melody.duration)
        if result.phrases:
            _fit_pitches(
                axes[-1],
                _draw_overlaid(axes[-1], result),
                tonics[0] if len(set(tonics)) == 1 else None,
                names,
            )
            axes[-1].set(xlabel="every occurrence, in the key and at the length of the first")
    return figure_of(axes[0])


def _draw_source(axes: Axes, result: RecurringPhrases, source: int) -> np.ndarray:
    melody, path = result.melodies[source], result.paths[source]
    draw_melody(axes, melody, color="black", linewidth=0.7)
    for number, phrase in enumerate(result.phrases):
        for one in phrase.occurrences:
            if one.source == source:
                axes.axvspan(one.start, one.end, color=f"C{number}", alpha=0.3, linewidth=0)
                place = (one.start + one.end) / 2, 0.98 - 0.05 * (number % 3)
                axes.text(*place, phrase.label, transform=axes.get_xaxis_transform(), ha="center", va="top")
    axes.set_title(printable(path.name)[:100] if path else f"source {source}", loc="left", fontsize=10)
    return melody.hz[melody.voiced]


def _draw_overlaid(axes: Axes, result: RecurringPhrases) -> np.ndarray:
    commonest = sorted(enumerate(result.phrases), key=lambda one: -len(one[1].occurrences))[:_MOST_OVERLAID]
    left, drawn, marks = 0.0, [], {}
    for number, phrase in sorted(commonest, key=lambda one: one[0]):
        width = phrase.occurrences[0].end - phrase.occurrences[0].start
        for one in phrase.occurrences:
            drawn.append(_in_first_key(result, phrase, one))
            axes.plot(
                np.linspace(left, left + width, len(drawn[-1])),
                drawn[-1],
                color=f"C{number}",
                alpha=0.6,
                linewidth=1,
            )
        marks[left + width / 2] = f"{phrase.label}, {len(phrase.occurrences)} times"
        left += width + _GAP_SECONDS
    axes.set_xticks(list(marks), list(marks.values()))
    hz = np.concatenate(drawn)
    return hz[np.isfinite(hz)]


def _in_first_key(
    result: RecurringPhrases, phrase: RecurringPhrase, occurrence: PhraseOccurrence
) -> np.ndarray:
    """In Hz, with NaN in rests and at leaps, where no line is drawn."""

    def octaves(one: PhraseOccurrence) -> np.ndarray:
        melody = result.melodies[one.source]
        hz = melody.hz[int(one.start / melody.hop) : int(one.end / melody.hop) + 1]
        return np.log2(np.where(hz > 0, hz, np.nan)) - one.transpose / 12

    own = octaves(occurrence)
    own += np.rint(np.nanmedian(octaves(phrase.occurrences[0])) - np.nanmedian(own))
    return np.where(np.abs(np.diff(own, prepend=own[0])) > _LEAP_OCTAVES, np.nan, 2**own)


def _fit_pitches(axes: Axes, hz: np.ndarray, tonic_hz: float | None, names: str) -> None:
    low, high = np.percentile(hz, [1, 99]) if len(hz) else (110, 880)
    pitch_axis(axes, low / 1.15, high * 1.45, tonic_hz, names)
