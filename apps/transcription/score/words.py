"""The words of a song, with the times at which their syllables are sung."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby


@dataclass(frozen=True)
class Syllable:
    """It has no times if it is not sung."""

    text: str
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class Word:
    """One word of the lyrics, with its punctuation. Times are seconds of the file."""

    syllables: tuple[Syllable, ...]
    line: int = 0
    stanza: int = 0
    doubtful: bool = False
    pinned: bool = False
    """A user has set its start, which a new alignment keeps."""
    heading: str = ""
    """Such as "Chorus", if that stands above the line which this word opens."""
    again: bool = False
    """The text does not spell it out here, but says "x2" or gives the chorus only once."""
    joined: bool = False
    """No space follows it, as in Chinese."""

    @property
    def text(self) -> str:
        return "".join(syllable.text for syllable in self.syllables)

    @property
    def start(self) -> float | None:
        """None if it is not sung."""
        return next((each.start for each in self.syllables if each.start is not None), None)

    @property
    def end(self) -> float | None:
        return next((each.end for each in reversed(self.syllables) if each.end is not None), None)

    @property
    def sung(self) -> bool:
        return self.start is not None

    def timed(self, spans: Iterable[tuple[float | None, float | None]]) -> Word:
        """With a start and an end for each syllable."""
        pairs = zip(self.syllables, spans, strict=True)
        return replace(self, syllables=tuple(Syllable(each.text, *span) for each, span in pairs))

    def unsung(self) -> Word:
        return self.timed([(None, None)] * len(self.syllables))

    def shifted(self, seconds: float) -> Word:
        return self.timed(
            (None, None)
            if each.start is None or each.end is None
            else (round(each.start + seconds, 6), round(each.end + seconds, 6))
            for each in self.syllables
        )


def line_text(words: Iterable[Word]) -> str:
    return "".join(word.text + " " * (not word.joined) for word in words).rstrip()


def lyrics_text(words: Sequence[Word]) -> str:
    """All that is sung, spelt out, with its headings and a blank line between stanzas."""
    stanzas = []
    for _, stanza in groupby(words, key=lambda word: word.stanza):
        lines = [list(line) for _, line in groupby(stanza, key=lambda word: word.line)]
        headed = (f"[{line[0].heading}]\n" * bool(line[0].heading) + line_text(line) for line in lines)
        stanzas.append("\n".join(headed))
    return "\n\n".join(stanzas)
