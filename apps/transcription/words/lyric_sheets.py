"""Lyrics as people write them down: with headings, "x2", chords, and a chorus that is given only once."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

_MOST_TIMES = 16
_LONGEST_HEADING = 40
_SECTION_WORDS = (
    r"(?:pre|post|pré)?[ -]?(?:chorus|refrain|coro|estribillo)|verse|bridge|intro|outro|hook|interlude"
    r"|instrumental|(?:guitar |piano )?solo|coda|ending|couplet|pont|verso|estrofa|puente|strophe|strofa"
    r"|ritornello|ponte|refrão|refrein|припев|куплет|サビ|副歌|主歌|후렴"
)
_ORDINAL, _NUMBER = r"(?:first|second|third|last|final|\d\w{0,2})\.? ", r" ?(?:\d+|[ivx]+|one|two|three)"
_SECTION = rf"(?:{_ORDINAL})?(?:{_SECTION_WORDS})(?:{_NUMBER})?"
_BRACKETED = re.compile(r"\[([^\[\]]*)\]:?|【(.*)】")
_NAMED = re.compile(rf"(\W*)(?:repeat (?:the )?)?({_SECTION})(\W*)", re.IGNORECASE)
_NAMED_BEFORE_WORDS = re.compile(rf"(?:\[({_SECTION})\]:?|({_SECTION}) ?:)\s*(?=\w)", re.IGNORECASE)
_COUNT = r"(?:repeat )?(?:[x×х] ?(\d\d?)|(\d\d?) ?[x×х])"
_TIMES = re.compile(
    rf"(?:(?:^|\s){_COUNT}|[(\[](?:{_COUNT}|(?:repeat )?(\d\d?) \w+|bis|repeat|twice)[)\]])(?=[\])]?:?$)",
    re.IGNORECASE,
)
_CHORD = r"[A-G][#b♯♭]?(?:maj|min|dim|aug|sus|add|[mM+°#b\d])*(?:/[A-G][#b♯♭]?)?|N\.?C\.?"
_CHORD_LINE = re.compile(rf"(?:(?:{_CHORD})(?:[\s|/-]+|$))+")
_INLINE_CHORD = re.compile(rf"\[(?:{_CHORD})\]")
_VERSE_NUMBER = re.compile(r"(\d\d?)[.)](?:\s+|$)")
# ChordPro's directives, of which these open a section or ask for the chorus again.
_DIRECTIVE = re.compile(r"\{\s*(\w+)[:\s]*(.*?)\s*\}")
_CHORDPRO_SECTIONS = {"soc": "chorus", "sov": "verse", "sob": "bridge", "chorus": "chorus"}


class TextLine(NamedTuple):
    text: str
    stanza: int = 0
    heading: str = ""
    again: bool = False


@dataclass
class _Stanza:
    heading: str = ""
    times: int = 1
    lines: list[tuple[str, int]] = field(default_factory=list)
    """Each with how often it is sung."""


def sung_lines(text: str) -> list[TextLine]:
    """In the order that the text asks for."""
    lines: list[TextLine] = []
    by_name: dict[str, _Stanza] = {}
    for written in _stanzas(text):
        name = written.heading.casefold()
        if written.lines:
            by_name[name] = written
        stanza = written if written.lines else replace(written, lines=by_name.get(name, written).lines)
        for turn in range(stanza.times):
            number, is_copy = lines[-1].stanza + 1 if lines else 0, bool(turn) or not written.lines
            sung = [
                TextLine(line, number, "", is_copy or k > 0) for line, n in stanza.lines for k in range(n)
            ]
            lines += [line._replace(heading=stanza.heading * (at == 0)) for at, line in enumerate(sung)]
    return lines


def heading_in(line: str) -> str | None:
    """The name of the section, if the whole line is a heading."""
    if match := _BRACKETED.fullmatch(line):
        name = re.sub(r"(?i)^repeat (the )?", "", match[match.lastindex or 0]).split(":")[0]
    elif match := _NAMED.fullmatch(line):
        name = match[2]
        # "solo" or "bridge" alone may be the end of a line that is sung.
        if not match[1] and match[3] != ":" and name.islower() and name not in ("chorus", "refrain"):
            return None
    else:
        return None
    name = name.strip()[:_LONGEST_HEADING]
    return name.capitalize() if len(name) > 2 and (name.isupper() or name.islower()) else name


def _stanzas(text: str) -> list[_Stanza]:
    rows = [" ".join(row.split()) for row in text.splitlines()]
    stanzas = [_Stanza()]
    for row in _single_spaced(rows):
        last = stanzas[-1]
        if directive := _DIRECTIVE.fullmatch(row):
            stanzas += _from_directive(directive[1].lower(), directive[2])
            continue
        if not row:
            # Some leave a line free under every heading. Under one that was used before, it means "as above".
            was_used = any(s.heading.casefold() == last.heading.casefold() and s.lines for s in stanzas[:-1])
            if last.lines or (last.heading and was_used):
                stanzas.append(_Stanza())
            continue
        if (_CHORD_LINE.fullmatch(row.strip("| ")) and row not in ("A", "Am")) or row.startswith("# "):
            continue
        row, times = _without_count(_INLINE_CHORD.sub("", row).strip())
        name = heading_in(row)
        # Other brackets within a stanza hold an aside, which may be sung.
        if name is not None and (not last.lines or re.search(_SECTION_WORDS, name, re.IGNORECASE)):
            stanzas.append(_Stanza(name, times))
        elif not any(map(str.isalnum, row)):
            if times > 1:
                next((s for s in reversed(stanzas) if s.lines or s.heading), last).times = times
        else:
            if opening := _NAMED_BEFORE_WORDS.match(row):
                stanzas.append(_Stanza(heading_in(f"[{opening[1] or opening[2]}]") or ""))
            elif not last.lines and (opening := _VERSE_NUMBER.match(row)):
                last.heading = last.heading or f"Verse {opening[1]}"
            if row := row[opening.end() :] if opening else row:
                stanzas[-1].lines.append((row, times))
    return _with_loose_headings_joined([stanza for stanza in stanzas if stanza.lines or stanza.heading])


def _single_spaced(rows: list[str]) -> list[str]:
    """Text that is copied from a page often has a blank line after every line."""
    filled = [at for at, row in enumerate(rows) if row]
    if len(filled) < 6 or any(at + 1 in filled for at in filled[:50]):
        return rows
    return [row for at, row in enumerate(rows) if row or not rows[at - 1]]


def _with_loose_headings_joined(stanzas: list[_Stanza]) -> list[_Stanza]:
    """A heading with nothing under it takes the next lines if it is a verse's, or if they are its own."""
    joined: list[_Stanza] = []
    for stanza in stanzas:
        if joined and not joined[-1].lines and not stanza.heading:
            name = joined[-1].heading.casefold()
            openings = [each.lines[:1] for each in joined if each.heading.casefold() == name]
            if name.startswith("vers") or stanza.lines[:1] in openings:
                joined[-1].lines = stanza.lines
                continue
        joined.append(stanza)
    return joined


def _from_directive(name: str, value: str) -> list[_Stanza]:
    if name == "chorus":
        return [_Stanza("Chorus"), _Stanza()]
    if name.startswith("start_of_") or name in _CHORDPRO_SECTIONS:
        section = _CHORDPRO_SECTIONS.get(name, name.removeprefix("start_of_"))
        return [_Stanza(heading_in(f"[{re.sub('^label=', '', value).strip(chr(34)) or section}]") or "")]
    if name in ("c", "comment") and (heading := heading_in(f"({value})")):
        return [_Stanza(heading)]
    return [_Stanza()] if name.startswith(("end_of_", "eo")) else []


def _without_count(row: str) -> tuple[str, int]:
    if not (match := _TIMES.search(row)):
        return row, 1
    times = int(next(filter(None, match.groups()), 2))
    return (row[: match.start()].rstrip() + row[match.end() :]), min(max(times, 1), _MOST_TIMES)
