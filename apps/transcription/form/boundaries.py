"""The bar lines at which sections start. Scores are log odds."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from melodysuite.apps.transcription.form.beats import Beats
from melodysuite.apps.transcription.form.returns import first_bars
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.spectrum.smoothing import sliding_max

# A section of a song lasts about this long, with this spread in its log, and often a multiple of four bars.
_USUAL_SECONDS, _LENGTH_SPREAD, _LONGEST_SECONDS, _SQUARE_BONUS = 20.0, 0.55, 90.0, 0.5
_SECTION_COST = 1.6
_RETURN_WEIGHT, _CONTRAST_WEIGHT, _BREATH_WEIGHT = 1.5, 0.6, 0.6
_STANZA_WEIGHT, _HEADING_WEIGHT, _KNOWN_WEIGHT, _MID_LINE_COST = 3.0, 6.0, 1.0, 1.5
_REFRAIN_WEIGHT, _AGREEMENT_WEIGHT = 5.0, 2.0
_CONTRAST_SECONDS = 7.0
# A rest this long is an introduction or an interlude, and not part of a verse.
LONG_REST_SECONDS, _LONG_REST_WEIGHT = 6.5, 6.0
# A phrase that starts later in the bar than this is a pickup to the next.
_PICKUP_FROM = 0.45


def section_starts(sheet: Sheet, beats: Beats, hearings: np.ndarray, first: int, stop: int) -> list[int]:
    """The bars of the pulse, from `first` to before `stop`, which open a section. See `first_hearings`."""
    origins = first_bars(hearings, sheet.pulse)

    def in_all_hearings(values: np.ndarray) -> np.ndarray:
        """Wherever the same music comes, it should be parted in the same places."""
        means = np.bincount(origins, values[:-1]) / np.maximum(np.bincount(origins), 1)
        return np.append(means[origins], 0)

    scores = in_all_hearings(_CONTRAST_WEIGHT * _contrast(sheet, beats) + _BREATH_WEIGHT * _breaths(sheet))
    scores[:-1] += _RETURN_WEIGHT * _jumps(origins)
    scores += _REFRAIN_WEIGHT * _refrain_edges(sheet, beats, hearings) + _LONG_REST_WEIGHT * _long_rests(
        sheet
    )
    stated, spoken = _by_words(sheet)
    scores += stated + in_all_hearings(spoken) - _SECTION_COST
    scores[bars_opened(sheet, [section.start for section in sheet.sections])] += _KNOWN_WEIGHT
    chosen = np.isin(np.arange(len(scores)), _best_starts(sheet, scores, first, stop))
    return _best_starts(sheet, scores + _AGREEMENT_WEIGHT * (in_all_hearings(chosen) - chosen), first, stop)


def _best_starts(sheet: Sheet, scores: np.ndarray, first: int, stop: int) -> list[int]:
    """By dynamic programming over the scores of the bar lines and the lengths between them."""
    times = sheet.pulse.times[sheet.pulse.downbeats]
    best, came_from = np.zeros(stop + 1), np.zeros(stop + 1, dtype=int)
    for end in range(first + 1, stop + 1):
        starts = np.arange(
            min(max(first, np.searchsorted(times, times[end] - _LONGEST_SECONDS)), end - 1), end
        )
        oddness = np.log((times[end] - times[starts]) / _USUAL_SECONDS) / _LENGTH_SPREAD
        totals = (
            best[starts]
            + scores[starts] * (starts > first)
            - oddness**2 / 2
            + _SQUARE_BONUS * ((end - starts) % 4 == 0)
        )
        best[end], came_from[end] = totals.max(), starts[totals.argmax()]
    found = [stop]
    while found[-1] > first:
        found.append(int(came_from[found[-1]]))
    return found[:0:-1]


def bars_opened(sheet: Sheet, starts: Sequence[float | None]) -> np.ndarray:
    """The bar that a phrase opens if it starts at each of these times."""
    lines = sheet.pulse.times[sheet.pulse.downbeats]
    return (np.interp(np.array(starts, dtype=float), lines, np.arange(len(lines))) + 1 - _PICKUP_FROM).astype(
        int
    )


def _jumps(origins: np.ndarray) -> np.ndarray:
    """For each bar, how often a return starts with its music, or ends just before it."""
    jumps = np.flatnonzero(np.diff(origins) != 1) + 1
    votes = np.bincount(np.r_[origins[jumps], origins[jumps - 1] + 1], minlength=len(origins) + 1)
    return np.sqrt(np.maximum(votes[origins], np.isin(np.arange(len(origins)), jumps)))


def _contrast(sheet: Sheet, beats: Beats) -> np.ndarray:
    """For each bar line, how the seconds after it differ from those before, in standard deviations."""
    reach, lines = max(1, round(_CONTRAST_SECONDS * sheet.pulse.tempo / 60)), sheet.pulse.downbeats
    contrast = np.zeros(len(lines))
    for rows in (beats.tune.sum(axis=1), beats.chords, beats.sound):
        totals = np.vstack([np.zeros(rows.shape[1]), rows.cumsum(axis=0)])
        before, at, after = (totals[(lines + step).clip(0, len(rows))] for step in (-reach, 0, reach))
        change = np.linalg.norm(after - 2 * at + before, axis=1)
        contrast += (change - change.mean()) / (change.std() + 1e-6)
    return contrast / (contrast.std() + 1e-6)


def _refrain_edges(sheet: Sheet, beats: Beats, hearings: np.ndarray) -> np.ndarray:
    """For each bar line, from 0 to 1: how much more the music after it keeps its words than that before."""
    words = beats.words[: len(hearings)]
    totals = np.zeros(words.shape)
    np.add.at(totals, hearings, words)
    sizes = np.linalg.norm(words, axis=1)
    kept = (words * (totals[hearings] - words)).sum(axis=1)
    possible = sizes * (np.bincount(hearings, sizes)[hearings] - sizes)
    reach, lines = max(1, round(_CONTRAST_SECONDS * sheet.pulse.tempo / 60)), sheet.pulse.downbeats
    edges = np.stack([(lines + step).clip(0, len(words)) for step in (-reach, 0, reach)])
    kept, possible = (np.diff(np.r_[0, each.cumsum()][edges], axis=0) for each in (kept, possible))
    before, after = kept / (possible + 1e-6)
    rise = (after - before).clip(0) * (possible.min(axis=0) > reach / 2)
    return rise * (rise == sliding_max(rise, 2))


def _breaths(sheet: Sheet) -> np.ndarray:
    """For each bar line, the log of the longest time between two notes' starts that ends near it."""
    seconds = np.zeros(len(sheet.pulse.downbeats))
    onsets = [item.note.onset for item in sheet.notes]
    np.maximum.at(seconds, bars_opened(sheet, onsets[1:]), np.diff(onsets))
    return np.log(seconds.clip(0.3, 3)) - np.log(0.8)


