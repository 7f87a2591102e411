"""Lyrics with times: LRC, with or without times for words, and subtitles in SRT or WebVTT."""

import re
from typing import NamedTuple

from melodysuite.apps.transcription.words.lyric_sheets import TextLine, heading_in

_STAMP = r"(\d{1,3}):(\d\d?)(?:[.:,](\d{1,3}))?"
_LINE_STAMP, _WORD_STAMP = re.compile(rf"\s*\[\s*{_STAMP}\s*\]"), re.compile(rf"[<\[]{_STAMP}[>\]]")
_OFFSET = re.compile(r"\[offset:\s*([+-]?\d{1,7})\s*\]", re.IGNORECASE)
_CUE = re.compile(r"^\s*(?:(\d+):)?(\d\d):(\d\d)[.,](\d{1,3})\s*-->.*\n((?:.+\n?)*)", re.MULTILINE)
_MARKUP = re.compile(r"<[^<>]*>|\{\\[^{}]*\}|[♪♫]")


class TimedLine(NamedTuple):
    line: TextLine
    times: dict[int, float]
    """Seconds, by the place in the line's text where the word starts."""


def timed_lines(text: str) -> list[TimedLine]:
    """In the order of their times. Empty if the text has none."""
    lines: list[TimedLine] = []
    stanza, heading = 0, ""
    for _, row, times in sorted(_subtitles(text) or _lrc(text), key=lambda entry: entry[0]):
        name = heading_in(row.strip())
        if name is None and any(map(str.isalnum, row)):
            lines.append(TimedLine(TextLine(row, stanza, heading), times))
            heading = ""
        else:
            stanza, heading = lines[-1].line.stanza + 1 if lines else 0, name or heading
    return lines


_Entry = tuple[float, str, dict[int, float]]


def _lrc(text: str) -> list[_Entry]:
    # A positive offset brings the words sooner.
    offset = int(match[1]) / 1000 if (match := _OFFSET.search(text)) else 0.0
    entries: list[_Entry] = []
    untimed: list[str] = []
    for row in text.splitlines():
        starts = []
        while match := _LINE_STAMP.match(row):
            starts.append(_seconds(*match.groups()) - offset)
            row = row[match.end() :]
        if not starts:
            untimed += [] if re.fullmatch(r"\s*\[[\w#]+:.*\]\s*", row) else [row]
            continue
        # What has no time of its own, such as a heading, keeps its place before this line.
        entries += [(starts[0] - 1e-6, each, {}) for each in untimed]
        untimed.clear()
        plain, times = _without_word_stamps(row, offset)
        entries += [(at, plain, {0: at} | {k: t + at - starts[0] for k, t in times.items()}) for at in starts]
    return entries and entries + [(max(entry[0] for entry in entries), each, {}) for each in untimed]


def _without_word_stamps(row: str, offset: float) -> tuple[str, dict[int, float]]:
    plain, times = "", {}
    while match := _WORD_STAMP.search(row):
        plain, row = (plain + row[: match.start()]).lstrip(), row[match.end() :]
        times[len(plain) + bool(plain) * (len(row) - len(row.lstrip()))] = _seconds(*match.groups()) - offset
    return (plain + row).strip(), times


def _subtitles(text: str) -> list[_Entry]:
    entries: list[_Entry] = []
    for hours, minutes, seconds, fraction, rows in _CUE.findall(text) if "-->" in text else ():
        start = 3600 * int(hours or 0) + _seconds(minutes, seconds, fraction)
        plain = [_MARKUP.sub("", row).strip() for row in rows.splitlines()]
        entries += [(start, row, {} if number else {0: start}) for number, row in enumerate(plain)]
    return entries


def _seconds(minutes: str, seconds: str, fraction: str | None) -> float:
    return 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")
