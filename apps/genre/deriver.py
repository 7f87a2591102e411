"""The genre that a library keeps with each recording. Only the worker that analyses one loads the model."""

from __future__ import annotations

import zlib

from melodysuite.apps.genre.model_format import MODEL_FILE
from melodysuite.index import Analysis, Deriver
from melodysuite.models import shipped
from melodysuite.recording import Recording


def _derive_genre(recording: Recording, analysis: Analysis) -> str | None:
    from melodysuite.apps.genre.classifying import classify_genre

    return classify_genre(recording).genre if recording.has_audio else None


GENRE_DERIVER = Deriver("genre", zlib.crc32(shipped(MODEL_FILE).read_bytes()), _derive_genre)
"""For `add_files`, so that a library keeps each song's genre. It reuses the extracted melody."""
