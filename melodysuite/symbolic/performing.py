"""Bars in the order in which they are played, as notes, words and chords in seconds."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from melodysuite.symbolic.annotations import Annotations, ChordSymbol, SectionMark
from melodysuite.symbolic.lyrics import Syllable, needs_no_space
from melodysuite.symbolic.markings import Markings, seconds_at
from melodysuite.symbolic.parts import DEFAULT_VELOCITY, Arrangement, Part
from melodysuite.symbolic.written import MAX_PLAYED, TOO_LONG, Bar, NotationError, Staff, WrittenSyllable

_SAME_PLACE_QUARTERS = 1e-3

Row = list[float]
"""Onset and offset in quarter notes, pitch, and 1 if the note is spoken."""
Placed = tuple[float, WrittenSyllable]


@dataclass
class _Performance:
    """What has been played, in quarter notes from the start. Notes and syllables are by staff."""

    rows: dict[int, list[Row]] = field(default_factory=lambda: defaultdict(list))
    syllables: dict[int, list[Placed]] = field(default_factory=lambda: defaultdict(list))
    tempos: dict[float, float] = field(default_factory=dict)
    chords: dict[float, str] = field(default_factory=dict)
    labels: dict[float, str] = field(default_factory=dict)

    def play(self, bars: Sequence[Bar]) -> None:
        tied: dict[tuple[int, int], Row] = {}
        visits: Counter[int] = Counter()
        now, tempo = 0.0, None
        for bar in bars:
            visits[id(bar)] += 1
            for start, stated in sorted(bar.tempos.items()):
                if stated != tempo:
                    tempo = self.tempos[round(now + start, 6)] = stated
            self._play_notes(bar, now, visits[id(bar)], tied)
            self._read_text(bar, now, visits[id(bar)])
            now += bar.length

    def _play_notes(self, bar: Bar, now: float, visit: int, tied: dict[tuple[int, int], Row]) -> None:
        for note in sorted(bar.notes, key=lambda note: note.start):
            if not (note.length > 0 and 0 <= note.pitch < 128) or (note.passes and visit not in note.passes):
                continue
            onset = now + note.start
            row = tied.get((note.staff, note.pitch))
            if row and abs(row[1] - onset) < _SAME_PLACE_QUARTERS:
                row[1] = onset + note.length
                del tied[note.staff, note.pitch]
            else:
                row = [onset, onset + note.length, note.pitch, note.spoken]
                self.rows[note.staff].append(row)
            if note.tied_to_next:
                tied[note.staff, note.pitch] = row

    def _read_text(self, bar: Bar, now: float, visit: int) -> None:
        for syllable in _sung(bar.syllables, visit):
            self.syllables[syllable.staff].append((now + syllable.start, syllable))
        for chord in sorted(bar.chords, key=lambda chord: bool(chord.passes)):
            if not chord.passes or visit in chord.passes:
                self.chords[round(now + chord.start, 6)] = chord.name
        for start, label in bar.labels.items():
            self.labels[round(now + start, 6)] = label


def perform(
    strands: Sequence[Sequence[Bar]], staves: Sequence[Staff], title: str | None, artist: str | None
) -> Arrangement:
    """Play strands of bars at once, each in the order given. The first one's bar lines and key count."""
    if sum(1 + len(bar.notes) + len(bar.syllables) for bars in strands for bar in bars) > MAX_PLAYED:
        raise NotationError(TOO_LONG)
    played = _Performance()
    for bars in reversed(strands):
        played.play(bars)
    tempos, parts, singers = played.tempos, [], []
    for index, staff in enumerate(staves):
        if pitched := [row for row in played.rows[index] if not row[3]]:
            table = np.array(pitched)
            onsets, offsets = seconds_at(table[:, :2], tempos).T
            parts.append(Part.of_columns(onsets, offsets, table[:, 2], DEFAULT_VELOCITY, *staff))
        if syllables := list(_syllables(played.syllables[index], played.rows[index])):
            spans = seconds_at([each[:2] for each in syllables], tempos).tolist()
            singers.append(
                tuple(
                    each._replace(start=start, end=end)
                    for (start, end), each in zip(spans, syllables, strict=True)
                )
            )

    def timed(marks: dict[float, str]) -> Iterator[tuple[float, str]]:
        return zip(
            seconds_at(sorted(marks), tempos).tolist(), map(marks.__getitem__, sorted(marks)), strict=True
        )

    annotations = Annotations(
        tuple(singers),
        tuple(ChordSymbol(*each) for each in timed(played.chords)),
        tuple(SectionMark(*each) for each in timed(played.labels)),
    )
    return Arrangement(
        tuple(parts), title, artist, annotations, _markings(strands[0] if strands else (), tempos)
    )


