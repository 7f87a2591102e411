"""Where the lines of a score end: before sections, between phrases, and so that each is about full."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from melodysuite.apps.transcription.notation.bars import OPENING_SIGNS, Bar
from melodysuite.apps.transcription.notation.tones import Sung, Tone
from melodysuite.apps.transcription.score.meter import EIGHTH, SIXTEENTH

# A break in mid-word is as bad as two more lines on a crowded page.
_MID_WORD, _MID_LINE, _AFTER_A_COMMA, _OVER_A_TIE, _PARTED_BAR = 2.2, 1.6, 0.5, 0.15, 0.12
_SLACK = 1.3
# A short remainder of a bar has no room for these.
_WORDY_SIGNS = {"to coda", "fine", "jump"}
_SECTION_IN_MID_LINE, _RESTS_IN_MID_LINE, _CODA_IN_MID_LINE = 50.0, 0.3, 0.8
# Verovio squeezes a line that is this much too long without harm.
_MOST_SQUEEZE = 1.04


def parted_at_phrases(bars: Sequence[Bar]) -> list[Bar]:
    """With bars cut wherever a line of the words begins in them, so that its upbeat may go with it."""
    pieces: list[Bar] = []
    for bar in bars:
        syllables = [(tone.start, sung) for tone in _tones(bar) for sung in tone.sung if sung.shown]
        places = {
            _clear_place(
                bar,
                start,
                max((at for at, own in syllables if at < start and own.verse == sung.verse), default=0),
            )
            for start, sung in syllables
            if sung.starts_line and not bar.signs & _WORDY_SIGNS
        }
        for tick in sorted(tick for tick in places if tick > bar.start):
            piece, bar = bar.parted(tick)
            pieces.append(piece)
        pieces.append(bar)
    return pieces


def _clear_place(bar: Bar, start: int, last_syllable: int) -> int:
    """The beat, eighth or 16th at or before `start`, after the last syllable, with nothing sung across it."""
    triplets = {tick for voice in bar.voices for symbol in voice for tick in (symbol.triplet or ())[1:]}
    for step in (bar.beat, EIGHTH, SIXTEENTH):
        tick = start - (start - bar.downbeat) % step
        is_crossed = any(tone.note and tone.start < tick < tone.stop for tone in _tones(bar))
        if tick > last_syllable and not is_crossed and tick not in triplets:
            return tick
    return bar.start


def in_lines(pieces: Sequence[Bar], widths: Sequence[float], line_cost: float) -> tuple[list[Bar], set[int]]:
    """The bars, whole again unless a line ends in them, and the indices of those that start a line.

    `widths` are shares of a line. A `line_cost` of 1 saves paper, and a lower one keeps more phrases whole.
    """
    starts = _line_starts(pieces, widths, line_cost)
    bars: list[Bar] = []
    firsts = set()
    for index, piece in enumerate(pieces):
        if index in starts:
            firsts.add(len(bars))
        if piece.is_remainder and index not in starts:
            harmonies, signs = bars[-1].harmonies + piece.harmonies, bars[-1].signs | piece.signs
            bars[-1] = replace(bars[-1], stop=piece.stop, harmonies=harmonies, signs=signs)
        else:
            bars.append(piece)
    return bars, firsts - {0}


def _line_starts(pieces: Sequence[Bar], widths: Sequence[float], line_cost: float) -> set[int]:
    breaks = [*_break_costs(pieces), 0.0]
    has_words = any(tone.sung for piece in pieces for tone in _tones(piece))
    # For a singer, a bar without words is as good as a rest.
    quiet = [not any(tone.sung or not has_words for tone in _tones(piece)) for piece in pieces]
    best = [(0.0, 0)]
    for stop in range(1, len(pieces) + 1):
        options: list[tuple[float, int]] = []
        width = 0.0
        for first in range(stop - 1, -1, -1):
            width += widths[first]
            if width > _MOST_SQUEEZE and options:
                break
            slack = (1 - width) ** 2 * _SLACK * (stop < len(pieces) or width < 0.3)
            options.append(
                (
                    best[first][0]
                    + line_cost
                    + slack
                    + _buried_sections(pieces, quiet, first, stop)
                    + breaks[stop],
                    first,
                )
            )
        best.append(min(options))
    starts, stop = set(), len(pieces)
    while stop:
        starts.add(stop := best[stop][1])
    return starts


def _buried_sections(pieces: Sequence[Bar], quiet: Sequence[bool], first: int, stop: int) -> float:
    """A section opens its line, after its upbeat at most. Rests need not leave the remainder of one empty."""
    cost = 0.0
    for index in range(first + 1, stop):
        before = pieces[index - 1]
        is_upbeat = pieces[first].downbeat == before.downbeat and pieces[first].start > before.downbeat
        cost += _CODA_IN_MID_LINE * ("coda" in pieces[index].signs)
        if pieces[index].label and not is_upbeat:
            after_rests = all(quiet[first : index - 1]) and (quiet[index - 1] or not before.is_whole)
            opens_with_rests = pieces[index].resting_bars or all(quiet[index : index + 2])
            cost += _RESTS_IN_MID_LINE if after_rests or opens_with_rests else _SECTION_IN_MID_LINE
    return cost


def _break_costs(pieces: Sequence[Bar]) -> Iterator[float]:
    """For a break before each piece."""
    verses: dict[int, dict[int, Sung]] = defaultdict(dict)
    for tone in (tone for piece in pieces for tone in _tones(piece)):
        for sung in (each for each in tone.sung if each.text and each.shown):
            verses[sung.verse][tone.start] = sung
    ticks = {verse: sorted(own) for verse, own in verses.items()}
    for index, piece in enumerate(pieces):
        before = pieces[index - 1]
        costs = []
        for verse, own in ticks.items():
            at = bisect_left(own, piece.start)
            if at and (verse == 1 or own[at - 1] >= piece.start - 2 * piece.meter.bar_ticks):
                costs.append(_cost_after(verses[verse][own[at - 1]]))
        sounds = before.symbols[-1].note and piece.symbols[0].note
        phrase = (
            fmean(costs)
            if costs
            else _AFTER_A_COMMA * bool(sounds and before.symbols[-1].ticks < 2 * piece.beat)
        )
        is_jumped_to = bool(piece.signs & OPENING_SIGNS)
        cost = phrase + _OVER_A_TIE * bool(piece.symbols[0].tied_back) + _PARTED_BAR * piece.is_remainder
        yield min(cost, _AFTER_A_COMMA) if is_jumped_to else cost


def _cost_after(sung: Sung) -> float:
    if sung.joins_next:
        return _MID_WORD
    return 0.0 if sung.ends_line else _AFTER_A_COMMA if sung.text[-1] in ",.;:!?、。，" else _MID_LINE


def _tones(bar: Bar) -> Iterator[Tone]:
    return (tone for voice in bar.tones for tone in voice)
