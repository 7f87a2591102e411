"""The times that come with LRC, subtitles or a karaoke chart, as limits for the alignment."""

import numpy as np

from melodysuite.apps.transcription.words.alignment import Alignment, Anchor
from melodysuite.apps.transcription.words.evidence import Evidence
from melodysuite.apps.transcription.words.reading import Lyrics

# Seconds before and after its stated time in which a word may start. A line of LRC is shown a little early.
_AROUND_A_LINE, _AROUND_A_WORD = (0.4, 0.8), (0.1, 0.15)
# A time with no singing for so long after it is a title's or a credit's, or lies outside the recording.
_SILENT_SECONDS = 2.0
# Times that were made for another edition of the recording are all out by the same amount.
_LEAST_SHIFT_SECONDS, _SAME_SHIFT_SECONDS, _LEAST_SHIFTED_SHARE, _FEWEST_SHIFTED = 0.7, 0.5, 0.7, 6


def shift_of(lyrics: Lyrics, free: Alignment) -> float:
    """Seconds by which an alignment that was `free` of the times finds them all too early, or 0."""
    written = [word for word in free.words if not word.again]
    if len(lyrics.times) < _FEWEST_SHIFTED or len(written) != len(lyrics.words):
        return 0.0
    lags = np.array([start - t for at, t in lyrics.times.items() if (start := written[at].start) is not None])
    if len(lags) < _FEWEST_SHIFTED:
        return 0.0
    shift = float(np.median(lags))
    agree = np.mean(np.abs(lags - shift) < _SAME_SHIFT_SECONDS) >= _LEAST_SHIFTED_SHARE
    return shift if agree and abs(shift) > _LEAST_SHIFT_SECONDS else 0.0


def anchors_of(lyrics: Lyrics, evidence: Evidence, shift: float = 0.0) -> dict[int, Anchor]:
    lines = {word.line for word in lyrics.words}
    before, after = _AROUND_A_WORD if len(lyrics.times) > len(lines) else _AROUND_A_LINE
    anchors = {}
    for at, stated in lyrics.times.items():
        time = stated + shift
        first, stop = evidence.frame_at(time + after), evidence.frame_at(time + _SILENT_SECONDS)
        if (
            0 <= first < len(evidence.singing)
            and evidence.singing[max(evidence.frame_at(time), 0) : stop].max() > 0
        ):
            anchors[at] = Anchor(time - before, time + after)
    return anchors
