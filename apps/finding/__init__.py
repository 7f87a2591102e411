"""Finding a phrase in a library: typed notes, a contour, or a passage of a file or a sheet."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.finding.results import Occurrence, PhraseMatch, PhraseResult
    from melodysuite.apps.finding.searcher import PhraseSearcher, find_phrase

NOTATIONS = ("letters", "abc", "solfege", "sargam")
"""The ways in which notes can be typed."""

__all__ = ["NOTATIONS", "Occurrence", "PhraseMatch", "PhraseResult", "PhraseSearcher", "find_phrase"]

__getattr__ = lazy_exports(
    __name__,
    {"results": ["Occurrence", "PhraseMatch", "PhraseResult"], "searcher": ["PhraseSearcher", "find_phrase"]},
)
