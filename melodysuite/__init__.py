"""Hear the melody in a recording.

The public interface is the `__all__` of this package, of `melodysuite.index` and of each application
under `melodysuite.apps`. Everything else may change between releases.
"""

from typing import TYPE_CHECKING

from melodysuite.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.audio import Audio
    from melodysuite.errors import InputError, MelodySuiteError, MelodySuiteWarning, UsageError
    from melodysuite.evaluation import Evaluation, evaluate
    from melodysuite.melody import Contour, Melody
    from melodysuite.notes import Note
    from melodysuite.pitch_tracks import read_pitch_track, write_pitch_track
    from melodysuite.plotting import plot_melody
    from melodysuite.recording import Recording, extract
    from melodysuite.synthesis import write_sonification

__version__ = "0.1.0"
__all__ = [
    "Audio",
    "Contour",
    "Evaluation",
    "InputError",
    "Melody",
    "MelodySuiteError",
    "MelodySuiteWarning",
    "Note",
    "Recording",
    "UsageError",
    "evaluate",
    "extract",
    "plot_melody",
    "read_pitch_track",
    "write_pitch_track",
    "write_sonification",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "audio": ["Audio"],
        "errors": ["InputError", "MelodySuiteError", "MelodySuiteWarning", "UsageError"],
        "evaluation": ["Evaluation", "evaluate"],
        "melody": ["Contour", "Melody"],
        "notes": ["Note"],
        "pitch_tracks": ["read_pitch_track", "write_pitch_track"],
        "plotting": ["plot_melody"],
        "recording": ["Recording", "extract"],
        "synthesis": ["write_sonification"],
    },
)
