"""The genre that a library keeps with each recording. Only the worker that analyses one loads the model."""

from __future__ import annotations

import zlib
from typing import Any

from melodysuite.apps.genre.model_format import MODEL_FILE
from melodysuite.index import Analysis, Deriver
from melodysuite.models import shipped
from melodysuite.recording import Recording

_VERSION = zlib.crc32(shipped(MODEL_FILE).read_bytes())
_ODDS = "genre-odds"


def _derive_odds(recording: Recording, analysis: Analysis) -> dict[str, Any] | None:
    from melodysuite.apps.genre.classifying import classify_genre

    if not recording.has_audio:
        return None
    result = classify_genre(recording)
    probability = result.genre and round(result.probabilities[result.genre], 3)
    return {"genre": result.genre, "probability": probability, "doubt": result.doubt}


def _derive_genre(recording: Recording, analysis: Analysis) -> str | None:
    odds = analysis.values.get((_ODDS, _VERSION)) or _derive_odds(recording, analysis)
    return odds["genre"] if isinstance(odds, dict) else None


GENRE_DERIVER = Deriver("genre", _VERSION, _derive_genre)
"""For `add_files`, so that a library keeps each song's genre. It reuses the extracted melody."""
GENRE_DERIVERS = (Deriver(_ODDS, _VERSION, _derive_odds), GENRE_DERIVER)
"""The same with its probability and doubt, without which a list shows the genre as doubtful."""