def _long_rests(sheet: Sheet) -> np.ndarray:
    """True at the bar lines where the tune comes in after one, or stops for one."""
    marks = np.zeros(len(sheet.pulse.downbeats), dtype=bool)
    syllables = (each for word in sheet.words for each in word.syllables)
    sung = [(each.start, each.end) for each in syllables if each.start is not None and each.end is not None]
    spans = sung or [(item.note.onset, item.note.offset) for item in sheet.notes]
    lines = sheet.pulse.times[sheet.pulse.downbeats]
    for (last, end), (start, _) in pairwise([(-np.inf, sheet.start), *spans, (sheet.end, np.inf)]):
        if start - end > LONG_REST_SECONDS:
            marks[bars_opened(sheet, [start])] = True
            marks[min(int(np.searchsorted(lines, last + 0.1)), len(lines) - 1)] |= (
                start - end > 2 * LONG_REST_SECONDS
            )
    return marks


def _by_words(sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """For each bar line: the stanza that the text opens there, and the cost of parting a line or a word."""
    stanzas, lines = np.zeros((2, len(sheet.pulse.downbeats)))
    starts = [(word, each.start) for word in sheet.words for each in word.syllables if each.start is not None]
    sung, bars = [word for word, _ in starts], bars_opened(sheet, [start for _, start in starts]).tolist()
    for before, bar_before, word, bar in zip([None, *sung], [-1, *bars], sung, bars, strict=False):
        if before is None or word.line != before.line:
            opens = before is None or word.stanza != before.stanza
            stanzas[bar] = max(stanzas[bar], _HEADING_WEIGHT if word.heading else _STANZA_WEIGHT * opens)
            lines[bar] = 0
        elif bar != bar_before:
            lines[bar] = -_MID_LINE_COST * (1 + (word is before))
    return stanzas, lines
