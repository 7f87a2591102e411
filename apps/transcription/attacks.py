"""A bowed or blown note is heard to start once it has swelled, a little after its first sound."""

from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.segmentation import Segmentation, Span

_SWELL_FRAMES, _MOST_DELAY_FRAMES = 20, 3
_NEARLY_FULL_DB = 4.0


def at_perceived_attacks(heard: Segmentation) -> Segmentation:
    """Sung notes already start at their vowel, and a struck note is at its loudest at once."""
    if not heard.frames.has_sound or not heard.spans:
        return heard
    spans = [
        span if sung else _delayed(span, heard.frames.melody_db)
        for span, sung in zip(heard.spans, heard.sung, strict=True)
    ]
    return replace(heard, spans=spans)


def _delayed(span: Span, decibels: np.ndarray) -> Span:
    swell = decibels[span.start : span.stop][:_SWELL_FRAMES]
    quiet = np.flatnonzero(swell[: swell.argmax()] < swell.max() - _NEARLY_FULL_DB)
    start = span.start + min(int(quiet.max(initial=0)), _MOST_DELAY_FRAMES, len(swell) // 4)
    return span._replace(start=start, settled=max(span.settled, start))
