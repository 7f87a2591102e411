"""An ABC file, cut into its tunes."""

import re
from collections.abc import Iterator
from functools import partial

from melodysuite.symbolic.abc.music import is_surely_music
from melodysuite.symbolic.abc.tune import FIELD, read_tune
from melodysuite.symbolic.escapes import unescaped
from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.pieces import Piece
from melodysuite.symbolic.titles import tidy
from melodysuite.symbolic.written import NotationError

_TUNE_START = re.compile(r"^[^\S\n]*X:(?![|:])(.*)", re.MULTILINE)
_KEY_LINE = re.compile(r"^[^\S\n]*K:", re.MULTILINE)
_TEXT_BLOCK = re.compile(r"^%%begin(text|ps|svg)\b.*?(^%%end\1|\Z)", re.MULTILINE | re.DOTALL)
_COMMENT = re.compile(r"(?<!\\)%.*")
# What word processors and mail programs make of chords' quotes, octave marks and ties.
_AS_TYPED = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "–": "-", "\xa0": " "})
_FIELDS_FOR_ALL_TUNES = ("C:", "I:", "L:", "M:")
_MOST_SHARED_FIELDS = 200
_LONGEST_TUNE_CHARACTERS = 500_000


def abc_pieces(text: str) -> list[Piece]:
    """The tunes, with their titles. Their notes are read only when asked for."""
    head, *rest = _TUNE_START.split(text)
    tunes = list(zip(rest[::2], rest[1::2], strict=True))
    shared: list[str] = []
    if _KEY_LINE.search(head) and (not tunes or any(map(is_surely_music, _lines(head)))):
        tunes.insert(0, ("", head))  # A tune that was copied without its X: line.
    else:
        shared = [line for line in _lines(head) if line.startswith(_FIELDS_FOR_ALL_TUNES)]
        del shared[_MOST_SHARED_FIELDS:]
    header = "\n".join(shared)
    pieces = []
    for number, tune in tunes:
        if _KEY_LINE.search(tune) or "|" in tune:  # Not a title page.
            title, artist = _text_field("T", tune), _text_field("C", tune) or _text_field("C", header)
            read = partial(_read, shared, tune, title, artist)
            pieces.append(Piece(_COMMENT.sub("", number).strip(), title, artist, header + tune, read))
    return pieces


def _text_field(letter: str, tune: str) -> str | None:
    found = re.search(rf"^[^\S\n]*{letter}:(?![|:])[^\S\n]*([^%\s].*)", tune, re.MULTILINE)
    return tidy(unescaped(_COMMENT.sub("", found[1]))) if found else None


def _read(shared: list[str], tune: str, title: str | None, artist: str | None) -> Arrangement:
    if len(tune) > _LONGEST_TUNE_CHARACTERS:
        raise NotationError(f"it is longer than the limit of {_LONGEST_TUNE_CHARACTERS:,} characters")
    return read_tune([*shared, *_without_free_text(list(_lines(tune)))], title, artist)


def _lines(text: str) -> Iterator[str]:
    """Directives become I: fields, and comments go. Only a line that was blank is empty."""
    for line in map(str.strip, _TEXT_BLOCK.sub("%", text).split("\n")):
        line = line if line.startswith(("w:", "P:")) else line.translate(_AS_TYPED)
        content = _COMMENT.sub("", f"I:{line[2:]}" if line.startswith("%%") else line).rstrip()
        if content or not line:
            yield content


def _without_free_text(lines: list[str]) -> Iterator[str]:
    """A blank line ends a tune, but not before its music, nor when more music plainly follows."""
    has_key = has_music = after_gap = False
    waiting: list[str] = []
    for line in lines:
        if not line:
            after_gap = has_music
        elif FIELD.match(line):
            if after_gap and line.startswith("T:"):
                return
            has_key |= line.startswith("K:")
            waiting.append(line)
        elif after_gap and not is_surely_music(line):
            return
        else:
            has_music, after_gap = has_key, False
            waiting.append(line)
        if not after_gap:
            yield from waiting
            waiting.clear()
