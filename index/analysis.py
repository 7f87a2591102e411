"""From a file to what the library keeps of it. This is the part that runs in workers."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from melodysuite.errors import MelodySuiteWarning
from melodysuite.index.lines import Line, PackedChroma
from melodysuite.index.songs import Analysis, Deriver
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import ANALYSER_VERSION, Recording, Source


def analyser_name(method: str | None) -> str:
    """`method` is None for a file that holds its melody already."""
    return f"{method or 'written'}/{ANALYSER_VERSION}"


def analyse(source: Source, *, method: str = DEFAULT_METHOD, derivers: Sequence[Deriver] = ()) -> Analysis:
    """Melody, bass and chroma of a recording, as far as it has them, and each deriver's value."""
    recording = Recording.of(source)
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
    analysis = Analysis(
        path=recording.path.resolve() if recording.path else Path(),
        lines=lines,
        duration=duration,
        title=recording.tags.title or "",
        artist=recording.tags.artist or "",
        kind=kind,
        bass=bass,
        chroma=chroma,
        analyser=analyser_name(method if recording.has_audio else None),
    )
    values = {}
    for deriver in derivers:
        try:
            values[deriver.name, deriver.version] = deriver.derive(recording, analysis)
        except Exception as error:  # The song is worth having without this value.
            message = f"{analysis.path}: its {deriver.name} could not be worked out ({error})"
            warnings.warn(message, MelodySuiteWarning, stacklevel=2)
    return replace(analysis, values=values)
