"""Titles as they are searched: without case or accents, in pairs of characters, and with a typo forgiven.

The full-text index holds overlapping pairs rather than words, so that any piece of a word is found, and
so that Chinese, Japanese and Thai, which put no spaces between words, need no dictionary.
"""

import re
import string
import unicodedata

_SPACED_LETTER = "[a-zа-яα-ω]"  # Of the scripts that put spaces between words, once folded.
# In a shorter word, one typo makes too many other words. A Chinese or Japanese character says more.
_SHORTEST_WITH_TYPO = 4
_SHORTEST_WITH_TYPO_IN_WIDE_SCRIPT = 3

# Letters that Unicode does not take apart, and apostrophes, which people type in many ways or not at all.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("'’‘ʼ`", "")
    | dict.fromkeys("‐–—", "-")
    | {chr(code): chr(code - ord("ァ") + ord("ぁ")) for code in range(ord("ァ"), ord("ヶ") + 1)}
)
# SQLite's `ascii` tokenizer splits at ASCII punctuation only, so the full-width forms stay in a token.
_FULL_WIDTH = str.maketrans({mark: chr(ord(mark) - ord("!") + ord("！")) for mark in string.punctuation})
# Lyrics are long, so only the characters that may need it are looked up.
_NOT_ASCII, _NOT_PLAINLY_A_WORD = re.compile("[^\\0-\\x7f]"), re.compile(r"[^\w ]|_")


def folded(text: str) -> str:
    """In lower case, without accents, and with katakana as hiragana."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text.encode(errors="replace").decode()).casefold()
        text = unicodedata.normalize("NFC", _NOT_ASCII.sub(_unless_accent, apart))
    return text.lower().translate(_PLAIN_LETTERS)


def in_counting_order(number: str | None) -> list[int]:
    """Sorts the numbers of tunes and tracks: 2 before 10, and 7-2 after 7."""
    return [int(digits) for digits in re.findall(r"\d{1,9}", number or "")]


def without_punctuation(text: str) -> str:
    return _NOT_PLAINLY_A_WORD.sub(
        lambda char: " " if unicodedata.category(char[0])[0] in "PSC" else char[0], text
    )


def bigrams(text: str) -> str:
    """What is indexed: `Bleu` gives `bl le eu u`."""
    words = folded(text).translate(_FULL_WIDTH).split()
    return " ".join(word[place : place + 2] for word in words for place in range(len(word)))


def exact_query(word: str) -> str:
    """The full-text query for the texts that hold this folded word."""
    if len(word) == 1:
        return f'"{word.translate(_FULL_WIDTH)}"*'
    pairs = (word[place : place + 2] for place in range(len(word) - 1))
    return f'"{" ".join(pairs).translate(_FULL_WIDTH)}"'


def forgiving_query(word: str) -> str:
    """The query for the texts that might hold the word with a typo."""
    return f"({' OR '.join(map(exact_query, unspoilt_pieces(word)))})"


def unspoilt_pieces(word: str) -> list[str]:
    """A text that holds the word with a typo holds one of these, since one typo cannot spoil both ends."""
    middle = len(word) // 2
    return [word[:middle], word[middle + 1 :]] if _may_have_typo(word) else [word]


def sung_pattern(word: str) -> re.Pattern[str]:
    """Finds a word, or a longer one that starts so. In lyrics, any shorter piece would be everywhere."""
    return re.compile(
        f"(?<!{_SPACED_LETTER}){re.escape(word)}" if re.match(_SPACED_LETTER, word) else re.escape(word)
    )


def forgiving_sung_pattern(word: str) -> re.Pattern[str]:
    return forgiving_pattern(word) if _may_have_typo(word) else sung_pattern(word)


def forgiving_pattern(word: str) -> re.Pattern[str]:
    """Finds the word with one character wrong, added, left out or swapped with the next."""
    if not _may_have_typo(word):
        return re.compile(re.escape(word))
    variants = []
    for place in range(len(word)):
        before, rest = re.escape(word[:place]), word[place:]
        variants += [
            f"{before}.?{re.escape(rest[1:])}",
            f"{before}.{re.escape(rest)}",
            before + re.escape(rest[1::-1] + rest[2:]),
        ]
    # Inside longer words, nearly anything is one typo away.
    return re.compile(f"{re.escape(word)}|(?<!{_SPACED_LETTER})(?:{'|'.join(variants)})(?!{_SPACED_LETTER})")


def _unless_accent(char: re.Match[str]) -> str:
    return "" if unicodedata.combining(char[0]) else char[0]


def _may_have_typo(word: str) -> bool:
    wide = unicodedata.east_asian_width(word[0]) == "W"
    shortest = _SHORTEST_WITH_TYPO_IN_WIDE_SCRIPT if wide else _SHORTEST_WITH_TYPO
    return len(word) >= shortest and not word.isdecimal()
