"""From the letters of a word to the sounds that they may stand for.

A rule gives a sound, or several among which the recording may choose. Most languages are read well enough
letter by letter, after romanisation. English and French need rules of their own.
"""

import re
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import regex
from anyascii import anyascii

from melodysuite.apps.transcription.words.sounds import SILENCE, SOUNDS, VOWELS

ANY_VOWEL, ANY_CONSONANT = VOWELS, SOUNDS[len(VOWELS) + 1 :]

# Each entry is `pattern=sounds`, and the first that matches is taken. `+` parts a sound from the next.
# Letters that stand together are alternatives, and one that stands twice is twice as likely. `~` marks a
# vowel that may go unsung. In a pattern, V is any vowel letter and C any consonant.
_COMMON = """
    tsch|sch|sh|zh|dzh|tch=S ch=SSkh kh=hk ph=f th=t ng=n ck=k qu(?=[ei])=k q=k x=k+s c(?=[eiy])=sSk c=k j=Sih
    y(?=V)=i w=uf v=f z=s b=p d=t g=k (?<=V)h(?!V)= ou=uo aa?=a ee?=eee@i ii?|y=i oo?=o uu?=u
"""
_RULES = {
    "eng": """
        ^(?:i|eye)(?=$|'|s$)=a+i (?<=^th)e$|^a$=@@aei (?<=^(?:[td]|wh|y))ou?(?=$|'[lvd])=u ^one=u+a@+n
        ^are$=a+r (?<=^[mbhw])e(?=$|[.]|'[lvrsd])|(?<=^sh)e=i (?<=^ha)ve=f ^kn|^gn|gn$=n ^wr=r mb$=m
        ^wh(?=o)=h wh=u igh=a+i oul(?=d)=u@ ough|augh|aw|au=oa gh= [ts]i(?=on)|ci(?=[ao])|t(?=ur)=S th=fft
        tch|ch=S j|dg=S g(?=[eiy])=kS (?<=^)y(?=V)=i w(?=V)=u qu=k+u (?<=V.*C)le(?=[sd]?$)=@uo+l
        (?<=V.*[td])e(?=d$)=@i (?<=V.*(?:[scgzx]|[cs]h))e(?=s$)=@i
        (?<=V.*C)e(?=$|[sd]$|'|ly|ful|less|ment|ness|thing|time|wh|one|bo|day)=
        (?<=ev)e(?=r[yi])|(?<=V.*C)[eo](?=rV)=~@ our(?=s?$|'|self)=oa@+r ee|ie(?=C.)|ey$=i ea=iie oo=uuu@
        oa=o ai|ay|ei|ey=e+i oi|oy=o+i ow=aao+u ou=aauo@ ew|ue|ui=u uy|ie|ye|(?<=^C+)y(?!CC)=a+i
        ar(?!V)=aao+r or(?!V)=oo@+r [eiu]r(?!V)=@@@er+r a(?=l[lkw])=oa a(?=C(?:e|ing))=eeea
        i(?=C(?:e|ing)|[nl]d$)=aai+i o(?=[mvn]e|th)=aao@ o(?=$|[.]|C(?:e|ing)|ld|n't)=o a=aaee@ e=eee@i
        i=iiie@ y=i o=aaoo@ u=aa@@u
    """,
    "fra": """
        \\be(?:st|t|s)$=e (?<=^C)es$=e (?<=V.*C)e(?:s|nt)?$(?<!ment)=~@ (?<=V)es?$= (?<=V.*)(?:er|ez|et)$=e
        (?<=.)(?:[tdp]s?|[sxz])$= e?au=o ou=u o[iy]=u+a (?:ai|ei|i|u)[nm](?![aeiouynm])=eea
        [ae][nm](?![aeiouynm])=aao o[nm](?![aeiouynm])=o ai|ei|ay=e o?eu=@@eo (?<=V)ill?(?!V)|ill=i ch=S
        j|g(?=[eiy])=S gu(?=[ei])|qu=k gn=n c(?=[eiy'])|t(?=ion)=s h= r=rrhk u=iiu@ (?<=^C)e$=@ e=ee@
    """,
    "spa": "ll|y(?=V)=iiS ch=S h= j|g(?=[ei])=hhk gu(?=[ei])=k c(?=[ei])|z=s v|b=ppf d=ttfl e=e",
    "ita": "sc(?=[ei])i?|[cg]i(?=V)|[cg](?=[ei])=S ch|gh=k gli?=li gn=n h= qu=k+u e=e",
    "por": "ch|x|j|g(?=[ei])=S lh=li nh=n h= o(?=s?$)=uo e(?=s?$)=i@e rr|^r=rh",
    "deu": "ei|ai=a+i eu=o+i ie=i ^s(?=[pt])=S ch=Sh z=t+s w=f j=i qu=k+f er$=a@ (?<=V.*C)e=@@e",
}
# The scripts in which a consonant with no vowel sign may or may not be sung with a vowel.
_BARE_LETTER = regex.compile(
    r"\W*(?:[\p{Arabic}\p{Hebrew}\p{Thai}\p{Lao}\p{Devanagari}\p{Bengali}\p{Gurmukhi}\p{Gujarati}んン])\W*"
)
_HAN, _KANA = regex.compile(r"\p{Han}"), regex.compile(r"[\p{Hiragana}\p{Katakana}]")
JAPANESE = "jpn"


