"""Cover detection: find the versions of a song, compare two recordings, group a library into works."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.covers.chord_tones import COVER_DERIVERS
    from melodysuite.apps.covers.comparing import compare
    from melodysuite.apps.covers.grouping import group_works
    from melodysuite.apps.covers.groups import Grouping, SharedPassage, Work
    from melodysuite.apps.covers.results import Comparison, CoverMatch, CoverResult, Passage
    from melodysuite.apps.covers.searching import CoverSearcher, find_covers
    from melodysuite.apps.covers.works import confirm_work, dismiss_work, forget_decisions, known_works

__all__ = [
    "COVER_DERIVERS",
    "Comparison",
    "CoverMatch",
    "CoverResult",
    "CoverSearcher",
    "Grouping",
    "Passage",
    "SharedPassage",
    "Work",
    "compare",
    "confirm_work",
    "dismiss_work",
    "find_covers",
    "forget_decisions",
    "group_works",
    "known_works",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "chord_tones": ["COVER_DERIVERS"],
        "comparing": ["compare"],
        "grouping": ["group_works"],
        "results": ["Comparison", "CoverMatch", "CoverResult", "Passage"],
        "groups": ["Grouping", "SharedPassage", "Work"],
        "works": ["confirm_work", "dismiss_work", "forget_decisions", "known_works"],
        "searching": ["CoverSearcher", "find_covers"],
    },
)
