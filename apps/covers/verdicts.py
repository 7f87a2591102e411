"""What to say of a pair: how likely it is one work, and where the two match."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from melodysuite.apps.covers import fusion
from melodysuite.apps.covers.description import PARTS, Description
from melodysuite.apps.covers.identity import SAME_RECORDING, likeness
from melodysuite.apps.covers.matching import FrameQuery
from melodysuite.apps.covers.pairs import Pair, pair_with_each
from melodysuite.apps.covers.results import Passage, Verdict
from melodysuite.apps.covers.verdict_store import Judgement
from melodysuite.apps.covers.wholeness import Extent, extent_of
from melodysuite.learning.logits import sigmoid

_COPY_EVIDENCE = 20.0  # No two performances keep together as copies do, so this outweighs any prior.
_UNLIKELY = 0.1  # A pair that is less likely to be related at all is not worth a second alignment.
_SHORTEST_PASSAGE_SECONDS = 6.0
_PASSAGE_EVIDENCE = 3.0  # The two are known to be one work, so a further passage needs little.
_MOST_GAPS_TRIED = 24


def weigh(pair: Pair) -> tuple[fusion.Weighed, bool]:
    """The evidence, and whether the two are one recording."""
    weighed, alignment = fusion.cover_model().weigh(pair), pair.alignment
    alike = alignment is None or (abs(alignment.transpose) <= 1 and alignment.stretch == 1)
    if alike and weighed.evidence > 0 and likeness(pair.query.chroma, pair.song.chroma) >= SAME_RECORDING:
        return weighed._replace(evidence=weighed.evidence + _COPY_EVIDENCE), True
    return weighed, False


def judgement_of(pair: Pair) -> Judgement:
    """With the query as the first song."""
    (evidence, _), same_recording = weigh(pair)
    if evidence <= 0:
        return Judgement(evidence, np.inf, False)
    extent = Extent(same_sound=True) if same_recording else extent_of(pair)
    at = extent.shared or best_passage(pair)
    return Judgement(
        evidence, extent.wholeness, extent.same_sound, at.query_start, at.query_end, at.start, at.end
    )


def judge(pair: Pair, *, songs: int = 1, chance: float = 0.0) -> Verdict:
    """Of a pair that is one of `songs`, among which unrelated ones get `chance` too much evidence."""
    (evidence, contributions), same_recording = weigh(pair)
    related = fusion.probability(evidence - chance, songs)
    whole, shared, _ = extent_of(pair) if related > _UNLIKELY and not same_recording else Extent()
    return Verdict(
        related * float(sigmoid(whole)),
        evidence,
        same_recording,
        **vars(shared or best_passage(pair)),
        contributions=contributions,
        trust=dict(zip(PARTS, pair.trust.tolist(), strict=True)),
        shares_music=related >= 0.5,
    )


def best_passage(pair: Pair) -> Passage:
    """The notes place a short melody best. For anything longer, only the frames tell how far a match goes."""
    is_short = any(one.bare and len(one.tune.excerpts) == 1 for one in (pair.query, pair.song))
    if is_short and pair.agreements:
        return max(pair.agreements, key=lambda one: one.lead).passage
    alignment = pair.alignment or FrameQuery(pair.query).align(pair.song)
    return Passage.between(alignment.query_span, alignment.song_span, alignment.transpose)


def all_passages(pair: Pair) -> list[Passage]:
    """The best passage, and a match for whatever it leaves of either side, each in its own key and tempo."""
    found = [best_passage(pair)]
    found += _fill_gaps(pair.query, pair.song, found)
    backwards = _fill_gaps(pair.song, pair.query, [passage.swapped() for passage in found])
    return found + [passage.swapped() for passage in backwards]


def _fill_gaps(query: Description, song: Description, known: Sequence[Passage]) -> list[Passage]:
    gaps, reached = deque[tuple[float, float]](), 0.0
    for passage in sorted(known, key=lambda passage: passage.query_start):
        gaps.append((reached, passage.query_start))
        reached = max(reached, passage.query_end)
    gaps.append((reached, query.duration))
    found, tried = [], 0
    while gaps and tried < _MOST_GAPS_TRIED:
        start, end = gaps.popleft()
        if end - start >= _SHORTEST_PASSAGE_SECONDS:
            tried += 1
            (pair,) = pair_with_each(query.cut(start, end), [song])
            passage = best_passage(pair).delayed(query=start)
            lasts = passage.query_end - passage.query_start >= _SHORTEST_PASSAGE_SECONDS
            if lasts and fusion.cover_model().weigh(pair).evidence >= _PASSAGE_EVIDENCE:
                found.append(passage)
                gaps += [(start, passage.query_start), (passage.query_end, end)]
    return found
