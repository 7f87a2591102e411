"""When a played note starts. A bowed or blown one swells, and leaves that in doubt."""

from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.notes.segmentation import TOUCHING_FRAMES, Segmentation, Span

_FRAMES_BEFORE, _FRAMES_AFTER = 4, 12


def at_mean_attacks(heard: Segmentation) -> Segmentation:
    """Each played note starts at the mean of the evidence for its start, which trails behind its peak."""
    spans: list[Span] = []
    for span, sung in zip(heard.spans, heard.sung, strict=True):
        delay = 0 if sung or not heard.frames.has_sound else _delay(span, heard.evidence.onset)
        if spans and span.start - spans[-1].stop <= TOUCHING_FRAMES:
            spans[-1] = spans[-1]._replace(stop=spans[-1].stop + delay)
        spans.append(span._replace(start=span.start + delay, settled=max(span.settled, span.start + delay)))
    return replace(heard, spans=spans)


def _delay(span: Span, onset: np.ndarray) -> int:
    reach = min(_FRAMES_AFTER, (span.leaving - span.start) // 2)
    frames = np.arange(max(span.start - _FRAMES_BEFORE, 0), span.start + reach + 1)
    return max(round(np.average(frames, weights=onset[frames])) - span.start, 0)