def _sung(syllables: Sequence[WrittenSyllable], visit: int) -> Iterator[WrittenSyllable]:
    """The second time through a bar has its second verse, or else the last one that it has."""
    verses: dict[int, set[int]] = defaultdict(set)
    for each in syllables:
        if not each.passes:
            verses[each.staff].add(each.verse)
    for each in syllables:
        if each.passes:
            if visit in each.passes:
                yield each
        elif each.verse == max(
            (v for v in verses[each.staff] if v <= visit), default=min(verses[each.staff])
        ):
            yield each


def _syllables(placed: list[Placed], rows: list[Row]) -> Iterator[Syllable]:
    """In quarter notes. Each lasts as long as its note, or the notes over which it is held."""
    if not placed or not rows:
        return
    rows.sort()
    onsets = [row[0] + _SAME_PLACE_QUARTERS for row in rows]
    placed.sort(key=lambda each: each[0])
    texts = [index for index, (_, each) in enumerate(placed) if each.text]
    before = None
    for index, following in zip(texts, [*texts[1:], len(placed)], strict=False):
        (start, written), last_mark = placed[index], placed[following - 1][0]
        limit = placed[following][0] if following < len(placed) else math.inf
        if limit - start < _SAME_PLACE_QUARTERS:  # On a grace note, or in two voices at once.
            continue
        first, last = (
            max(0, bisect_left(onsets, at + 2 * _SAME_PLACE_QUARTERS) - 1) for at in (start, last_mark)
        )
        while last_mark == start and (written.is_held or written.joins_next) and last + 1 < len(rows):
            rests = rows[last + 1][0] > rows[last][1] + _SAME_PLACE_QUARTERS
            if onsets[last + 1] > limit or (rests and not (written.joins_next and limit < math.inf)):
                break
            last += 1
        starts_line = before is not None and (before.ends_line or before.ends_stanza)
        goes_on = before is not None and (before.joins_next or needs_no_space(before.text, written.text))
        end = min(max(rows[last][1], start), limit)
        stanza = before is not None and before.ends_stanza
        yield Syllable(
            start, end, written.text, starts_line or not goes_on, starts_line, bool(rows[first][3]), stanza
        )
        before = written


def _markings(bars: Sequence[Bar], tempos: dict[float, float]) -> Markings:
    metres, keys, starts = {}, {}, []
    now = lacking = 0.0
    for bar in bars:
        if bar.metre:
            metres[now] = bar.metre
        if bar.key:
            keys[now] = bar.key
        full = 4 * bar.metre[0] / bar.metre[1] if bar.metre else bar.length
        if bar.length <= lacking + _SAME_PLACE_QUARTERS:  # The rest of a bar that a repeat sign divides.
            lacking -= bar.length
        elif now or bar.length > full - _SAME_PLACE_QUARTERS:  # Not a pickup.
            starts.append(now)
            lacking = max(0.0, full - bar.length)
        now += bar.length
    return Markings.from_quarters(tempos, metres, keys, starts if len(bars) > 1 or metres else ())
