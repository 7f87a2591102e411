"""The song library."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.index.adding import AddReport, FileReport, add_files
    from melodysuite.index.analysis import analyse
    from melodysuite.index.checking import CheckReport, LibraryInfo, check_library, describe_library
    from melodysuite.index.database import LibraryError
    from melodysuite.index.library import Library, default_library_path
    from melodysuite.index.lines import Line, PackedChroma, StoredLine
    from melodysuite.index.listing import ListedSong, list_songs, songs_named
    from melodysuite.index.songs import Analysis, Deriver, Song

__all__ = [
    "AddReport",
    "Analysis",
    "CheckReport",
    "Deriver",
    "FileReport",
    "Library",
    "LibraryError",
    "LibraryInfo",
    "Line",
    "ListedSong",
    "PackedChroma",
    "Song",
    "StoredLine",
    "add_files",
    "analyse",
    "check_library",
    "default_library_path",
    "describe_library",
    "list_songs",
    "songs_named",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "adding": ["AddReport", "FileReport", "add_files"],
        "checking": ["CheckReport", "LibraryInfo", "check_library", "describe_library"],
        "listing": ["ListedSong", "list_songs", "songs_named"],
        "analysis": ["analyse"],
        "database": ["LibraryError"],
        "library": ["Library", "default_library_path"],
        "lines": ["Line", "PackedChroma", "StoredLine"],
        "songs": ["Analysis", "Deriver", "Song"],
    },
)
