"""Hear the melody in a recording.

The public interface is the `__all__` of this package, of `melodysuite.index` and of each application
under `melodysuite.apps`. Everything else may change between releases.
"""

from typing import TYPE_CHECKING

from melodysuite.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.audio import Audio
    from melodysuite.contour_features import ContourFeatures
    from melodysuite.errors import InputError, MelodySuiteError, MelodySuiteWarning, UsageError
    from melodysuite.evaluation import Evaluation, evaluate
    from melodysuite.melody import Contour, Melody
    from melodysuite.notes import Note
    from melodysuite.pitch_tracks import read_pitch_track, write_pitch_track
    from melodysuite.plotting import plot_melody
    from melodysuite.recording import Recording, extract
    from melodysuite.salience import Salience
    from melodysuite.salience.analysis import pitch_salience
    from melodysuite.synthesis import write_sonification
    from melodysuite.tracking import track_contours

__version__ = "0.1.0"
__all__ = [
    "Audio",
    "Contour",
    "ContourFeatures",
    "Evaluation",
    "InputError",
    "Melody",
    "MelodySuiteError",
    "MelodySuiteWarning",
    "Note",
    "Recording",
    "Salience",
    "UsageError",
    "evaluate",
    "extract",
    "pitch_salience",
    "plot_melody",
    "read_pitch_track",
    "track_contours",
    "write_pitch_track",
    "write_sonification",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "audio": ["Audio"],
        "contour_features": ["ContourFeatures"],
        "errors": ["InputError", "MelodySuiteError", "MelodySuiteWarning", "UsageError"],
        "evaluation": ["Evaluation", "evaluate"],
        "melody": ["Contour", "Melody"],
        "notes": ["Note"],
        "pitch_tracks": ["read_pitch_track", "write_pitch_track"],
        "plotting": ["plot_melody"],
        "recording": ["Recording", "extract"],
        "salience": ["Salience"],
        "salience.analysis": ["pitch_salience"],
        "synthesis": ["write_sonification"],
        "tracking": ["track_contours"],
    },
)
