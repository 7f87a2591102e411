"""Cover detection: find the versions of a song, compare two recordings, group a library into works."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.covers.chord_tones import COVER_DERIVERS
    from melodysuite.apps.covers.comparing import compare
    from melodysuite.apps.covers.grouping import group_works
    from melodysuite.apps.covers.results import Comparison, CoverMatch, CoverResult, Passage, Work
    from melodysuite.apps.covers.searching import CoverSearcher, find_covers

__all__ = [
    "COVER_DERIVERS",
    "Comparison",
    "CoverMatch",
    "CoverResult",
    "CoverSearcher",
    "Passage",
    "Work",
    "compare",
    "find_covers",
    "group_works",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "chord_tones": ["COVER_DERIVERS"],
        "comparing": ["compare"],
        "grouping": ["group_works"],
        "results": ["Comparison", "CoverMatch", "CoverResult", "Passage", "Work"],
        "searching": ["CoverSearcher", "find_covers"],
    },
)
