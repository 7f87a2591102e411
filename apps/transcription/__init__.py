"""Transcription: from a recording to one line of notes, as MIDI, a score or a table."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.transcription.harmony.language_model import MelodyModel
    from melodysuite.apps.transcription.harmony.model_training import MelodyTraining, train_melody_model
    from melodysuite.apps.transcription.pipeline import transcribe
    from melodysuite.apps.transcription.result import Transcription
    from melodysuite.apps.transcription.saved import SavedSheet, open_sheet

__all__ = [
    "MelodyModel",
    "MelodyTraining",
    "SavedSheet",
    "Transcription",
    "open_sheet",
    "train_melody_model",
    "transcribe",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "harmony.language_model": ["MelodyModel"],
        "harmony.model_training": ["MelodyTraining", "train_melody_model"],
        "pipeline": ["transcribe"],
        "result": ["Transcription"],
        "saved": ["SavedSheet", "open_sheet"],
    },
)
