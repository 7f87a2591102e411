"""The song library."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.index.db.catalogue import default_library_path
    from melodysuite.index.db.database import LibraryError
    from melodysuite.index.db.lines import Line, PackedChroma, StoredLine
    from melodysuite.index.db.songs import KINDS, SORT_ORDERS, Analysis, Deriver, Song
    from melodysuite.index.db.user_data import CorrectionConflict, Corrections
    from melodysuite.index.ingest.adding import add_files
    from melodysuite.index.ingest.analysis import analyse
    from melodysuite.index.ingest.reports import AddReport, FileReport
    from melodysuite.index.library import Library
    from melodysuite.index.maintenance.backup import Backup, backup_library
    from melodysuite.index.maintenance.checking import (
        CheckReport,
        LibraryInfo,
        check_library,
        describe_library,
    )
    from melodysuite.index.maintenance.refreshing import refresh_library
    from melodysuite.index.search.listing import ListedSong, list_songs, songs_named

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
        "ingest.adding": ["add_files"],
        "ingest.analysis": ["analyse"],
        "maintenance.backup": ["Backup", "backup_library"],
        "db.catalogue": ["default_library_path"],
        "maintenance.checking": ["CheckReport", "LibraryInfo", "check_library", "describe_library"],
        "db.database": ["LibraryError"],
        "library": ["Library"],
        "db.lines": ["Line", "PackedChroma", "StoredLine"],
        "search.listing": ["ListedSong", "list_songs", "songs_named"],
        "maintenance.refreshing": ["refresh_library"],
        "ingest.reports": ["AddReport", "FileReport"],
        "db.songs": ["KINDS", "SORT_ORDERS", "Analysis", "Deriver", "Song"],
        "db.user_data": ["CorrectionConflict", "Corrections"],
    },
)