class Sound(NamedTuple):
    choices: str
    """Letters of `SOUNDS`."""
    syllable: int
    is_nucleus: bool = False
    """It is the vowel on which its syllable's note starts."""
    may_be_mute: bool = False


def reading_language(text: str, language: str) -> str:
    """Chinese characters are romanised as Mandarin, which says nothing of how Japanese sings them."""
    return JAPANESE if _KANA.search(text) else language


@lru_cache(maxsize=4096)
def sounds_of(syllables: tuple[str, ...], language: str) -> tuple[Sound, ...]:
    """Each syllable has one nucleus. If the word has letters, at least one nucleus is sung."""
    spelt = [re.sub(r"[^a-z']", "", anyascii(text).lower()) for text in syllables]
    # A full stop keeps the vowels of two syllables from being read as one.
    spelt = [
        a + "." * bool(re.fullmatch("[aeiouy][aeiou]", a[-1:] + b[:1])) for a, b in pairwise([*spelt, ""])
    ]
    owners = [number for number, letters in enumerate(spelt) for _ in letters]
    pattern, readings = _rules(language if regex.search(r"\p{Latin}", "".join(syllables)) else "")
    found: list[list[str]] = [[] for _ in syllables]
    for match in pattern.finditer("".join(spelt)):
        reading = readings[match.lastindex - 1] if match.lastindex else match[0]
        # A rule that spans two syllables leaves its vowel to the later.
        owner = owners[match.end() - 1 if reading[:1] in VOWELS + "~" else match.start()]
        found[owner] += filter(None, reading.split("+"))
    sounds: list[Sound] = []
    for number, (text, choices) in enumerate(zip(syllables, found, strict=True)):
        if any(map(str.isdigit, text)) or (language == JAPANESE and _HAN.search(text)):
            extra = 2 * sum(map(str.isdigit, text)) or 1
            choices = [ANY_CONSONANT, ANY_VOWEL, *[ANY_CONSONANT, f"~{ANY_VOWEL}"] * min(extra, 6)]
        is_bare = bool(_BARE_LETTER.fullmatch(text))
        sounds += _with_a_nucleus(choices, number, is_sure=len(syllables) == 1 and not is_bare)
    following = [*(sound.choices for sound in sounds[1:]), ""]
    return tuple(s for s, same in zip(sounds, following, strict=True) if s.is_nucleus or s.choices != same)


@cache
def shares_of(choices: str) -> np.ndarray:
    """The probability of each of `SOUNDS`."""
    counts = np.array([choices.count(sound) for sound in SOUNDS], dtype=np.float32)
    counts[SILENCE] = 0
    return counts / counts.sum()


def _with_a_nucleus(choices: list[str], syllable: int, *, is_sure: bool) -> list[Sound]:
    """`is_sure` says that the syllable is sung even if no letter gives it a vowel, as in "hmm"."""
    vowels = [index for index, each in enumerate(choices) if each.lstrip("~")[0] in VOWELS]
    if not vowels:
        vowels = [min(1, len(choices))]
        choices.insert(vowels[0], ANY_VOWEL + "m" if is_sure else f"~{ANY_VOWEL}")
    # An i or u before another vowel is a glide that leads to the note.
    leads_in = vowels[1:2] == [vowels[0] + 1] and choices[vowels[0]] in ("i", "u", "uf", "iiS")
    nucleus = vowels[int(leads_in)]
    return [Sound(each.lstrip("~"), syllable, at == nucleus, "~" in each) for at, each in enumerate(choices)]


@cache
def _rules(language: str) -> tuple[regex.Pattern[str], list[str]]:
    rules = [rule.rsplit("=", 1) for rule in f"{_RULES.get(language, '')} {_COMMON}".split()]
    patterns = "|".join(f"({pattern})" for pattern, _ in rules)
    patterns = patterns.replace("V", "[aeiouy]").replace("C", "[b-df-hj-np-tv-xz]")
    return regex.compile(f"{patterns}|[fhklmnprst]"), [reading for _, reading in rules]
