"""Whether the words are this song's, and what is doubtful about their places."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.score.words import Word, line_text
from melodysuite.apps.transcription.words.alignment import Alignment, align, best_score
from melodysuite.apps.transcription.words.evidence import Evidence
from melodysuite.apps.transcription.words.reading import Lyrics
from melodysuite.apps.transcription.words.voice import HOP
from melodysuite.apps.transcription.words.weights import Weights
from melodysuite.spectrum.smoothing import sliding_max

# In log likelihood for each syllable that is sung. Another song's words get 0 ± 0.2, and its own about 3.
_LEAST_MARGIN, _SURE_MARGIN = 0.5, 1.0
# In less singing than this, some line or other of any text fits by chance.
_LEAST_SUNG_SECONDS = 25
# A stated time is within this of its phrase, and such times stand out from chance by this many deviations.
_NEARBY_FRAMES, _LEAST_DEVIATIONS = 8, 2.5
# Fewer than these, as in a round or a chant, sound much the same in any order.
_FEWEST_DIFFERENT_WORDS = 15
# Even a slow song has so many.
_SYLLABLES_A_SECOND = 1.5
_QUOTED_LETTERS = 30


def margin(words: Sequence[Word], aligned: Alignment, weights: Weights) -> float:
    """How much better the words fit than the same words backwards. Another song's fit no better."""
    last = words[-1]
    backwards = [replace(w, line=last.line - w.line, stanza=last.stanza - w.stanza) for w in reversed(words)]
    sung = sum(len(word.syllables) for word in aligned.words if word.sung)
    return (aligned.score - best_score(backwards, aligned.evidence, weights)) / (
        weights.sounds * max(sung, 1)
    )


def checked(lyrics: Lyrics, aligned: Alignment, weights: Weights) -> tuple[Alignment, list[str]]:
    """The alignment to go on with, and its doubts. Raises if the sound plainly speaks against the words."""
    different = {word.text.casefold() for word in lyrics.words}
    if aligned.evidence.sounds is None or len(different) < _FEWEST_DIFFERENT_WORDS:
        return aligned, []
    found = margin(lyrics.words, aligned, weights)
    seconds = (aligned.evidence.singing > 0).sum() * HOP
    # A verse alone is sung only once, and gains only there, so less is asked of it.
    share = min(1, sum(len(word.syllables) for word in lyrics.words) / (_SYLLABLES_A_SECOND * seconds + 1))
    if found < _LEAST_MARGIN * share and not aligned.evidence.is_distinct:
        by_notes = align(lyrics.words, replace(aligned.evidence, sounds=None), None, weights)
        return by_notes, [
            "these words could not be made out in the singing, and were placed by the notes alone"
        ]
    is_wrong = found < _LEAST_MARGIN * share and seconds >= _LEAST_SUNG_SECONDS
    if is_wrong and not _lines_start_with_phrases(lyrics, aligned.evidence):
        remedy = "check that they are this song's" + "; if so, give them as LRC, with times" * (
            not lyrics.times
        )
        raise lyrics.refusal("has words that do not match what is sung", remedy)
    return aligned, ["the words are hard to hear, or are not quite those that are sung"] * (
        found < _SURE_MARGIN
    )


def _lines_start_with_phrases(lyrics: Lyrics, evidence: Evidence) -> bool:
    """Whether the stated times vouch for words that cannot be made out, as when they are screamed."""
    firsts = [
        time
        for at, time in lyrics.times.items()
        if not at or lyrics.words[at - 1].line != lyrics.words[at].line
    ]
    after_pause = sliding_max(evidence.pauses, _NEARBY_FRAMES)
    frames = [frame for frame in map(evidence.frame_at, firsts) if 0 <= frame < len(after_pause)]
    lead = after_pause[frames].mean() - after_pause[evidence.singing > 0].mean() if frames else 0.0
    return bool(lead * np.sqrt(len(frames)) > _LEAST_DEVIATIONS * after_pause.std())


def word_doubts(words: Sequence[Word]) -> list[str]:
    lines = [list(line) for _, line in groupby(words, key=lambda word: word.line)]
    unsung = [line for line in lines if not any(word.sung for word in line)]
    unsure = [line for line in lines if all(word.doubtful for word in line) and line not in unsung]
    doubts = []
    for found, what in ((unsung, "not heard"), (unsure, "hard to place")):
        if found:
            text = line_text(found[0])
            quoted = text[:_QUOTED_LETTERS] + "…" * (len(text) > _QUOTED_LETTERS)
            count = (
                f"{len(found)} lines of the words were {what}, from" if found[1:] else f"one line was {what}:"
            )
            doubts.append(f'{count} "{quoted}"' + " on" * (len(found) > 1))
    return doubts
