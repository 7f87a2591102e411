"""Whether the words are this song's, and what is doubtful about their places."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from melodysuite.apps.transcription.score.sheet import Doubt
from melodysuite.apps.transcription.score.words import Word, line_text
from melodysuite.apps.transcription.words.alignment import Alignment, best_score
from melodysuite.apps.transcription.words.reading import Lyrics
from melodysuite.apps.transcription.words.weights import Weights

# In log likelihood for each syllable that is sung. Another song's words get 0 ± 0.1, and its own about 1.
_LEAST_MARGIN, _SURE_MARGIN = 0.2, 0.5
# Fewer than these, as in a round or a chant, sound much the same in any order.
_FEWEST_DIFFERENT_WORDS = 25
_QUOTED_LETTERS = 30


def margin(words: Sequence[Word], aligned: Alignment, weights: Weights) -> float:
    """How much better the words fit than the same words backwards. Another song's fit no better."""
    last = words[-1]
    backwards = [replace(w, line=last.line - w.line, stanza=last.stanza - w.stanza) for w in reversed(words)]
    sung = sum(len(word.syllables) for word in aligned.words if word.sung)
    return (aligned.score - best_score(backwards, aligned.evidence, weights)) / max(sung, 1)


def check_fit(lyrics: Lyrics, aligned: Alignment, weights: Weights) -> tuple[Doubt, ...]:
    """Raises a `MelodySuiteError` if the sound plainly speaks against the words."""
    if aligned.evidence.sounds is None:
        return ()
    if len({word.text.casefold() for word in lyrics.words}) < _FEWEST_DIFFERENT_WORDS:
        return ()
    found = margin(lyrics.words, aligned, weights)
    if found < _LEAST_MARGIN:
        remedy = "check that they are this song's; if so, give them with their times, as LRC"
        raise lyrics.refusal("has words that do not match what is sung", remedy)
    if found < _SURE_MARGIN:
        return (Doubt("words", "the words are hard to hear, or are not quite those that are sung"),)
    return ()


def word_doubts(words: Sequence[Word]) -> tuple[Doubt, ...]:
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
            doubts.append(Doubt("words", f'{count} "{quoted}"' + " on" * (len(found) > 1)))
    return tuple(doubts)
