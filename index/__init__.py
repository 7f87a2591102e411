"""The song library."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.index.adding import add_files
    from melodysuite.index.analysis import analyse
    from melodysuite.index.backup import Backup, backup_library
    from melodysuite.index.catalogue import default_library_path
    from melodysuite.index.checking import CheckReport, LibraryInfo, check_library, describe_library
    from melodysuite.index.database import LibraryError
    from melodysuite.index.library import Library
    from melodysuite.index.lines import Line, PackedChroma, StoredLine
    from melodysuite.index.listing import ListedSong, list_songs, songs_named
    from melodysuite.index.refreshing import refresh_library
    from melodysuite.index.reports import AddReport, FileReport
    from melodysuite.index.songs import KINDS, SORT_ORDERS, Analysis, Deriver, Song
    from melodysuite.index.user_data import CorrectionConflict, Corrections

__all__ = [
    "KINDS",
    "SORT_ORDERS",
    "AddReport",
    "Analysis",
    "Backup",
    "CheckReport",
    "CorrectionConflict",
    "Corrections",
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
    "backup_library",
    "check_library",
    "default_library_path",
    "describe_library",
    "list_songs",
    "refresh_library",
    "songs_named",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "adding": ["add_files"],
        "analysis": ["analyse"],
        "backup": ["Backup", "backup_library"],
        "catalogue": ["default_library_path"],
        "checking": ["CheckReport", "LibraryInfo", "check_library", "describe_library"],
        "database": ["LibraryError"],
        "library": ["Library"],
        "lines": ["Line", "PackedChroma", "StoredLine"],
        "listing": ["ListedSong", "list_songs", "songs_named"],
        "refreshing": ["refresh_library"],
        "reports": ["AddReport", "FileReport"],
        "songs": ["KINDS", "SORT_ORDERS", "Analysis", "Deriver", "Song"],
        "user_data": ["CorrectionConflict", "Corrections"],
    },
)
