"""Hear the melody in a recording.

The public interface is the `__all__` of this package, of `melodysuite.index` and of each application
under `melodysuite.apps`. Everything else may change between releases.
"""

from typing import TYPE_CHECKING

from melodysuite.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.audio import Audio
    from melodysuite.errors import InputError, MelodySuiteError, MelodySuiteWarning, UsageError
    from melodysuite.melody import Contour, Melody
    from melodysuite.notes import Note
    from melodysuite.recording import Recording, extract

__version__ = "0.1.0"
__all__ = [
    "Audio",
    "Contour",
    "InputError",
    "Melody",
    "MelodySuiteError",
    "MelodySuiteWarning",
    "Note",
    "Recording",
    "UsageError",
    "extract",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "audio": ["Audio"],
        "errors": ["InputError", "MelodySuiteError", "MelodySuiteWarning", "UsageError"],
        "melody": ["Contour", "Melody"],
        "notes": ["Note"],
        "recording": ["Recording", "extract"],
    },
)
