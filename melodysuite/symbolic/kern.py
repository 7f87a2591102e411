"""Humdrum's kern, through music21, which knows nothing of expansion lists."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from typing import Any

from melodysuite.symbolic.escapes import unescaped
from melodysuite.symbolic.parts import Arrangement
from melodysuite.symbolic.pieces import Piece
from melodysuite.symbolic.repeats import perform_staves
from melodysuite.symbolic.streams import parsed, staves_of
from melodysuite.symbolic.titles import real_name, title_of_score
from melodysuite.symbolic.written import MAX_PLAYED, TOO_LONG, NotationError, Staff, check_hours

_SEGMENT = re.compile(r"^(?=!!!!SEGMENT)", re.MULTILINE)
_SPINES_START = re.compile(r"^\*\*", re.MULTILINE)
# Reference records between two pieces belong to the second.
_AFTER_SPINES_END = re.compile(r"(?<=\*-\n)(?=(?:!!.*\n)*+\*\*)")
_EXPANSION_LIST = re.compile(r"^\*>\[([^\]\t]*)\]", re.MULTILINE)
_SECTION_LABEL = re.compile(r"\*>([^\[\t]+)(\t|$)")
_NO_NOTE = re.compile(r"(?<![^\t])(?!\.(\t|$))[^\ta-gA-Gr]+(?![^\t])")
_VALUE = re.compile(r"(\d{1,9})(?:%(\d{1,9}))?(\.*)")
_MOST_REMARKS = 5
_ONE_NOTE = "**kern\n*M4/4\n=1\n1c\n*-\n"
_VOICE_CODES = {"soprn": "soprano", "cant": "cantus", "vox": "voice", "bass": "bass"}


def kern_pieces(text: str) -> list[Piece]:
    """A file may hold several pieces, one after another."""
    rows = (filter(None, map(str.strip, line.split("\t"))) for line in text.split("\n") if line.strip())
    lines = "".join("\t".join(row) + "\n" for row in rows)
    texts = [piece for segment in _SEGMENT.split(lines) for piece in _AFTER_SPINES_END.split(segment)]
    pieces = []
    for piece in filter(_SPINES_START.search, texts):
        title = title_of_score(_record("OPR", piece), _record("OTL", piece))
        artist = real_name(_record("COM", piece))
        pieces.append(Piece("", title, artist, piece, partial(_read, piece, title, artist, text)))
    return pieces


def _record(code: str, text: str) -> str | None:
    """A reference record, in the original language (marked @@) where there are translations."""
    for language in (r"@@\w+", r"\d?", r"@\w+"):
        if found := re.search(rf"^!!!{code}{language}:(.+)", text, re.MULTILINE):
            return unescaped(re.sub(r"</?\w+>", "", found[1]))
    return None


def _read(text: str, title: str | None, artist: str | None, file: str) -> Arrangement:
    lines = [line for line in text.splitlines() if not line.startswith("!")]
    if "**kern" not in lines[0].split("\t"):
        raise NotationError("it has no **kern spine, or its spines are not divided by tabs")
    _check_notes(lines)
    if order := _EXPANSION_LIST.search(text):
        lines = _expanded(lines, [label.strip() for label in order[1].split(",")])
    _check_length(lines)
    lines, dropped = _without_unreadable_notes(lines)
    score = parsed(_parse, "\n".join(lines) + "\n", known_good=_ONE_NOTE)
    strands, staves = staves_of(score)
    names = _spine_names(lines)
    if len(names) == len(staves):
        staves = [Staff(name, staff.program) for name, staff in zip(names, staves, strict=True)]
    remarks = tuple(_remark(token, file) for token in dropped[:_MOST_REMARKS])
    return replace(perform_staves(strands, staves, title, artist), remarks=remarks)


def _parse(text: str) -> Any:
    from music21 import converter

    # parseData, unlike parse, neither reads nor writes pickles in the temporary folder.
    return converter.parseData(text, format="humdrum")


def _check_notes(lines: list[str]) -> None:
    """music21 drops a token that it cannot read, and the rest of that voice then comes too early."""
    if set(lines[0].split("\t")) == {"**kern"}:
        for line in lines:
            if not line.startswith(("*", "=")) and (found := _NO_NOTE.search(line)):
                raise NotationError(f"{found[0][:20]!r} is neither a note nor a rest")


def _quarters(token: str) -> float:
    """The length of a note or rest; 0 for a grace note, or for none."""
    value = _VALUE.search(token)
    if not value or "q" in token.lower():
        return 0.0
    wholes = int(value[2] or 1) / int(value[1]) if int(value[1]) else 2 ** len(value[1])
    return 4 * wholes * (2 - 0.5 ** len(value[3]))


def _check_length(lines: list[str]) -> None:
    """By the first spine, which splits and joins leave in its place."""
    if lines[0].startswith("**kern"):
        tokens = Counter(line.partition("\t")[0] for line in lines if not line.startswith(("*", "=")))
        tempos = map(float, re.findall(r"\*MM(\d{1,4}(?:\.\d+)?)", "\n".join(lines)))
        check_hours(sum(count * _quarters(token) for token, count in tokens.items()), tempos)


def _without_unreadable_notes(lines: list[str]) -> tuple[list[str], list[str]]:
    """Notes that music21 cannot read become rests, so that the others stay in place. They are listed."""
    from music21.humdrum.spineParser import hdStringToNote

    @cache
    def readable(token: str) -> bool:
        try:
            for note in token.split():
                hdStringToNote(note)
        except Exception:  # music21 lets errors of every type escape.
            return False
        return True

    def mended(token: str) -> str:
        if not (value := _VALUE.search(token)) or not re.search("[a-gA-Gr]", token) or readable(token):
            return token
        dropped[token] = None
        return f"{value[0]}r" if readable(f"{value[0]}r") else "."

    dropped: dict[str, None] = {}
    kinds, kept = lines[0].split("\t"), []
    for line in lines:
        tokens = line.split("\t")
        # Once spines have split, those of words and dynamics cannot be told by their place.
        own = kinds if len(tokens) == len(kinds) else ["**kern" * (set(kinds) == {"**kern"})] * len(tokens)
        if not line.startswith(("*", "=")):
            tokens = [mended(t) if kind == "**kern" else t for t, kind in zip(tokens, own, strict=True)]
        kept.append("\t".join(tokens))
    return kept, list(dropped)


def _remark(token: str, file: str) -> str:
    lines = enumerate(file.split("\n"), 1)
    place = next(number for number, line in lines if token in map(str.strip, line.split("\t")))
    return (
        f"line {place}: the note {token[:20]!r} cannot be read and is left out; correct it in a text editor"
    )


def _expanded(lines: list[str], order: list[str]) -> list[str]:
    """The sections in the order of the list, which then takes the place of the repeat signs."""
    sections: dict[str, list[str]] = {}
    opening = section = list[str]()
    for line in lines:
        if label := _SECTION_LABEL.match(line):
            section = sections.setdefault(label[1], [])
        elif not line.startswith("*>") and set(line.split("\t")) != {"*-"}:
            section.append(re.sub(r"[:|!]", "", line) if line.startswith("=") else line)
    if not sections.keys() >= set(order):
        return lines
    if sum(len(sections[label]) for label in order) > MAX_PLAYED:
        raise NotationError(TOO_LONG)
    played = opening + [line for label in order for line in sections[label]]
    return [*played, "\t".join("*-" for _ in played[-1].split("\t"))]


def _spine_names(lines: list[str]) -> list[str]:
    """From the top staff down, which is from the right."""
    kinds = lines[0].split("\t")
    names = [""] * len(kinds)
    for line in lines:
        tokens = line.split("\t")
        if len(tokens) == len(kinds) and "*I" in line:
            for spine, token in enumerate(tokens):
                if token.startswith('*I"'):
                    names[spine] = token[3:]
                elif token.startswith("*I") and not names[spine]:
                    names[spine] = _VOICE_CODES.get(token[2:], "")
    return [name for name, kind in zip(names, kinds, strict=True) if kind == "**kern"][::-1]
