"""From a file to what the library keeps of it. This is the part that runs in workers."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from melodysuite.errors import MelodySuiteError, MelodySuiteWarning
from melodysuite.index.db.lines import Line, PackedChroma
from melodysuite.index.db.songs import Analysis, Deriver, Value
from melodysuite.index.ingest.describing import heard_facts
from melodysuite.methods import DEFAULT_METHOD, METHODS
from melodysuite.recording import Recording, Source, analyser_identity


def analyser_name(method: str | None) -> str:
    """`method` is None for a file that holds its melody already."""
    return f"{method or 'written'}/{analyser_identity()}"


def method_of(analyser: str) -> str:
    """The method by which to analyse a song again."""
    method = str(analyser).partition("/")[0]
    return method if method in METHODS else DEFAULT_METHOD


def is_current(analyser: str) -> bool:
    """Whether this release would make the same analysis. A ready-made one that names none is left alone."""
    return str(analyser).partition("/")[2] in ("", analyser_identity())


def analyse(
    source: Source,
    *,
    sample_rate: int | None = None,
    method: str = DEFAULT_METHOD,
    derivers: Sequence[Deriver] = (),
) -> Analysis:
    """What a library keeps of one song, for `Library.add_analyses`.

    Args:
        source: A file, an array, or anything else that `Recording` takes.
        sample_rate: In Hz, for an array.
        method: How to extract the melody of audio.
        derivers: The values to work out with it.

    Returns:
        The melody, and the bass and chroma as far as the source has them. Where the source is not a file,
        give the result a `path` of its own with `dataclasses.replace` before adding it.

    Raises:
        InputError: The file cannot be read.

    Example:
        >>> import numpy as np
        >>> from melodysuite.index import analyse
        >>> tone = np.sin(2 * np.pi * 220 * np.arange(16000) / 16000)
        >>> analysis = analyse(tone, sample_rate=16000)
        >>> analysis.kind, round(analysis.duration, 1), len(analysis.lines)
        ('audio', 1.0, 1)
    """
    recording = Recording.of(source, sample_rate=sample_rate)
    score = recording.score
    bass = chroma = None
    if score is not None:
        kind, duration = "symbolic", max((note.offset for note in score.notes), default=0.0)
        lines = [Line.of(notes) for notes in score.melody_lines]
        bass, chroma = Line.of(score.bass_line), PackedChroma.of(recording.chroma())
    else:
        melody = recording.melody(method=method)
        kind, duration, lines = "pitch-track", melody.duration, [Line.of(melody)]
        if recording.has_audio:
            kind, duration = "audio", recording.audio.duration
            bass, chroma = Line.of(recording.bass()), PackedChroma.of(recording.chroma())
    tags = recording.tags
    analysis = Analysis(
        path=recording.path.resolve() if recording.path else Path(),
        lines=lines,
        duration=duration,
        title=tags.title or "",
        artist=tags.artist or "",
        kind=kind,
        bass=bass,
        chroma=chroma,
        analyser=analyser_name(method if recording.has_audio else None),
        facts=heard_facts(recording),
    )
    values: dict[tuple[str, int], Value] = {}
    for deriver in derivers:
        try:
            values[deriver.name, deriver.version] = deriver.derive(
                recording, replace(analysis, values=values)
            )
        except Exception as error:  # The song is worth having without this value.
            why = error if isinstance(error, MelodySuiteError) else f"{error!r}; this is no fault of the file"
            message = f"{analysis.path}: its {deriver.name} could not be worked out ({why})"
            warnings.warn(message, MelodySuiteWarning, stacklevel=2)
    return replace(analysis, values=values)
