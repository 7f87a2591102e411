"""The marks that the wrong code page leaves on text, such as "Êàòþøà" or "Bjцrk"."""

import re
import unicodedata
from functools import cache
from itertools import islice, pairwise

_USUAL_PUNCTUATION = frozenset("\xa0´‘’‚“”„«»–—…¡¿°ºª№©®™€£·•×÷½²،؛؟\u200c\u200e\u200f・ー々〜～☆★♪")
_EAST_ASIAN = frozenset({"CJK", "HIRAGANA", "KATAKANA", "HANGUL"})
_ACCENTED_RUN = re.compile("[À-ÖØ-öø-ſ]{4,}|(?<![A-Za-zÀ-ſ])[À-ÖØ-öø-ſ]{3}(?![A-Za-zÀ-ſ])")
# The standards put their everyday characters first: the codec, and the bytes that those lie between.
_EVERYDAY = {
    "gb18030": ("gb2312", b"\xb0\xa1", b"\xd7\xfa"),
    "cp950": ("big5", b"\xa4\x40", b"\xc6\x7f"),
    "cp932": ("euc_jp", b"\xa4\xa1", b"\xcf\xd4"),
    "euc_jp": ("euc_jp", b"\xa4\xa1", b"\xcf\xd4"),
    "cp949": ("euc_kr", b"\xb0\xa1", b"\xc8\xff"),
}
_RARE_CHARACTER = 0.5
_ACCENTS = {
    "Catalan and Italian": "àçèéìíïòóùúü",
    "Croatian": "čćđšž",
    "Czech and Slovak": "áäčďéěíĺľňóôŕřšťúůýž",
    "Danish and Norwegian": "åæéèêòóôø",
    "Estonian, German and Swedish": "åäéöõüßšž",
    "French and Dutch": "àâæçéèêëîïôœöùûüÿ",
    "Hungarian": "áéíóöőúüű",
    "Icelandic and Faroese": "áæðéíóöøúýþ",
    "Latvian": "āčēģīķļņšūž",
    "Lithuanian": "ąčęėįšųūž",
    "Polish": "ąćęłńóśźż",
    "Portuguese and Spanish": "áàâãçéêíñóôõúü",
    "Romanian": "ăâîşţ",
    "Turkish": "âçğıîöşûü",
}
# Letters in places where their own languages do not have them, which is where those of others land.
_MISPLACED = re.compile(
    "|".join(
        (
            r"è[aiouáí]|\bè[^rtv\W]|[aeiou]ø|ø[áí]|[ptbdkv]ø[ie]|(?<![oi])ù\w|ì\w\w",  # Czech č, ř, ů and ě
            r"ñ(?![aeiouáéíóú])|[eioó]æ\b|[kwz]ê|ê[cdkpzg]|œ(?![uidstb])",  # Polish ń, ć, ę and ś
            r"(?<![aáeéiíoóuúyýæöørgf])ð|\Bþ|þ[^aáeéiíoóuúyýæöjrv]|ý\w*ý",  # Turkish ğ, ş and ı
            r"[ðý]\w*[cwzçü]|[cwzçü]\w*[ðý]",
            r"\bğ|[^\Waeiouıöüâ]ğ",  # Icelandic ð
            r"[^\W\d_][¿¡«»°•×÷½²‚„€][^\W\d_]|[®©£][^\W\d_]",
            r"[°®©£ªº½²×÷]{2}|(?<!\d)[ªº][^\W\d_]",  # The halves of Chinese and Korean characters
            r"[ςךםןףץ][^\W\d_]",  # The forms that end a Greek or Hebrew word
        )
    )
)


@cache
def script_of(char: str) -> str:
    """Such as LATIN, CYRILLIC or CJK; empty for what is not a letter."""
    if char in _USUAL_PUNCTUATION or not (char.isalpha() or unicodedata.category(char) == "Mn"):
        return ""
    script = unicodedata.name(char, "").partition(" ")[0]
    return "LATIN" if script == "COMBINING" else script


def garbling(text: str, code_page: str) -> float:
    """Roughly how many things in a text no one would write; 0 for ordinary words in any language."""
    marks = sum(len(run) / 2 for run in _ACCENTED_RUN.findall(text))
    marks += sum(_oddness(char, code_page) for char in text if not char.isascii())
    marks += len(_MISPLACED.findall(text.lower()))
    marks += sum(map(_mixes_languages, text.lower().split()))
    pairs = (pair for pair in pairwise(text) if not (pair[0] + pair[1]).isascii())
    return marks + sum(_clash(*pair) for pair in pairs)


def _mixes_languages(word: str) -> bool:
    accented = {char for char in word if "ß" <= char <= "ž" and char.isalpha()}
    return len(accented) > 1 and not any(accented.issubset(letters) for letters in _ACCENTS.values())


def looks_western(text: str) -> bool:
    """Whether it is ordinary Western European spelling, with an accent here and there."""
    return not garbling(text, "cp1252") and not re.search(r"(?<![^\W\d_])[À-ÿ]{2,}(?![^\W\d_])", text)


def is_jumble(text: str) -> bool:
    """Whether it looks like what a code page gives as UTF-8: letters of several alphabets side by side."""
    runs = (run[0] for run in islice(re.finditer("[\x80-\u07ff]{2,}", text), 100))
    return any(len(set(map(script_of, run)) - {""}) > 1 for run in runs)


def _oddness(char: str, code_page: str) -> float:
    script = script_of(char)
    if script in _EAST_ASIAN and code_page in _EVERYDAY:
        codec, first, last = _EVERYDAY[code_page]
        code = char.encode(codec, "ignore")
        return 0 if len(code) == 2 and first <= code <= last else _RARE_CHARACTER
    if script in ("HALFWIDTH", "MODIFIER", "CARON"):
        return 1
    is_wide_punctuation = "\u3000" <= char <= "\u3011" or "\uff01" <= char <= "\uff5e"
    return 0 if script or char in _USUAL_PUNCTUATION or is_wide_punctuation else 1


def _clash(first: str, second: str) -> float:
    """Two letters that do not stand side by side in a word."""
    scripts = {script_of(first), script_of(second)}
    if "" in scripts or scripts <= _EAST_ASIAN | {"FULLWIDTH"}:
        return 0
    if scripts & _EAST_ASIAN:  # These are written without spaces, even next to "DJ" or "OK".
        return _RARE_CHARACTER if first.islower() or second.islower() else 0
    return float(len(scripts) > 1 or (first.islower() and second.isupper()))
