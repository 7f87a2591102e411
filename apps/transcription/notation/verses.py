"""Several passes through the same bars, on one staff.

The large notes are those of the first pass. Where a later one sings a note as several, or several as one,
a dashed tie serves both. Where it differs otherwise, it gets small notes of its own.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import fmean

from melodysuite.apps.transcription.notation.tones import Sung, Tone
from melodysuite.apps.transcription.notation.values import is_triplet_tick

_FURTHEST_TWIN = 3  # Times the leeway.
_SHORTEST_REFRAIN = 10  # Syllables.

Line = list[tuple[Tone, Sung]]
"""The syllables of a line of the lyrics, with their notes."""


def stack(passes: Sequence[Sequence[Tone]], beat: int, leeway: int, has_words: bool) -> list[list[Tone]]:
    """The large notes, and then as many voices of small ones as are needed.

    With no `leeway`, small notes spell out every stretch that differs, rests included. With some, and with
    words to show which notes a verse sings, they are only the notes that the first pass lacks, and a large
    note serves a verse that holds it up to `leeway` ticks longer or shorter.
    """
    if len(passes) == 1:
        return [list(passes[0])]
    voices: list[list[Tone]] = [[] for _ in passes]
    for first, *later in _stretches(passes, beat):
        versions = [first]
        for verse, tones in enumerate(later, 2):
            if not tones and first and not (leeway and has_words):
                tones = [Tone(first[0].start, first[-1].stop, None, frozenset({verse}))]
            _add_version(versions, tones, leeway, has_words)
        for voice, version in zip(voices, versions, strict=False):
            _extend(voice, version)
    return [voices[0], *filter(None, voices[1:])]


def _add_version(versions: list[list[Tone]], tones: list[Tone], leeway: int, has_words: bool) -> None:
    for index, version in enumerate(versions):
        merged = _alike(version, tones, leeway)
        if merged is None and has_words:
            merged = _with_dashed_ties(version, tones, leeway)
        if merged is not None:
            versions[index] = merged
            return
        if leeway and has_words:
            versions[index], tones = _sharing(version, tones, leeway)
    for index, version in enumerate(versions[1:] if leeway and has_words else (), 1):
        if _have_room(version, tones):
            versions[index] = sorted([*version, *tones], key=lambda tone: tone.start)
            return
    if tones:
        versions.append(tones)


def _sharing(version: list[Tone], tones: list[Tone], leeway: int) -> tuple[list[Tone], list[Tone]]:
    """The version with those of the tones that it has too, and the tones that are left."""
    by_start, left = {tone.start: tone for tone in version}, []
    for tone in tones:
        twin = by_start.get(tone.start)
        # A note that is cut short by the next, or held on until it, needs no length of its own.
        if twin and twin.sound == tone.sound and (tone is not tones[-1] or _end_together(twin, tone, leeway)):
            by_start[tone.start] = _both(twin, tone)
        else:
            left.append(tone)
    return list(by_start.values()), left


def _have_room(version: list[Tone], tones: list[Tone]) -> bool:
    """Whether the small notes of two verses can be written as one voice."""
    is_plain = not any(is_triplet_tick(at) for tone in (*version, *tones) for at in (tone.start, tone.stop))
    return is_plain and not any(a.start < b.stop and b.start < a.stop for a in version for b in tones)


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


def _with_dashed_ties(first: list[Tone], other: list[Tone], leeway: int) -> list[Tone] | None:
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


def share_words(passes: Sequence[Sequence[Tone]], leeway: int) -> None:
    """Hide lines that an earlier verse has too, unless they are a few words amid others. Number the rest."""
    shown: list[tuple[Line, list[int]]] = []  # With the verses that sing each.
    for verse, tones in enumerate(passes, 1):
        lines = _lines(tones)
        twins = [
            next((singers for other, singers in shown if _is_same(line, other, leeway)), None)
            for line in lines
        ]
        hidden = set()
        for _, group in groupby(zip(lines, twins, strict=True), key=lambda pair: pair[1] is not None):
            run = list(group)
            is_refrain = len(run) == len(lines) or sum(len(line) for line, _ in run) >= _SHORTEST_REFRAIN
            for line, twin in run:
                if twin and is_refrain:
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
    syllables = ((tone, sung) for tone in tones for sung in tone.sung if sung.text)
    return [list(line) for _, line in groupby(syllables, key=lambda each: each[1].line)]


def _is_same(line: Line, other: Line, leeway: int) -> bool:
    """The same letters, and the syllables so near their twins that it is plain which notes they go with."""

    def letters(syllables: Line) -> str:
        return "".join(c for _, sung in syllables for c in sung.text.casefold() if c not in " ,.;:!?")

    def exactly(syllables: Line) -> list[tuple]:
        return [(tone.start, tone.stop, tone.sound, _says(sung)) for tone, sung in syllables]

    if not leeway:
        return exactly(line) == exactly(other)
    if letters(line) != letters(other):
        return False
    if len(line) != len(other):
        line, other = [line[0], line[-1]], [other[0], other[-1]]
    distances = [abs(own.start - twin.start) for (own, _), (twin, _) in zip(line, other, strict=True)]
    return fmean(distances) <= leeway and max(distances) <= _FURTHEST_TWIN * leeway
