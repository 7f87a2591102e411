"""What the command line and the web page have the library keep for the applications."""

from pathlib import Path

from melodysuite.apps.covers import COVER_DERIVERS
from melodysuite.apps.genre import GENRE_DERIVER
from melodysuite.index import Deriver, Library
from melodysuite.runtime.progress import report

INDEXING = "Updating the search index"


def song_derivers() -> tuple[Deriver, ...]:
    return (*COVER_DERIVERS, GENRE_DERIVER)


def update_search_indexes(index: Path) -> None:
    """Those of cover search, which include the one that hums use."""
    from melodysuite.apps.covers import CoverSearcher

    with Library(index) as library:
        CoverSearcher(library).refresh(lambda done, total: report(INDEXING, done / total))
