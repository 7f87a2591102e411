"""Which lines are rapped or spoken. Speech glides through its vowels, where song holds them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.apps.transcription.words.voice import Voice
from melodysuite.sequence import best_switching

_HELD_SEMITONES, _HELD_SECONDS = 0.7, 0.1
# Of the time in a line, quick singing holds its pitch for a third, and rap for a tenth.
_BORDER_SHARE, _LOG_ODDS_PER_SHARE = 0.18, 15
# One breathless line does not make a rap, and a tune in the band does not end one.
_MOST_LOG_ODDS, _SWITCH_COST = 2.0, 2.5
_LEAST_VOICED_SHARE = 0.3


def with_rap(words: Sequence[Word], notes: Sequence[WrittenNote], voice: Voice) -> list[WrittenNote]:
    """The notes of rapped lines are unpitched, and the others are not. A user's notes stay as they are."""
    lines = [list(line) for _, line in groupby((word for word in words if word.sung), key=lambda w: w.line)]
    spans = [(line[0].start or 0.0, line[-1].end or 0.0) for line in lines]
    # A song starts and ends as a song, so that a rap pays to begin and to end wherever it lies.
    odds = np.array([-np.inf, *(_log_odds(*span, voice) for span in spans), -np.inf]).clip(-100)
    rapped = [
        span for span, is_rap in zip(spans, best_switching(odds, _SWITCH_COST)[1:-1], strict=True) if is_rap
    ]
    return [
        item if item.edited else replace(item, unpitched=any(a <= item.note.onset < b for a, b in rapped))
        for item in notes
    ]


def _log_odds(start: float, end: float, voice: Voice) -> float:
    pitches, reach = voice.pitches(start, end), round(_HELD_SECONDS / voice.melody.hop)
    first = round((start - voice.start) / voice.melody.hop)
    if (
        len(pitches) <= reach
        or voice.melody.voiced[first : first + len(pitches)].mean() < _LEAST_VOICED_SHARE
    ):
        return 0.0
    held = np.mean(np.ptp(sliding_window_view(pitches, reach), axis=1) < _HELD_SEMITONES)
    return float(np.clip(_LOG_ODDS_PER_SHARE * (_BORDER_SHARE - held), -_MOST_LOG_ODDS, _MOST_LOG_ODDS))
