"""Syllables stay under their notes when the notes are corrected."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote

SyllableKey = tuple[int, int]
"""A word's index, and a syllable's within it."""
Span = tuple[float | None, float | None]


def with_times(words: Sequence[Word], spans: Mapping[SyllableKey, Span]) -> tuple[Word, ...]:
    """These syllables get these times. The others are moved only as far as keeps them all in order."""
    every = {
        (number, index): spans.get((number, index), (syllable.start, syllable.end))
        for number, word in enumerate(words)
        for index, syllable in enumerate(word.syllables)
    }
    sung = {key: [start, end] for key, (start, end) in every.items() if start is not None and end is not None}
    limit = float("inf")
    for key in reversed(sung):
        limit = sung[key][0] = sung[key][0] if key in spans else min(sung[key][0], limit)
    limit = -float("inf")
    for own in sung.values():
        limit = own[0] = max(own[0], limit)
    for own, following in zip(
        sung.values(), [*(start for start, _ in sung.values()), float("inf")][1:], strict=True
    ):
        own[1] = max(own[0], min(own[1], following))
    return tuple(
        word.timed(_span(sung.get((number, index))) for index in range(len(word.syllables)))
        for number, word in enumerate(words)
    )


def _span(times: list[float] | None) -> Span:
    return (None, None) if times is None else (times[0], times[1])


def carried(before: Sheet, after: Sheet) -> Sheet:
    """A syllable whose note has gone keeps its time, so it joins a neighbour until a note is put there."""
    if not before.words or [item.note for item in before.notes] == [item.note for item in after.notes]:
        return after
    now, spans = after.notes_by_id, dict[SyllableKey, Span]()
    owners = {key: item for key, item in _owners(before).items() if item.id in now}
    new_notes = [item for item in after.notes if item.id not in before.notes_by_id]
    # Notes that have changed places leave the words in their order.
    targets = dict(zip(owners, sorted((now[item.id] for item in owners.values()), key=_onset), strict=True))
    for _, sharing in groupby(owners, key=lambda key: owners[key].id):
        first, *others = sharing
        held, new = _held(before, owners[first]), targets[first]
        # The pieces of a note that was split go on under its syllable, or take those that shared it.
        pieces = _starting_within(new_notes, held[0].note.onset, held[0].note.offset)
        for key, piece in zip(others, pieces + pieces[-1:] * len(others), strict=False):
            targets[key] = piece
        melisma = [now[item.id] for item in held if item.id in now] if new.id == held[0].id else []
        melisma += _starting_within(new_notes, held[0].note.onset, held[-1].note.offset)
        end = max(item.note.offset for item in (new, *melisma))
        if (new.note.onset, end) != (held[0].note.onset, held[-1].note.offset) or (others and pieces):
            spans |= {key: (targets[key].note.onset, end) for key in (first, *others)}
    while True:
        sheet = replace(after, words=with_times(before.words, spans))
        lying = {place[:2]: sheet.notes[place.note].id for place in sheet.syllable_places}
        astray = [key for key, item in targets.items() if lying.get(key) != item.id and key not in spans]
        if not astray:
            return sheet
        for word, index in astray:
            spans[word, index] = targets[word, index].note.onset, before.words[word].syllables[index].end


def _starting_within(notes: Sequence[WrittenNote], start: float, end: float) -> list[WrittenNote]:
    return list(notes[bisect_right(notes, start, key=_onset) : bisect_left(notes, end, key=_onset)])


def _onset(item: WrittenNote) -> float:
    return item.note.onset


def _owners(sheet: Sheet) -> dict[SyllableKey, WrittenNote]:
    """Each note's own syllable: of several that share it, those that start nearest to it."""
    by_note: dict[int, list[tuple[float, SyllableKey]]] = {}
    for word, index, note in sheet.syllable_places:
        distance = abs((sheet.words[word].syllables[index].start or 0) - sheet.notes[note].note.onset)
        by_note.setdefault(note, []).append((distance, (word, index)))
    return {
        key: sheet.notes[note]
        for note, own in by_note.items()
        for distance, key in own
        if distance == min(own)[0]
    }


def _held(sheet: Sheet, item: WrittenNote) -> list[WrittenNote]:
    """The note and its melisma."""
    lyric = sheet.underlay.get(item.id)
    ids: Iterable[int] = lyric.notes if lyric else [item.id]
    return [sheet.notes_by_id[own] for own in ids]
