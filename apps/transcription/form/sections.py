"""The sections of a song, and their labels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from string import ascii_uppercase

import numpy as np

from melodysuite.apps.transcription.form.beats import describe_beats, vowels
from melodysuite.apps.transcription.form.boundaries import bars_opened, section_starts
from melodysuite.apps.transcription.form.returns import first_bars, first_hearings
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.rhythm.analysis import Rhythm

# A singer can keep so many kinds of section in mind. A longer piece gets as many for each such stretch.
_MOST_LABELS, _SONG_SECONDS = 5, 360
# A section is the same music as earlier ones if this share of its bars, or of theirs, comes from them.
_LEAST_SHARED, _OWN_AND_OTHER = 0.5, (0.7, 0.3)
# Fewer words than this may be quoted anywhere.
_FEWEST_WORD_PAIRS = 6
# More than any song has, so that only a whole concert is spared the comparison of all with all.
_PARTS_IN_MIND = 30
_LEAST_SUNG_SHARE = 0.2
# The share of their pairs of words that two choruses have in common at least, and two verses at most.
_SAME_WORDS, _OTHER_WORDS = 0.6, 0.3
_INTRO, _INTERLUDE, _OUTRO = "Intro", "Interlude", "Outro"


@dataclass
class _Part:
    """The bars of the pulse from `first` to before `stop`. A `kind` is a number until it has a name."""

    first: int
    stop: int
    kind: int | str = -1
    words: Sequence[Word] = ()


def with_sections(sheet: Sheet, rhythm: Rhythm | None = None, timbre: np.ndarray | None = None) -> Sheet:
    """With its sections found anew. Without a `rhythm`, those that it has stand in for the sound.

    `timbre` is the singer's, and stands in for the words if there are none.
    """
    if not sheet.notes:
        return replace(sheet, sections=())
    pulse, beats = sheet.pulse, describe_beats(sheet, rhythm)
    hearings = first_hearings(beats, pulse)
    if timbre is not None and not sheet.words:
        beats = beats._replace(words=vowels(timbre, beats, pulse))
    lines, sources = pulse.times[pulse.downbeats], first_bars(hearings, pulse)
    downbeats = pulse.downbeats * pulse.meter.beat_ticks
    first, stop = np.searchsorted(downbeats, [sheet.song_bars[0].downbeat, sheet.song_bars[-1].stop]).tolist()
    parts = [_Part(*bars) for bars in pairwise([*section_starts(sheet, beats, hearings, first, stop), stop])]
    sung = [word for word in sheet.words if word.sung]
    opened = bars_opened(sheet, [word.start for word in sung]).clip(first, stop - 1)
    for part in parts:
        part.words = sung[slice(*np.searchsorted(opened, [part.first, part.stop]))]
        if (
            beats.sung[pulse.downbeats[part.first] : pulse.downbeats[part.stop]].mean() < _LEAST_SUNG_SHARE
            and len(parts) > 1
        ):
            part.kind = (
                -1
                if part.words
                else _INTRO
                if part is parts[0]
                else _OUTRO
                if part is parts[-1]
                else _INTERLUDE
            )
    _group(parts, sources)
    parts = _fewer(parts, sources, _MOST_LABELS * int(1 + (sheet.end - sheet.start) // _SONG_SECONDS))
    names = _names(parts)
    edges = lines.clip(sheet.start, sheet.end).round(3).tolist()
    sections = (Section(names[part.kind], edges[part.first], edges[part.stop]) for part in parts)
    return replace(sheet, sections=tuple(section for section in sections if section.end > section.start))


def _group(parts: Sequence[_Part], sources: np.ndarray) -> None:
    """Each part takes the kind that its heading names, that of the music which it repeats, or a new one."""
    for number, part in enumerate(parts):
        if heading := next((word.heading for word in part.words if word.heading), ""):
            part.kind = re.sub(r"(?<=\w{3})\s*(\d+|\b[IVX]+)$", "", heading)
        elif part.kind == -1:
            shared: dict[int | str, float] = {}
            for each in parts[max(number - _PARTS_IN_MIND, 0) : number]:
                if each.kind not in (_INTRO, _INTERLUDE):
                    shared[each.kind] = max(shared.get(each.kind, 0), _shared(part, each, sources))
            likeliest = max(shared, key=shared.__getitem__, default=number)
            part.kind = likeliest if shared.get(likeliest, 0) >= _LEAST_SHARED else number


def _shared(part: _Part, other: _Part, sources: np.ndarray) -> float:
    """The share of the bars of one that the other has too, or of its words."""
    bars, others = sources[part.first : part.stop], sources[other.first : other.stop]
    inside, covering = np.isin(bars, others).mean(), np.isin(others, bars).mean()
    pairs = _word_pairs(part)
    quoted = len(pairs & _word_pairs(other)) / max(len(pairs), _FEWEST_WORD_PAIRS)
    return max(float(np.average([inside, covering], weights=_OWN_AND_OTHER)), quoted)


def _fewer(parts: list[_Part], sources: np.ndarray, most: int) -> list[_Part]:
    """The least important kinds go, each part into the one before it. What a heading names stays."""
    while True:
        joined: list[_Part] = []
        for part in parts:
            if joined and part.kind in (_INTERLUDE, _OUTRO) and joined[-1].kind in (_INTRO, _INTERLUDE):
                joined[-1].stop, joined[-1].kind = (
                    part.stop,
                    _INTRO if joined[-1].kind == _INTRO else part.kind,
                )
            else:
                joined.append(part)
        parts, bars = joined, Counter[int | str]()
        for part in parts:
            if isinstance(part.kind, int) or part.kind in (_INTERLUDE, _OUTRO):
                bars[part.kind] += (part.stop - part.first) * isinstance(part.kind, int)
        if isinstance(parts[0].kind, int):
            del bars[parts[0].kind]
        if len({part.kind for part in parts}) <= most or not bars:
            return parts
        least, kept = min(bars, key=bars.__getitem__), parts[:1]
        for part in parts[1:]:
            if part.kind != least:
                kept.append(part)
            elif kept[-1].kind == _INTRO and len(
                after := [p for p in parts if p.first >= part.stop and p.kind != least]
            ):
                after[0].first, after[0].words = (
                    min(part.first, after[0].first),
                    [*part.words, *after[0].words],
                )
            else:
                kept[-1].stop, kept[-1].words = part.stop, [*kept[-1].words, *part.words]
        parts = kept


def _names(parts: Sequence[_Part]) -> dict[int | str, str]:
    """Letters, unless the words show a chorus, which keeps its words, and a verse, which changes them."""
    names: dict[int | str, str] = {part.kind: part.kind for part in parts if isinstance(part.kind, str)}
    kinds = list(dict.fromkeys(part.kind for part in parts if part.kind not in names))
    kept = {kind: _words_kept([part for part in parts if part.kind == kind]) for kind in kinds}
    verses = [kind for kind in kinds if kept[kind] <= _OTHER_WORDS]
    choruses = [kind for kind in kinds if kept[kind] >= _SAME_WORDS]
    if verses and choruses and not {"Verse", "Chorus"} & set(names):
        names[verses[0]] = "Verse"
        # Of two that keep their words, one may be a pre-chorus, and nothing says which.
        if len(choruses) == 1:
            names[choruses[0]] = "Chorus"
    letters = (letter + str(turn or "") for turn in range(len(parts) + 1) for letter in ascii_uppercase)
    unused = (letter for letter in letters if letter not in names)
    return names | {kind: next(unused) for kind in kinds if kind not in names}


def _words_kept(parts: Sequence[_Part]) -> float:
    """The usual share of pairs of words that two of the parts have in common. NaN if there are not two."""
    pairs = filter(None, map(_word_pairs, parts))
    shares = [len(a & b) / min(len(a), len(b)) for a, b in combinations(pairs, 2)]
    return float(np.median(shares)) if shares else np.nan


def _word_pairs(part: _Part) -> set[tuple[str, str]]:
    return set(pairwise(re.sub(r"\W", "", word.text.casefold()) for word in part.words))
