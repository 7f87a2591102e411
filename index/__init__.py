"""The song library."""

from typing import TYPE_CHECKING

from melodysuite.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.index.analysis import analyse
    from melodysuite.index.database import LibraryError
    from melodysuite.index.library import Library, default_library_path
    from melodysuite.index.lines import Line, PackedChroma, StoredLine
    from melodysuite.index.songs import Analysis, Deriver, Song

__all__ = [
    "Analysis",
    "Deriver",
    "Library",
    "LibraryError",
    "Line",
    "PackedChroma",
    "Song",
    "StoredLine",
    "analyse",
    "default_library_path",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "analysis": ["analyse"],
        "database": ["LibraryError"],
        "library": ["Library", "default_library_path"],
        "lines": ["Line", "PackedChroma", "StoredLine"],
        "songs": ["Analysis", "Deriver", "Song"],
    },
)
