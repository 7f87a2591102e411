"""Searching a library for a phrase."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from melodysuite.apps.finding.answers import performed_answer, written_answer
from melodysuite.apps.finding.queries import PhraseSource, read_query
from melodysuite.apps.finding.results import PhraseResult
from melodysuite.errors import UsageError
from melodysuite.index import Library
from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.shards import MelodyShard, MelodyStore
from melodysuite.index.search.store import Progress
from melodysuite.index.search.wording import EMPTY_LIBRARY

MAX_MATCHES = 1000


class PhraseSearcher:
    """Keeps a library's search index open. Threads may share it, and it follows changes to the library.

    Example:
        >>> from melodysuite.apps.finding import PhraseSearcher
        >>> from melodysuite.index import Library, add_files
        >>> with Library("phrase-searcher.db", create=True) as library:
        ...     report = add_files(library, "music", jobs=1)
        ...     PhraseSearcher(library).search(contour="UDUD").found
        False
    """

    def __init__(self, library: Library) -> None:
        self.library = library
        self._store = MelodyStore(library, matching_model().centroids)

    def refresh(self, progress: Progress | None = None) -> None:
        """Bring the index up to date now rather than at the next search. Calls `progress(done, total)`."""
        self._store.shards(progress)

    def search(
        self,
        phrase: PhraseSource | None = None,
        *,
        contour: str | None = None,
        notation: str | None = None,
        top: int = 10,
        sample_rate: int | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> PhraseResult:
        """As `find_phrase`."""
        if top < 1:
            raise UsageError(f"top is {top}; ask for 1 match or more")
        query = read_query(
            self.library, phrase, contour, notation, sample_rate=sample_rate, start=start, end=end
        )
        if query.result.message:
            return query.result
        if not (shards := self._shards()):
            return replace(query.result, message=EMPTY_LIBRARY)
        answer = written_answer if query.written else performed_answer
        return answer(query, self.library, shards, min(top, MAX_MATCHES))

    def _shards(self) -> Sequence[MelodyShard]:
        """A confirmed hum has times of its own, so it could not say where in its song a phrase is."""
        hums = [line.id for line in self.library.hums()]
        return [shard.without(hums) for shard in self._store.shards()]


def find_phrase(
    phrase: PhraseSource | None = None,
    *,
    contour: str | None = None,
    notation: str | None = None,
    library: Library | str | os.PathLike[str] | None = None,
    top: int = 10,
    sample_rate: int | None = None,
    start: float | None = None,
    end: float | None = None,
) -> PhraseResult:
    """Find every place in a library where a phrase occurs, in any key and tempo.

    Args:
        phrase: Text is always typed notes, such as "F4 C5 F4 G4", "do sol do re", "S P S R" or ABC. For a
            passage, give a `Path`, a `Recording`, an array, a song of the library or a sequence of notes.
        contour: Parsons code, such as "UDUU", in place of `phrase`.
        notation: One of `NOTATIONS`, for text that could be read in more than one.
        library: An open library or its file; by default the user's own.
        top: How many songs to list.
        sample_rate: In Hz, for an array.
        start: Seconds. The passage starts here.
        end: Seconds. The passage stops here.

    Returns:
        The likeliest songs with each occurrence in them, and how common the phrase is.

    Raises:
        InputError: The file or the library cannot be read.
        UsageError: The text is not from 4 to 100 notes, `top` is under 1, or the passage is empty.

    Example:
        >>> from melodysuite.apps.finding import find_phrase
        >>> from melodysuite.index import Library, add_files
        >>> with Library("phrases.db", create=True) as library:
        ...     report = add_files(library, "music", jobs=1)
        >>> result = find_phrase("C C G G A A G F F E E D D C", library="phrases.db")
        >>> result.found, result.matches[0].song.title, result.matches[0].occurrences[0].differences
        (True, 'Twinkle, Twinkle, Little Star', 0)
    """

    def search(songs: Library) -> PhraseResult:
        return PhraseSearcher(songs).search(
            phrase, contour=contour, notation=notation, top=top, sample_rate=sample_rate, start=start, end=end
        )

    if isinstance(library, Library):
        return search(library)
    with Library(library) as opened:
        return search(opened)
