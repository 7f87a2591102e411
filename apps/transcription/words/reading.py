"""Lyrics from a text, a file or a recording's tags, as words with syllables."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.words.lyric_sheets import sung_lines
from melodysuite.apps.transcription.words.syllables import language_of, split_word, words_in
from melodysuite.apps.transcription.words.timed_text import TimedLine, timed_lines
from melodysuite.errors import InputError, MelodySuiteError, UsageError
from melodysuite.formats.text import as_text, read_bytes

if TYPE_CHECKING:
    from melodysuite.recording import Recording
    from melodysuite.symbolic import SymbolicSong

MOST_CHARACTERS = 20_000
# Times, chords and markup may take far more room than the words.
_MOST_BYTES = 256 * 1024
_LONGEST_WORD = 100
_PASTE = "copy the words out of it, and paste them or save them as plain text"
_DOCUMENTS = {
    "%PDF": "a PDF",
    "{\\rtf": "an RTF document",
    "<!doctype html": "a web page",
    "<html": "a web page",
}
_SCORE = re.compile(r"\A\s*<(\?xml|score-)|^X: *\d+ *\n([A-Z%].*\n){0,30}K:", re.MULTILINE)
_CHART = re.compile(r"^\s*#BPM\s*:", re.IGNORECASE | re.MULTILINE)
# A terminal's colours, controls, and the marks that reverse the direction of what follows.
_UNPRINTABLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\xad\u200b\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff\ud800-\udfff]"
)


@dataclass(frozen=True)
class Lyrics:
    """Words that have no place in the recording yet."""

    words: tuple[Word, ...]
    times: Mapping[int, float] = field(default_factory=dict)
    """The seconds at which the text says that a word starts, by the word's index."""
    path: Path | None = None

    def refusal(self, cause: str, remedy: str) -> MelodySuiteError:
        """`cause` goes on from "this text"."""
        return _refusal(self.path, cause, remedy)


def read_lyrics(source: str | os.PathLike[str]) -> Lyrics:
    """A `str` is the text itself, and a path is a file: plain text, LRC, subtitles, a chart or a score."""
    if isinstance(source, str):
        return _from_text(source, None)
    path = Path(source)
    content = read_bytes(path, _MOST_BYTES + 1)
    text = "%PDF" if content.startswith(b"%PDF") else as_text(content, path)
    if text is None or _SCORE.search(text):
        return _from_score(path)
    if len(content) > _MOST_BYTES:
        raise _too_long(path)
    return _from_text(text, path)


def lyrics_in_tags(recording: Recording) -> Lyrics:
    if not (text := recording.tags.lyrics):
        name = recording.path or "this sound"
        raise InputError(name, "has no lyrics in its tags", "paste them, or name a file that holds them")
    return _from_text(text, recording.path)


def _from_text(text: str, path: Path | None) -> Lyrics:
    if len(text) > _MOST_BYTES:
        raise _too_long(path)
    text = unicodedata.normalize("NFC", _UNPRINTABLE.sub("", re.sub("\r\n?", "\n", text)))
    for opening, kind in _DOCUMENTS.items():
        if text.lstrip().lower().startswith(opening.lower()):
            raise _refusal(path, f"is {kind}, not plain text", _PASTE)
    if _CHART.search(text):
        return _from_chart(text, path)
    lines = timed_lines(text) or [TimedLine(line, {}) for line in sung_lines(text)]
    if sum(len(each.line.text) for each in lines) > MOST_CHARACTERS:
        raise _too_long(path)
    return _checked(_as_words(lines), path)


def _as_words(lines: Sequence[TimedLine]) -> Lyrics:
    language = language_of(" ".join(each.line.text for each in lines))
    words: list[Word] = []
    times = {}
    for number, (line, stated) in enumerate(lines):
        for index, (place, text, joined) in enumerate(_tokens(line.text)):
            if starts := [stated[at] for at in range(place, place + len(text)) if at in stated]:
                times[len(words)] = starts[0]
            syllables = tuple(
                map(Syllable, split_word(text, language) if len(text) <= _LONGEST_WORD else [text])
            )
            heading = "" if index else line.heading
            words.append(
                Word(syllables, number, line.stanza, heading=heading, again=line.again, joined=joined)
            )
    return Lyrics(tuple(words), times)


def _tokens(line: str) -> Iterator[tuple[int, str, bool]]:
    """Each word with its place, and whether the next follows without a space. A lone "!" joins its word."""
    for token in re.finditer(r"(?:^[^\w&]+)?\S+(?:\s+[^\w\s&]+(?!\S))*", line):
        place = token.start()
        for text in words_in(token[0]):
            yield place, " ".join(text.split()), place + len(text) < token.end()
            place += len(text)


def _from_chart(text: str, path: Path | None) -> Lyrics:
    from melodysuite.symbolic import SymbolicSong
    from melodysuite.symbolic.ultrastar import read_ultrastar
    from melodysuite.symbolic.written import NotationError

    try:
        return _checked(_stated(SymbolicSong(read_ultrastar(text), path)), path)
    except NotationError as error:
        raise _refusal(path, f"is a damaged karaoke chart: {error}", _PASTE) from error


def _from_score(path: Path) -> Lyrics:
    """A score keeps its own time, which is not the recording's."""
    from melodysuite.formats.inputs import kind_of
    from melodysuite.symbolic import read_symbolic

    try:
        is_score = kind_of(path) == "symbolic"
    except InputError:
        is_score = False
    if not is_score:
        raise InputError(path, "is not text, a karaoke file or a score", _PASTE)
    return _checked(replace(_stated(read_symbolic(path)), times={}), path)


def _stated(song: SymbolicSong) -> Lyrics:
    """With the file's own syllables."""
    words: list[Word] = []
    times = {}
    for each in song.syllables:
        if words and not each.starts_word:
            words[-1] = replace(words[-1], syllables=(*words[-1].syllables, Syllable(each.text)))
            continue
        line, stanza = (
            (words[-1].line + each.starts_line, words[-1].stanza + each.starts_stanza) if words else (0, 0)
        )
        times[len(words)] = each.start
        words.append(Word((Syllable(each.text),), line, stanza))
    return Lyrics(tuple(words), times)


def _checked(lyrics: Lyrics, path: Path | None) -> Lyrics:
    if not any(character.isalpha() for word in lyrics.words for character in word.text):
        raise _refusal(
            path, "has no words to sing", "give the song's lyrics, a line for each line that is sung"
        )
    if sum(len(word.text) for word in lyrics.words) > MOST_CHARACTERS:
        raise _too_long(path)
    if any(len(word.text) > _LONGEST_WORD for word in lyrics.words):
        raise _refusal(
            path, f"has a word of over {_LONGEST_WORD} letters", "give the song's lyrics as plain text"
        )
    return replace(lyrics, path=path)


def _too_long(path: Path | None) -> MelodySuiteError:
    return _refusal(
        path, f"is over the limit of {MOST_CHARACTERS:,} characters", "give the words of one song only"
    )


def _refusal(path: Path | None, cause: str, remedy: str) -> MelodySuiteError:
    return InputError(path, cause, remedy) if path else UsageError(f"this text {cause}; {remedy}")
