"""Hear the melody in a recording.

The public interface is the `__all__` of this package, of `melodysuite.index` and of each application
under `melodysuite.apps`. Everything else may change between releases.
"""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.covers import compare, find_covers
    from melodysuite.apps.finding import find_phrase
    from melodysuite.apps.genre import classify_genre
    from melodysuite.apps.humming import hum
    from melodysuite.apps.phrases import recurring_phrases
    from melodysuite.apps.survey import survey_files
    from melodysuite.apps.tonic import find_scale, find_tonic
    from melodysuite.apps.transcription import transcribe
    from melodysuite.apps.vocals import vocals
    from melodysuite.audio import Audio
    from melodysuite.audio.synthesis import write_sonification
    from melodysuite.contours.features import ContourFeatures
    from melodysuite.contours.tracking import track_contours
    from melodysuite.errors import InputError, MelodySuiteError, MelodySuiteWarning, UsageError
    from melodysuite.evaluation.files import Evaluation, evaluate
    from melodysuite.extraction import extract, pitch_salience
    from melodysuite.formats.pitch_tracks import read_pitch_track, write_pitch_track
    from melodysuite.index import Library
    from melodysuite.melody import Contour, Melody
    from melodysuite.notes import Note
    from melodysuite.plots.melody import plot_melody
    from melodysuite.recording import Recording
    from melodysuite.salience import Salience

__version__ = "0.1.0"
__all__ = [
    "Audio",
    "Contour",
    "ContourFeatures",
    "Evaluation",
    "InputError",
    "Library",
    "Melody",
    "MelodySuiteError",
    "MelodySuiteWarning",
    "Note",
    "Recording",
    "Salience",
    "UsageError",
    "classify_genre",
    "compare",
    "evaluate",
    "extract",
    "find_covers",
    "find_phrase",
    "find_scale",
    "find_tonic",
    "hum",
    "pitch_salience",
    "plot_melody",
    "read_pitch_track",
    "recurring_phrases",
    "survey_files",
    "track_contours",
    "transcribe",
    "vocals",
    "write_pitch_track",
    "write_sonification",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "apps.humming": ["hum"],
        "apps.transcription": ["transcribe"],
        "apps.covers": ["compare", "find_covers"],
        "apps.vocals": ["vocals"],
        "apps.tonic": ["find_scale", "find_tonic"],
        "apps.phrases": ["recurring_phrases"],
        "apps.survey": ["survey_files"],
        "apps.finding": ["find_phrase"],
        "apps.genre": ["classify_genre"],
        "index": ["Library"],
        "audio": ["Audio"],
        "contours.features": ["ContourFeatures"],
        "errors": ["InputError", "MelodySuiteError", "MelodySuiteWarning", "UsageError"],
        "evaluation.files": ["Evaluation", "evaluate"],
        "melody": ["Contour", "Melody"],
        "notes": ["Note"],
        "formats.pitch_tracks": ["read_pitch_track", "write_pitch_track"],
        "plots.melody": ["plot_melody"],
        "recording": ["Recording"],
        "extraction": ["extract", "pitch_salience"],
        "salience": ["Salience"],
        "audio.synthesis": ["write_sonification"],
        "contours.tracking": ["track_contours"],
    },
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
