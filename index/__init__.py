"""The song library."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.index.db.catalogue import default_library_path
    from melodysuite.index.db.corrections import CorrectionConflict, Corrections
    from melodysuite.index.db.errors import LibraryError
    from melodysuite.index.db.facts import SongGenre
    from melodysuite.index.db.lines import Line, PackedChroma, StoredLine
    from melodysuite.index.db.removal import RemovedSong
    from melodysuite.index.db.songs import KINDS, SORT_ORDERS, Analysis, Deriver, Facts, Song
    from melodysuite.index.db.user_data import UserData
    from melodysuite.index.ingest.adding import add_files
    from melodysuite.index.ingest.analysis import analyse
    from melodysuite.index.ingest.reports import AddReport, FileReport
    from melodysuite.index.ingest.uploads import add_uploads
    from melodysuite.index.library import Library
    from melodysuite.index.maintenance.backup import Backup, backup_library
    from melodysuite.index.maintenance.checking import (
        CheckReport,
        LibraryInfo,
        check_library,
        describe_library,
    )
    from melodysuite.index.maintenance.refreshing import refresh_library, sync_library
    from melodysuite.index.maintenance.relinking import relink_song, restore_songs
    from melodysuite.index.search.listing import ListedSong, list_songs, songs_csv, songs_named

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
    "Facts",
    "FileReport",
    "Library",
    "LibraryError",
    "LibraryInfo",
    "Line",
    "ListedSong",
    "PackedChroma",
    "RemovedSong",
    "Song",
    "SongGenre",
    "StoredLine",
    "UserData",
    "add_files",
    "add_uploads",
    "analyse",
    "backup_library",
    "check_library",
    "default_library_path",
    "describe_library",
    "list_songs",
    "refresh_library",
    "relink_song",
    "restore_songs",
    "songs_csv",
    "songs_named",
    "sync_library",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "db.catalogue": ["default_library_path"],
        "db.corrections": ["CorrectionConflict", "Corrections"],
        "db.errors": ["LibraryError"],
        "db.facts": ["SongGenre"],
        "db.lines": ["Line", "PackedChroma", "StoredLine"],
        "db.removal": ["RemovedSong"],
        "db.songs": ["KINDS", "SORT_ORDERS", "Analysis", "Deriver", "Facts", "Song"],
        "db.user_data": ["UserData"],
        "ingest.adding": ["add_files"],
        "ingest.analysis": ["analyse"],
        "ingest.reports": ["AddReport", "FileReport"],
        "ingest.uploads": ["add_uploads"],
        "library": ["Library"],
        "maintenance.backup": ["Backup", "backup_library"],
        "maintenance.checking": ["CheckReport", "LibraryInfo", "check_library", "describe_library"],
        "maintenance.refreshing": ["refresh_library", "sync_library"],
        "maintenance.relinking": ["relink_song", "restore_songs"],
        "search.listing": ["ListedSong", "list_songs", "songs_csv", "songs_named"],
    },
)
