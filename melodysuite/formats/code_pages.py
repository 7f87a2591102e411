"""Weighing the evidence for the code page of a few words.

On text as short as a title, each of the two detectors is wrong about once in ten, but seldom where the other
is. So their votes are added to what the spelling and the names around the file say.
"""

import codecs
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from melodysuite.formats.garbling import garbling, looks_western, script_of

WESTERN = "cp1252"
# Each with its head start, for how often it is met.
CODE_PAGES = {
    **dict.fromkeys((WESTERN, "cp1251", "gb18030"), 0.3),
    **dict.fromkeys(("cp932", "cp949", "cp950"), 0.1),
    **dict.fromkeys(("cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"), 0.0),
    **dict.fromkeys(("iso8859-2", "koi8-u", "cp866", "euc_jp"), -0.2),
    **dict.fromkeys(("mac-roman", "cp850", "cp1258"), -0.5),
}
_SUPERSETS = {
    "big5": "cp950",
    "big5hkscs": "cp950",
    "euc_jis_2004": "euc_jp",
    "euc_kr": "cp949",
    "gbk": "gb18030",
    "iso8859-7": "cp1253",
    "iso8859-8": "cp1255",
    "iso8859-13": "cp1257",
    "shift_jis": "cp932",
}
_LOOKS_WESTERN = 1.9
_LOOKS_ICELANDIC = 0.4  # Its own letters are more often Turkish or Baltic ones.
_PER_GARBLING = 1.2
_MOST_GARBLING = 3.0
_WORD_IN_A_NAME = 4.0
_LETTERS_IN_NAMES = 1.0
_USED_BY_NEIGHBOURS = 3.0
_TELLING_BYTES = 6
_UNWRITTEN = re.compile("[\x80-\x9f\ue000-\uf8ff]")
_WORD = re.compile(r"[^\W\d_]{2,}")
_NO_ACCENT_TO_STRIP = str.maketrans("łøđıðþ", "lodidt")


@dataclass(frozen=True)
class Reading:
    code_page: str
    text: str
    score: float


def rank_readings(sample: bytes, names: str = "", nearby: str | None = None) -> list[Reading]:
    """The different texts that `sample` may be, the likeliest first. Each detector's vote is worth 1.

    Args:
        names: The names of the file, of its folders and of its neighbours.
        nearby: The code page that its neighbours are in.
    """
    texts = {page: text for page in CODE_PAGES if (text := decoded(sample, page)) is not None}
    if not texts:
        return []
    firefox, likeness = _vote_of_chardetng(sample), _votes_of_chardet(sample, texts)
    names = unicodedata.normalize("NFC", names)
    readings = []
    for text in dict.fromkeys(texts.values()):
        pages = [page for page in texts if texts[page] == text]
        marks = min(_garbling_by_line(text, page) for page in pages)
        score = CODE_PAGES[pages[0]] + (firefox in pages) + max(likeness.get(page, 0) for page in pages)
        score += _USED_BY_NEIGHBOURS * (nearby in pages) - min(_PER_GARBLING * marks, _MOST_GARBLING)
        if WESTERN in pages and looks_western(text):
            score += _LOOKS_ICELANDIC if re.search("[ðþý]", text.lower()) else _LOOKS_WESTERN
        # A file's name may have been garbled together with its tags.
        if marks < 2 or pages[0] != WESTERN:
            score += _support_of_names(text, names)
        likeliest = max(pages, key=lambda page: (page == firefox) + likeness.get(page, 0) + CODE_PAGES[page])
        readings.append(Reading(likeliest, text, score))
    return sorted(readings, key=lambda reading: -reading.score)


def decoded(content: bytes, encoding: str) -> str | None:
    """None if it cannot be in that encoding. A field of fixed length may end in half a character."""
    try:
        lines = [codecs.getincrementaldecoder(encoding)().decode(line) for line in content.split(b"\n")]
    except ValueError:
        return None
    cut = any(
        text.isascii() and not line.isascii() for text, line in zip(lines, content.split(b"\n"), strict=True)
    )
    text = unicodedata.normalize("NFC", "\n".join(lines))
    return None if cut or _UNWRITTEN.search(text) else text


def _garbling_by_line(text: str, code_page: str) -> float:
    """A long text has room for a few oddities."""
    return garbling(text, code_page) / (text.count("\n") + 1) ** 0.5


def _vote_of_chardetng(sample: bytes) -> str:
    try:
        import chardetng_py
    except ModuleNotFoundError:  # It is not installed where it would need a Rust compiler.
        return ""

    # It judges a word only once it has ended.
    return _code_page_called(chardetng_py.detect(sample + b" "))


def _votes_of_chardet(sample: bytes, pages: Collection[str]) -> dict[str, float]:
    """1 for its favourite, and less for the others."""
    import chardet

    # Plain English beside a foreign title would outweigh it.
    words = b" ".join(word for word in sample.split() if not word.isascii())
    allowed = [page.replace("_", "-") for page in pages]
    guesses = chardet.detect_all(words, ignore_threshold=True, include_encodings=allowed, compat_names=False)
    best = guesses[0]["confidence"] or 1
    shares = {guess["encoding"] or WESTERN: guess["confidence"] / best for guess in guesses}
    return {_code_page_called(name): share**2 for name, share in shares.items()}


def _code_page_called(name: str) -> str:
    canonical = codecs.lookup(name.lower().replace("windows-", "cp")).name
    return _SUPERSETS.get(canonical, canonical)


def _support_of_names(text: str, names: str) -> float:
    """Whether the names hold the text's foreign words, perhaps without accents, or at least its alphabet."""
    names = names.casefold()
    words = {word for word in _WORD.findall(text.casefold()) if not word.isascii()}
    spelt = set(_WORD.findall(names))
    # Chinese and Japanese have no spaces, so a word that is long enough may be part of another.
    inside = {word for word in words if len(word.encode()) >= _TELLING_BYTES and word in names}
    found = sum(word in inside or word in spelt or _without_accents(word) in spelt for word in words)
    letters, known = _alphabets(text.casefold()), _alphabets(names)
    shared = len(letters & known) / max(len(letters), 1)
    return _WORD_IN_A_NAME * found + _LETTERS_IN_NAMES * shared


def _alphabets(text: str) -> set[str]:
    """The scripts of a text; for Latin, whose code pages differ only in accents, the accented letters."""
    scripts = {char: script_of(char) for char in set(text) if not char.isascii()}
    return {char if script == "LATIN" else script for char, script in scripts.items() if script}


def _without_accents(word: str) -> str:
    letters = unicodedata.normalize("NFD", word.translate(_NO_ACCENT_TO_STRIP))
    return "".join(char for char in letters if not unicodedata.combining(char))
