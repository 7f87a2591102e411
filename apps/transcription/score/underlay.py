"""Which syllable lies under which note. Only performed times decide, so counting anew changes nothing."""

from collections.abc import Sequence
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.sequence import cheapest_path

# Costs are seconds between a syllable's start and its note's. Two syllables share a note rather than one of
# them straying further than a quick note lasts.
_SHARING_SECONDS = 0.3
_NOTES_TRIED_EACH_WAY = 3
# A syllable this far from every note belongs to a phrase that the sheet does not have.
_FURTHEST_SECONDS = 1.0
# Times that are this close were set from one another.
_SAME_TIME_SECONDS = 1e-3
# A note that starts in the last moments of a syllable is not sung to it.
_LEAST_MELISMA_SECONDS = 0.03
_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}


class Place(NamedTuple):
    """A syllable, by its index in its word, and the index of the note on which it starts."""

    word: int
    syllable: int
    note: int


class Lyric(NamedTuple):
    """What is printed under a note."""

    text: str
    syllabic: str
    """One of "single", "begin", "middle" and "end", as in MusicXML."""
    word: int
    line: int
    notes: tuple[int, ...]
    """The ids of the note and of its melisma."""
    doubtful: bool


def place_syllables(words: Sequence[Word], notes: Sequence[WrittenNote]) -> tuple[Place, ...]:
    """Each sung syllable goes to a note that starts near it, and none overtakes another."""
    sung = [
        (word_index, index, syllable.start)
        for word_index, word in enumerate(words)
        for index, syllable in enumerate(word.syllables)
        if syllable.start is not None
    ]
    if not sung or not notes:
        return ()
    onsets, offsets = np.array([(item.note.onset, item.note.offset) for item in notes]).T
    starts = np.maximum.accumulate([start for _, _, start in sung])[:, None]
    around = np.arange(-_NOTES_TRIED_EACH_WAY, _NOTES_TRIED_EACH_WAY + 1)
    tried = (np.searchsorted(onsets, starts - _SAME_TIME_SECONDS) + around).clip(0, len(notes) - 1)
    gaps = np.maximum(onsets[tried] - starts, starts - offsets[tried]).clip(0)
    near = np.flatnonzero(gaps.min(axis=1) <= _FURTHEST_SECONDS)
    if not len(near):
        return ()
    tried, gaps, distances = tried[near], gaps[near], np.abs(onsets[tried] - starts)[near]
    # Within a long note, a syllable is no further from it than sharing is dear.
    costs = np.minimum(distances, gaps + _SHARING_SECONDS)
    exact = distances <= _SAME_TIME_SECONDS
    costs[exact.any(axis=1, keepdims=True) & ~exact] = np.inf
    steps = (
        np.select([before > now, before == now], [np.inf, _SHARING_SECONDS])
        for before, now in zip(tried[:-1, :, None], tried[1:], strict=True)
    )
    taken = np.arange(len(near)), cheapest_path(costs, steps)
    places = [Place(*sung[row][:2], note) for row, note in zip(near, tried[taken].tolist(), strict=True)]
    # A line whose notes are gone does not crowd onto the notes of the lines around it.
    on_note = (gaps[taken] <= _SHARING_SECONDS / 2).tolist()
    lines = {place.note: words[place.word].line for place in compress(places, on_note)}
    return tuple(
        place
        for place, is_on in zip(places, on_note, strict=True)
        if is_on or lines.get(place.note, words[place.word].line) == words[place.word].line
    )


def underlay(
    words: Sequence[Word], notes: Sequence[WrittenNote], places: Sequence[Place]
) -> dict[int, Lyric]:
    """By note id. The syllable of a note that the grid hides joins the note that is shown in its place."""
    shown = [item for item in notes if item.shown]
    if not shown:
        return {}
    starts = [item.start for item in shown]
    shown_as = (np.searchsorted(starts, [item.start for item in notes], "right") - 1).clip(0).tolist()
    groups = [(at, list(group)) for at, group in groupby(places, key=lambda place: shown_as[place.note])]
    lyrics = {}
    for number, (at, group) in enumerate(groups):
        first, last = group[0], group[-1]
        next_at, following = groups[number + 1] if number + 1 < len(groups) else (len(shown), None)
        end = words[last.word].syllables[last.syllable].end or 0.0
        within_word = following is not None and following[0].word == last.word
        held = (
            item.id
            for item in shown[at + 1 : next_at]
            if within_word or item.note.onset < end - _LEAST_MELISMA_SECONDS
        )
        lyrics[shown[at].id] = Lyric(
            _text(words, group),
            _SYLLABIC[first.syllable == 0, last.syllable == len(words[last.word].syllables) - 1],
            first.word,
            words[first.word].line,
            (shown[at].id, *held),
            any(words[place.word].doubtful for place in group),
        )
    return lyrics


def _text(words: Sequence[Word], places: Sequence[Place]) -> str:
    text = ""
    for index, group in groupby(places, key=lambda place: place.word):
        text += "".join(words[index].syllables[place.syllable].text for place in group)
        text += " " * (not words[index].joined)
    return text.rstrip()
