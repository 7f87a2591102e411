"""The accompaniment's chords, as symbols and as evidence for the tune's notes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.notes.segmentation import Segmentation
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Pulse
from melodysuite.keys import Key
from melodysuite.notes import Note
from melodysuite.rhythm.analysis import Rhythm
from melodysuite.rhythm.chords import ChordSpan

# On the line of fifths, from the signature: roots lie within the flat sixth and the sharp fourth of major.
_FLATTEST_ROOT, _FLATTEST_MINOR_ROOT = -5, -3
_LAST_CHORD_SECONDS, _EARLY_SECONDS = 1.0, 0.15
_DOUBTFUL_TUNING, _BETTER_FIT = 0.25, 1.5


def chord_changes(
    spans: Sequence[ChordSpan], keys: Sequence[tuple[float, Key]], pulse: Pulse, tune_end: float
) -> tuple[tuple[float, Chord | None], ...]:
    """Each spelled for the key in force. The first is written at a bar line, not over a pickup or silence."""
    first = next((span.start for span in spans if span.root is not None), 0.0)
    bar_lines = pulse.times[pulse.downbeats]
    opening = max(float(bar_lines[bar_lines > first - _EARLY_SECONDS][0]), 0.0)
    spans = [
        span._replace(start=max(span.start, opening)) for span in spans if span.end > opening + _EARLY_SECONDS
    ]
    spans = spans[:-1] if spans and spans[-1].root is None else spans
    changes = []
    for span in spans:
        key = [key for time, key in keys if time <= span.start + _EARLY_SECONDS][-1]
        changes.append((span.start, _symbol(span, key)))
    if spans:
        # The last chord may ring on for bars, which would be written as rests.
        changes.append((min(spans[-1].end, max(spans[-1].start + _LAST_CHORD_SECONDS, tune_end)), None))
    return tuple(changes)


def chord_tones(spans: Sequence[ChordSpan], notes: Sequence[Note]) -> np.ndarray:
    """Shape (notes, 12): 1 for the pitch classes of the chord under the middle of each note."""
    tones = np.zeros((len(spans) + 1, 12))
    for row, span in zip(tones[1:], spans, strict=True):
        if chord := _symbol(span, Key(0)):
            row[chord.pitch_classes] = 1
    return tones[np.searchsorted([span.start for span in spans], [(n.onset + n.offset) / 2 for n in notes])]


def in_tune_with(rhythm: Rhythm, heard: Segmentation) -> Segmentation:
    """Near a quarter tone from concert pitch, the tune is rounded the same way as the chords were."""
    tuning = np.median(heard.tuning) if heard.spans else 0
    if abs(tuning) < _DOUBTFUL_TUNING:
        return heard
    step, tones = int(np.sign(tuning)), chord_tones(rhythm.chords, heard.notes)
    lengths, index = np.array([span.stop - span.start for span in heard.spans]), np.arange(len(tones))
    as_heard, moved = (lengths @ tones[index, (heard.semitones + shift) % 12] for shift in (0, step))
    return replace(heard, written_higher=step) if moved > _BETTER_FIT * as_heard else heard


def _symbol(span: ChordSpan, key: Key) -> Chord | None:
    if span.root is None:
        return None
    suffix = Chord.parse(f"C:{span.quality}").suffix
    flattest = key.sharps + (_FLATTEST_MINOR_ROOT if suffix in ("m", "m7", "dim") else _FLATTEST_ROOT)
    return Chord(flattest + (7 * span.root - flattest) % 12, suffix).in_key(key)
