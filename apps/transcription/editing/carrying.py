"""Syllables stay under their notes when the notes are corrected."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote

Key = tuple[int, int]
"""A word's index, and a syllable's within it."""
Span = tuple[float | None, float | None]


def with_times(words: Sequence[Word], spans: Mapping[Key, Span]) -> tuple[Word, ...]:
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
    now = {item.id: item for item in after.notes}
    owners = {key: item for key, item in _owners(before).items() if item.id in now}
    # Notes that have changed places leave the words in their order.
    targets = dict(zip(owners, sorted((now[item.id] for item in owners.values()), key=_onset), strict=True))
    spans: dict[Key, Span] = {}
    for key, old in owners.items():
        new, syllable = targets[key], before.words[key[0]].syllables[key[1]]
        held = _held(before, old)
        last = max([new, *(now[item.id] for item in held if item.id in now and new.id == old.id)], key=_onset)
        # A note that was split goes on under the same syllable.
        end_moved = last.note.offset != held[-1].note.offset and new.note.onset != old.note.onset
        if new.note.onset != old.note.onset or last.note.offset > held[-1].note.offset:
            spans[key] = (
                new.note.onset,
                last.note.offset if end_moved else max(last.note.offset, syllable.end or 0),
            )
    while True:
        sheet = replace(after, words=with_times(before.words, spans))
        lying = {place[:2]: sheet.notes[place.note].id for place in sheet.syllable_places}
        astray = [key for key, item in targets.items() if lying.get(key) != item.id and key not in spans]
        if not astray:
            return sheet
        spans |= {
            key: (targets[key].note.onset, before.words[key[0]].syllables[key[1]].end) for key in astray
        }


def _onset(item: WrittenNote) -> float:
    return item.note.onset


def _owners(sheet: Sheet) -> dict[Key, WrittenNote]:
    """Each note's own syllable: of several that share it, those that start nearest to it."""
    by_note: dict[int, list[tuple[float, Key]]] = {}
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
