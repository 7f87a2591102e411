"""Words into the syllables that may be sung, in any script.

Alphabets go to syllabreak. Other scripts are cut into the clusters that a reader takes for one character.
Spelling often leaves open whether a syllable is sung ("ev'ry", French "même"), so the recording decides.
"""

from __future__ import annotations

import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import regex

if TYPE_CHECKING:
    from syllabreak import Syllabreak

ENGLISH = "eng"
# syllabreak tells a language by its letters, and these are often typed with English letters alone.
_COMMON_WORDS = {
    ENGLISH: "the and you i to it my that is of your for we what with but i'm don't be all love this are",
    "fra": "je les et le pas est des dans qui pour une c'est mon moi vous nous au du qu'on j'ai sur toi",
    "spa": "el y que los las con por una mi yo es del pero como más para lo soy quiero cuando amor sin",
    "deu": "ich und die der das nicht ist du ein wir mich dich mit zu sie auf mir wenn ein nur",
    "ita": "che non il di per è io sei nel più con ti una della sono come cuore anche gli ma",
    "por": "não eu você que o é um uma meu pra em com do da minha mais sem seu quando os",
    "nld": "ik het een van niet je en dat mijn jij zijn voor maar op met wat ook als naar",
}
# syllabreak has no Italian, whose syllables part much as Spanish ones do.
_STAND_INS = {"ita": "spa"}
_LEAST_COMMON_SHARE = 0.08
_BREAK = "\x1f"
_ALPHABETIC = regex.compile(r"[\p{Latin}\p{Cyrillic}\p{Greek}\p{Armenian}\p{Georgian}]")
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
# What leans on the character before it: small kana, long vowels in kana and in abjads, Thai vowels.
_LEANING = "ぁぃぅぇぉゃゅょっァィゥェォャュョッーاويىیےאויะาำะາ"
_CLUSTER = regex.compile(
    rf"[^\p{{L}}\p{{N}}]*[เแโใไເແໂໃໄ]?\X(?:(?=[{_LEANING}])\X)?[^\p{{L}}\p{{N}}\p{{Ps}}\p{{Pi}}]*"
)
_SPACED_RUN = regex.compile(rf"[^\p{{L}}\p{{N}}]*(?:(?![{_UNSPACED}\p{{Ps}}]).)+(?<=[\p{{L}}\p{{N}}].*)")
_HAS_UNSPACED = regex.compile(f"[{_UNSPACED}]")

# Where syllabreak's English goes wrong for a singer. Each pattern's first group is replaced.
_V, _C = "[aeiouy]", "[b-df-hj-np-tv-xz]"
_ENGLISH_REPAIRS = [
    (regex.compile(pattern.replace("-|", _BREAK), regex.IGNORECASE), replacement)
    for pattern, replacement in (
        # A mute e, before an ending or within a compound: makes, lonely, something.
        (rf"(?<={_V}{_C}?)(-|)(?=(?:[bdfklmnprtvy]|th)e(?:s|'s|'d|'ll|'ve)\b)", ""),
        (rf"(?<={_V})(-|)(?={_C}e-|?(?:ly|ful|less|ment|ness|thing|times?|wh|one|bo|how|day|fore|town))", ""),
        (rf"(?<={_V}{_C}?{_C}?)(-|)(?=[b-df-hj-np-sv-xz]{{0,2}}(?<![td])ed\b)(?!{_C}red)", ""),
        # Two vowels that are two syllables: going, quiet, radio, couldn't.
        (rf"(?<={_V})()(?=in[g']\W*s?$)(?<!\b{_C}*[aou](?=in'))", _BREAK),
        (r"(?<=(?:qu|d|[^ct]l|r)i)()(?=et|[ao](?:n|ns|l|r)?\b|ous)(?<!-|li|lli)", _BREAK),
        (r"(?<=[dsz])()(?=n't)", _BREAK),
        (r"(?<=some|any|every)()(?=one)", _BREAK),
        (rf"(?<={_V}.*{_C})(t-|)(?=le)", f"{_BREAK}t"),
    )
]


def language_of(text: str) -> str:
    """A code of ISO 639-3. It is only as good as syllables need, and "" for a script that needs none."""
    words = regex.findall(r"[\p{L}']+", text.lower().replace("’", "'"))
    counts = {
        name: sum(map(set(common.split()).__contains__, words)) for name, common in _COMMON_WORDS.items()
    }
    likeliest = max(counts, key=counts.__getitem__)
    if counts[likeliest] > _LEAST_COMMON_SHARE * len(words):
        return likeliest
    if not _ALPHABETIC.search(text):
        return ""
    found = next(iter(_library().detect_language(text)), "")
    # A long text without English words, such as romanised Hindi, is read letter by letter.
    return "swh" if found == ENGLISH and len(set(words)) * _LEAST_COMMON_SHARE > 2 else found


def words_in(token: str) -> list[str]:
    """What stands between two spaces is one word, unless its script has no spaces: then each character is."""
    if not _HAS_UNSPACED.search(token):
        return [token]
    words, at = [], 0
    while at < len(token):
        match = _SPACED_RUN.match(token, at) or _CLUSTER.match(token, at)
        words.append(match[0] if match else token[at:])
        at += len(words[-1])
    return words


def syllables_of(word: str, language_hint: str = "") -> tuple[str, ...]:
    """They join to the word. The hint is any text in the song's language."""
    return split_word(word, language_of(f"{language_hint} {word}"))


@lru_cache(maxsize=4096)
def split_word(word: str, language: str) -> tuple[str, ...]:
    if not _ALPHABETIC.search(word):
        pieces = [word] if word.isascii() else _CLUSTER.findall(word)
    else:
        is_latin = bool(regex.search(r"\p{Latin}", word))
        if is_latin != _is_latin(language):
            language = ENGLISH if is_latin else next(iter(_library().detect_language(word)), "rus")
        marked = _library().syllabify(word.replace("’", "'"), lang=_STAND_INS.get(language, language))
        for pattern, replacement in _ENGLISH_REPAIRS if language == ENGLISH else ():
            marked = pattern.sub(replacement, marked)
        pieces = regex.split(rf"{_BREAK}|(?<=\p{{L}}-)(?=\p{{L}})", marked)
    # syllabreak may respell a word, as in Hungarian.
    if sum(map(len, pieces)) != len(word) or unicodedata.normalize("NFC", word) != word:
        return (word,)
    letters = iter(word)
    return tuple("".join(next(letters) for _ in piece) for piece in pieces if piece)


def _is_latin(language: str) -> bool:
    return language not in ("", "rus", "kaz", "kir", "ell", "grc", "kat", "hye") and not language.endswith(
        "cyrl"
    )


@cache
def _library() -> Syllabreak:
    from syllabreak import Syllabreak

    return Syllabreak(_BREAK)
