"""Whether two recordings are the same work."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from melodysuite.apps.covers.description import describe
from melodysuite.apps.covers.pairs import pair_of
from melodysuite.apps.covers.results import Comparison
from melodysuite.apps.covers.verdicts import all_passages, judge
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.recording import Recording, Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def compare(
    a: Source,
    b: Source,
    *,
    plot: str | os.PathLike[str] | None = None,
    sample_rate: int | None = None,
    start: float | None = None,
    end: float | None = None,
    ax: Axes | None = None,
) -> Comparison:
    """Compare two recordings, MIDI files, scores or pitch tracks, with no library.

    Args:
        a: The query: transposition and tempo are measured from it.
        b: The song. For a part of it, pass a `Recording` with its own `start` and `end`.
        plot: A `.png`, `.svg` or `.pdf` file for the cross-similarity and the passages in it.
        sample_rate: In Hz, for either that is an array.
        start: Seconds. Only the part of `a` from here on is heard; reported times stay those of the file.
        end: Seconds. The part stops here.
        ax: Matplotlib axes to draw the plot in.

    Returns:
        The probability that they are one work, and the passages that match.

    Raises:
        InputError: A file cannot be read, or the plot cannot be written.

    Example:
        >>> from melodysuite.apps.covers import compare
        >>> result = compare("song.wav", "cover.wav", end=20)
        >>> result.same_work, result.passages[0].transpose
        (True, -5)
    """
    first = Recording.of(a, sample_rate=sample_rate, start=start, end=end)
    second = Recording.of(b, sample_rate=sample_rate)
    if plot is not None:
        refuse_to_overwrite(plot, [one.path for one in (first, second) if one.path])
    query, song = describe(first), describe(second)
    pair = pair_of(query, song)
    verdict = judge(pair)
    passages = all_passages(pair) if verdict.same_work else [verdict.passage]
    if pair.query is not query:
        passages = [passage.swapped() for passage in passages]
    passages = [passage.delayed(query=first.start, song=second.start) for passage in passages]
    in_order = sorted(passages, key=lambda passage: (passage.query_start, passage.start))
    comparison = Comparison(
        **vars(verdict) | vars(passages[0]),
        a=first.path,
        b=second.path,
        passages=tuple(in_order) if verdict.shares_music else (),
    )
    if plot is not None or ax is not None:
        from melodysuite.apps.covers.plot import plot_comparison

        plot_comparison(plot, comparison, query, song, starts=(first.start, second.start), ax=ax)
    return comparison
