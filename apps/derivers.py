"""What the command line and the web page have the library keep for the applications."""

from contextlib import suppress
from pathlib import Path

from melodysuite.apps.covers import COVER_DERIVERS
from melodysuite.apps.genre import GENRE_DERIVERS
from melodysuite.errors import MelodySuiteError
from melodysuite.index import Deriver, Library
from melodysuite.index.db import facts
from melodysuite.runtime.progress import report

INDEXING = "Updating the search index"


def song_derivers() -> tuple[Deriver, ...]:
    return (*COVER_DERIVERS, *GENRE_DERIVERS)


def update_search_indexes(index: Path) -> None:
    """Those of cover search, which include the one that hums use."""
    from melodysuite.apps.covers import CoverSearcher

    with Library(index) as library:
        CoverSearcher(library).refresh(lambda done, total: report(INDEXING, done / total))


def update_corrected_facts(library: Library) -> None:
    """Let lists follow the corrections that an older release saved. Opening a sheet records its facts."""
    with library.snapshot() as connection:
        songs = library.songs(facts.uncorrected(connection))
    for song in songs:
        from melodysuite.apps.transcription import open_sheet

        with suppress(MelodySuiteError):  # The song's own page says what is wrong with its corrections.
            open_sheet(library, song)
