"""Whether two recordings are the same work."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from melodysuite.apps.covers import fusion
from melodysuite.apps.covers.description import PARTS, Description, describe
from melodysuite.apps.covers.identity import SAME_RECORDING, likeness
from melodysuite.apps.covers.matching import Alignment, Query
from melodysuite.apps.covers.results import Comparison, Verdict
from melodysuite.formats.outputs import refuse_to_overwrite
from melodysuite.recording import Recording, Source

_COPY_EVIDENCE = 20.0


def compare(a: Source, b: Source, *, plot: str | os.PathLike[str] | None = None) -> Comparison:
    """Compare two recordings, MIDI files, scores or pitch tracks, with no library.

    Args:
        a: The query: transposition and tempo are measured from it.
        b: The song.
        plot: A `.png`, `.svg` or `.pdf` file for the cross-similarity and the path through it.
    """
    first, second = Recording.of(a), Recording.of(b)
    if plot is not None:
        refuse_to_overwrite(plot, [one.path for one in (first, second) if one.path])
    query, song = describe(first), describe(second)
    alignment = align_pair(query, song)
    comparison = Comparison(**vars(judge(query, song, alignment)), a=first.path, b=second.path)
    if plot is not None:
        from melodysuite.apps.covers.plot import plot_comparison

        plot_comparison(plot, comparison, query, song, alignment)
    return comparison


def align_pair(query: Description, song: Description) -> Alignment:
    """The shorter is stretched to fit the longer, so the order of the two does not change the scores."""
    if (query.duration, float(query.values.sum())) <= (song.duration, float(song.values.sum())):
        return Query(query).align(song)
    swapped = Query(song).align(query)
    return replace(
        swapped,
        transpose=(6 - swapped.transpose) % 12 - 6,
        stretch=1 / swapped.stretch,
        query_span=swapped.song_span,
        song_span=swapped.query_span,
        durations=swapped.durations[::-1],
    )


def judge(query: Description, song: Description, alignment: Alignment, *, songs: int = 1) -> Verdict:
    """Weigh an alignment that is one of `songs`."""
    evidence, contributions = fusion.cover_model().evidence(alignment)
    same_recording = (
        abs(alignment.transpose) <= 1
        and alignment.stretch == 1
        and alignment.scores.max() > fusion.LEAST_SCORE
        and likeness(query.chroma, song.chroma) >= SAME_RECORDING
    )
    if same_recording:
        evidence = max(evidence, 0) + _COPY_EVIDENCE
    return Verdict(
        fusion.probability(evidence, songs),
        evidence,
        bool(same_recording),
        *alignment.song_span,
        *alignment.query_span,
        transpose=alignment.transpose,
        tempo_ratio=float(np.ptp(alignment.query_span) / np.ptp(alignment.song_span)),
        contributions=contributions,
        trust=dict(zip(PARTS, alignment.trust.tolist(), strict=True)),
    )
