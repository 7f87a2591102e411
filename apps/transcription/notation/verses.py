"""Several passes through the same bars, on one staff.

The large notes are those of the first pass. Where a later one sings a note as several, or several as one,
a dashed tie serves both. Where it differs otherwise, it gets small notes of its own.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from melodysuite.apps.transcription.notation.tones import Sung, Tone
from melodysuite.apps.transcription.notation.values import is_triplet_tick

Line = list[tuple[int, Sung]]
"""The syllables of a line of the lyrics, with their ticks."""


def stack(passes: Sequence[Sequence[Tone]], beat: int, leeway: int) -> list[list[Tone]]:
    """The large notes, and then as many voices of small ones as are needed.

    Notes whose ends are within `leeway` ticks count as one, where a rest follows.
    """
    if len(passes) == 1:
        return [list(passes[0])]
    has_words = all(any(tone.sung for tone in tones) for tones in passes)
    voices: list[list[Tone]] = [[] for _ in passes]
    for stretch in _stretches(passes, beat):
        versions: list[list[Tone]] = []
        for verse, tones in enumerate(stretch, 1):
            if not tones and stretch[0]:
                tones = [Tone(stretch[0][0].start, stretch[0][-1].stop, None, frozenset({verse}))]
            for index, version in enumerate(versions):
                merged = _alike(version, tones, leeway)
                if merged is None and has_words:
                    merged = _with_dashed_ties(version, tones, beat, leeway)
                if merged is not None:
                    versions[index] = merged
                    break
            else:
                versions.append(tones)
        for voice, version in zip(voices, versions, strict=False):
            _extend(voice, version)
    return [voices[0], *filter(None, voices[1:])]


def _stretches(passes: Sequence[Sequence[Tone]], beat: int) -> Iterator[list[list[Tone]]]:
    """The passes, cut wherever a note starts and no note or triplet of any pass goes across."""
    every = sorted(
        ((tone, index) for index, tones in enumerate(passes) for tone in tones), key=lambda p: p[0].start
    )
    triplets = {
        tick // beat for tone, _ in every for tick in (tone.start, tone.stop) if is_triplet_tick(tick)
    }
    stretch: list[list[Tone]] = [[] for _ in passes]
    end = None
    for tone, index in every:
        if end is not None and tone.start >= (-(-end // beat) * beat if end // beat in triplets else end):
            yield stretch
            stretch = [[] for _ in passes]
        stretch[index].append(tone)
        end = max(end or 0, tone.stop)
    yield stretch


def _alike(first: list[Tone], other: list[Tone], leeway: int) -> list[Tone] | None:
    pairs = list(zip(first, other, strict=False))
    if len(first) != len(other) or not all(
        (a.start, a.sound) == (b.start, b.sound) and _end_together(a, b, leeway) for a, b in pairs
    ):
        return None
    return [_both(a, b) for a, b in pairs]


def _end_together(a: Tone, b: Tone, leeway: int) -> bool:
    return a.stop == b.stop or (abs(a.stop - b.stop) <= leeway and not (a.tied_on or b.tied_on))


def _both(a: Tone, b: Tone) -> Tone:
    sung = list(a.sung)
    for each in b.sung:
        twin = next((own for own in a.sung if not each.shown and _says(own) == _says(each)), None)
        if twin:
            twin.passes |= each.passes
        else:
            sung.append(each)
    passes, back, on = a.passes | b.passes, a.tied_back | b.tied_back, a.tied_on | b.tied_on
    return Tone(a.start, a.stop, a.note, passes, back, on, tuple(sung))


def _says(sung: Sung) -> tuple:
    return sung.text, sung.syllabic, sung.is_held, sung.ends_line, sung.ends_stanza


def _with_dashed_ties(first: list[Tone], other: list[Tone], beat: int, leeway: int) -> list[Tone] | None:
    """If both hold one pitch for the same time, each is cut wherever the other starts a syllable."""
    both = [*first, *other]
    if not first or not other or len({tone.sound for tone in both}) > 1 or first[0].note is None:
        return None
    starts = sorted({tone.start for tone in both})
    is_unbroken = all(b.start - a.stop <= leeway for tones in (first, other) for a, b in pairwise(tones))
    # Only a syllable shows in which verse a note is struck again.
    has_syllables = all(any(s.text for s in tone.sung) for tone in (*first[1:], *other[1:]))
    if (
        first[0].start != other[0].start
        or not (is_unbroken and has_syllables and _end_together(first[-1], other[-1], leeway))
        or starts[-1] >= min(first[-1].stop, other[-1].stop)
        or any(is_triplet_tick(tick) for tone in both for tick in (tone.start, tone.stop))
    ):
        return None

    def cut(tones: list[Tone]) -> Iterator[Tone]:
        for start, stop in pairwise([*starts, tones[-1].stop]):
            tone = tones[bisect_right(tones, start, key=lambda tone: tone.start) - 1]
            goes_on = stop != tones[-1].stop and all(own.start != stop for own in tones)
            piece = replace(tone, start=start, stop=stop, tied_on=tone.passes if goes_on else tone.tied_on)
            yield piece if start == tone.start else replace(piece, tied_back=tone.passes, sung=())

    return list(map(_both, cut(first), cut(other)))


def _extend(voice: list[Tone], tones: list[Tone]) -> None:
    """Small rests that follow one another become one."""
    for tone in tones:
        last = voice[-1] if voice else None
        if (
            last
            and last.note is None
            and tone.note is None
            and (last.stop, last.passes) == (tone.start, tone.passes)
        ):
            voice[-1] = replace(last, stop=tone.stop)
        else:
            voice.append(tone)


def share_words(passes: Sequence[Sequence[Tone]], section_at: Callable[[int], int], beat: int) -> None:
    """Hide each line that an earlier verse has too, in sections where most do, and number the others."""
    shown: list[tuple[Line, list[int]]] = []  # With the verses that sing each.
    for verse, tones in enumerate(passes, 1):
        lines = _lines(tones)
        twins = [
            next((singers for other, singers in shown if _is_same(line, other, beat)), None) for line in lines
        ]
        sections = [section_at(line[len(line) // 2][0]) for line in lines]
        votes: Counter[int] = Counter()
        for line, section, twin in zip(lines, sections, twins, strict=True):
            votes[section] += len(line) if twin else -len(line)
        hidden = set()
        for line, section, twin in zip(lines, sections, twins, strict=True):
            if twin and votes[section] >= 0:
                twin.append(verse)
                hidden.add(line[0][1].line)
            else:
                shown.append((line, [verse]))
        for sung in (sung for tone in tones for sung in tone.sung):
            sung.shown = sung.line not in hidden
    for line, singers in shown:
        for _, sung in line if len(singers) < len(passes) else ():
            sung.number = ", ".join(map(str, singers)) + "."


def _lines(tones: Sequence[Tone]) -> list[Line]:
    syllables = ((tone.start, sung) for tone in tones for sung in tone.sung if sung.text)
    return [list(line) for _, line in groupby(syllables, key=lambda each: each[1].line)]


def _is_same(line: Line, other: Line, beat: int) -> bool:
    """The same letters, and each syllable so near its twin that it is plain which small note it goes with."""

    def letters(syllables: Line) -> str:
        return "".join(c for _, sung in syllables for c in sung.text.casefold() if c not in " ,.;:!?")

    if letters(line) != letters(other):
        return False
    pairs = (
        zip(line, other, strict=False)
        if len(line) == len(other)
        else [(line[0], other[0]), (line[-1], other[-1])]
    )
    return all(abs(own[0] - twin[0]) <= beat for own, twin in pairs)
