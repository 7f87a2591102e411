"""From a file of any symbolic format to its arrangement, or to the pieces that it holds."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.formats.encodings import assuming_encoding, checked_encoding, stated_encoding
from melodysuite.formats.symbolic_kinds import symbolic_format
from melodysuite.formats.text import as_text, read_bytes
from melodysuite.symbolic.abc.book import abc_pieces
from melodysuite.symbolic.kern import kern_pieces
from melodysuite.symbolic.midi import read_midi
from melodysuite.symbolic.musescore.score import read_musescore
from melodysuite.symbolic.musicxml import read_musicxml
from melodysuite.symbolic.parts import MAX_PARTS, Arrangement, in_sequence
from melodysuite.symbolic.pieces import Piece
from melodysuite.symbolic.ultrastar import read_ultrastar
from melodysuite.symbolic.written import MAX_HOURS, NotationError, TooManyHours

MAX_MIDI_BYTES = 8 * 2**20
MAX_SCORE_BYTES = 32 * 2**20

_NAMES = {
    "musicxml": "MusicXML",
    "musescore": "MuseScore",
    "abc": "ABC",
    "kern": "kern",
    "ultrastar": "UltraStar",
}
_REMEDIES = {
    "musicxml": "export it again from a notation program",
    "musescore": "open it in MuseScore and export MusicXML",
    "abc": "correct it in a text editor",
    "kern": "correct it in a text editor",
    "ultrastar": "correct it in a text editor",
}
_ENCODING_LINE = re.compile(rb"(?:(?:%%|I:)abc-charset|#ENCODING:) *([\w-]+)", re.IGNORECASE)
_BOOK_FORMATS = {"abc": abc_pieces, "kern": kern_pieces}


def pieces_in(path: Path) -> list[Piece]:
    """Nothing unless the format is one that can hold several. Reading a piece raises `InputError`."""
    kind = symbolic_format(path)
    if kind not in _BOOK_FORMATS:
        return []
    pieces = _BOOK_FORMATS[kind](_text(path, kind))
    if not pieces and kind == "abc":
        raise InputError(path, "holds no ABC tune", "start each tune with X: and end its header with K:")
    if not pieces:
        raise InputError(path, "holds no kern score", "start its spines with **kern")
    numbered = []
    for piece, number in zip(pieces, _distinct_numbers(pieces), strict=True):
        subject = f"tune {number} " if len(pieces) > 1 else ""
        numbered.append(
            piece._replace(number=number, read=partial(_checked, path, kind, piece.read, subject))
        )
    return numbered


def read_arrangement(path: Path) -> Arrangement:
    """The tunes of a book follow one another, with a warning."""
    kind = symbolic_format(path)
    if kind in _BOOK_FORMATS:
        pieces = pieces_in(path)
        return pieces[0].read() if len(pieces) == 1 else _whole_book(path, pieces)
    if kind == "ultrastar":
        return _checked(path, kind, partial(read_ultrastar, _text(path, kind)))
    data = _content(path, kind)
    if kind is None:
        cause = "is not MIDI, MusicXML, ABC or kern, nor a MuseScore or UltraStar file"
        raise InputError(path, cause, "export it in one of these formats")
    read: dict[str, Callable[[bytes], Arrangement]] = {
        "midi": partial(read_midi, path),
        "musicxml": read_musicxml,
        "musescore": read_musescore,
    }
    return _checked(path, kind, partial(read[kind], data))


def _content(path: Path, kind: str | None) -> bytes:
    limit = MAX_MIDI_BYTES if kind == "midi" else MAX_SCORE_BYTES
    data = read_bytes(path, limit + 1)
    if kind and len(data) > limit:
        raise InputError(path, f"is larger than the limit of {limit >> 20} MB", "split it into several")
    return data


def _text(path: Path, kind: str) -> str:
    content = _content(path, kind)
    with assuming_encoding(stated_encoding() or _declared_encoding(content)):
        text = as_text(content, path)
    if text is None:
        raise InputError(path, f"is not {_NAMES[kind]}", "save it again as plain text")
    return text


def _declared_encoding(content: bytes) -> str | None:
    """A file that claims to be UTF-8 and is not was saved again since, so its claim says nothing."""
    with suppress(UsageError):
        found = _ENCODING_LINE.search(content, 0, 4096)
        if found and not found[1].lower().startswith((b"utf", b"us")):
            return checked_encoding(found[1].decode())
    return None


def _distinct_numbers(pieces: Sequence[Piece]) -> list[str]:
    """A number that comes again, as in books pasted together, becomes 7-2, 7-3 and so on."""
    numbers: dict[str, None] = {}
    copies: dict[str, int] = {}
    for place, piece in enumerate(pieces, 1):
        number = stated = piece.number or str(place)
        while number in numbers:
            copies[stated] = copies.get(stated, 1) + 1
            number = f"{stated}-{copies[stated]}"
        numbers[number] = None
    return list(numbers)


def _checked(path: Path, kind: str, read: Callable[[], Arrangement], subject: str = "") -> Arrangement:
    try:
        arrangement = read()
        if not arrangement.seconds <= MAX_HOURS * 3600:
            raise TooManyHours
    except TooManyHours as error:
        cause = f"{subject}lasts more than the limit of {MAX_HOURS} hours"
        raise InputError(path, cause, "check its tempo") from error
    except NotationError as error:
        raise InputError(
            path, f"{subject}is not readable as {_NAMES[kind]} ({error})", _REMEDIES[kind]
        ) from error
    if len(arrangement.parts) > MAX_PARTS:
        raise InputError(path, f"{subject}has more than the limit of {MAX_PARTS} parts", "export fewer parts")
    for remark in arrangement.remarks:
        warnings.warn(f"{path}: {subject}{remark}", MelodySuiteWarning, 2)
    return arrangement


def _whole_book(path: Path, pieces: Sequence[Piece]) -> Arrangement:
    remedy = f"name one as in {path.name}#{pieces[0].number}, or add the book to a library"
    tunes, failures, seconds = [], [], 0.0
    for piece in pieces:
        try:
            tunes.append(piece.read())
        except InputError as error:
            failures.append(error)
            continue
        seconds += tunes[-1].seconds
        if seconds > MAX_HOURS * 3600:
            raise InputError(path, f"is a book of {len(pieces)} tunes, over {MAX_HOURS} hours in all", remedy)
    if not tunes:
        raise failures[0]
    left_out = (
        f" ({len(failures)} of its {len(pieces)} tunes cannot be read and are left out)" if failures else ""
    )
    message = f"{path}: is a book of {len(pieces)} tunes, taken here one after another{left_out}; {remedy}"
    warnings.warn(message, MelodySuiteWarning, 2)
    return tunes[0] if len(tunes) == 1 else Arrangement(in_sequence([tune.parts for tune in tunes]))
