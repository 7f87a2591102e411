"""The pitch track under a sheet: with its corrections, and the other lines that were heard beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.score.stretches import PitchEdit
from melodysuite.melody import Contour, Melody, true_runs
from melodysuite.units import hz_to_midi

_MOST_LINES = 6
# A line is another one only if it lies this far from each that is offered already, for this long.
_OTHER_SEMITONES, _OTHER_SECONDS = 0.7, 0.05


def frames_of(melody: Melody, start: float, end: float) -> slice:
    return slice(max(round(start / melody.hop), 0), max(round(end / melody.hop), 0))


def corrected_melody(heard: Melody, edits: Sequence[PitchEdit]) -> Melody:
    if not edits:
        return heard
    count = max(len(heard.hz), *(frames_of(heard, edit.start, edit.end).stop for edit in edits))

    def padded(values: np.ndarray) -> np.ndarray:
        return np.pad(values, (0, count - len(values)))

    hz, guess_hz, confidence = padded(heard.hz), padded(heard.guess_hz), padded(heard.confidence)
    touched = np.zeros(count, dtype=bool)
    for edit in edits:
        frames = frames_of(heard, edit.start, edit.end)
        own = np.rint((np.arange(frames.start, frames.stop) * heard.hop - edit.start) / edit.hop).astype(int)
        hz[frames] = guess_hz[frames] = np.array(edit.hz)[own.clip(0, len(edit.hz) - 1)]
        confidence[frames], touched[frames] = hz[frames] > 0, True
    kept = [part for contour in heard.contours for part in _parts(contour, ~touched)]
    drawn = Melody.from_hz(hz * touched, hop=heard.hop).contours
    return replace(
        heard,
        hz=hz,
        guess_hz=guess_hz,
        confidence=confidence,
        contours=tuple(sorted([*kept, *drawn], key=lambda contour: contour.first_frame)),
        onsets=None if heard.onsets is None else padded(heard.onsets) * ~touched,
        singing=None if heard.singing is None else padded(heard.singing),
    )


def _parts(contour: Contour, keep: np.ndarray) -> list[Contour]:
    if keep[contour.frames].all():
        return [contour]
    return [
        Contour(
            contour.first_frame + first, contour.hop, contour.hz[first:stop], contour.salience[first:stop]
        )
        for first, stop in true_runs(keep[contour.frames]).tolist()
    ]


def other_lines(heard: Melody, start: float, end: float, more: Sequence[Contour] = ()) -> list[Contour]:
    """Lines over this stretch that differ from the heard melody and from each other, likeliest first.

    Each has 0 Hz where it is silent. First come the method's own rivals and its best guess through the
    frames that it took for silent, and then the lines of the `more` contours.
    """
    frames = frames_of(heard, start, min(end, heard.duration))
    if frames.stop <= frames.start:
        return []
    melody, times = heard.hz[frames], heard.times[frames]
    lines = [
        *_strung(heard.candidates, times, melody, heard.hop),
        np.array([heard.guess_hz[frames], heard.confidence[frames]]),
        *_strung(more, times, melody, heard.hop),
    ]
    distinct: list[np.ndarray] = []
    for line in lines:
        if all(_differs(line[0], other, heard.hop) for other in (melody, *(own[0] for own in distinct))):
            distinct.append(line)
    return [Contour(frames.start, heard.hop, hz, strength) for hz, strength in distinct[:_MOST_LINES]]


def as_melody(line: Contour) -> Melody:
    """In the time of the file, and silent outside its stretch."""
    return Melody.from_hz(line.hz, hop=line.hop).delayed(line.start)


def _strung(
    contours: Sequence[Contour], times: np.ndarray, melody: np.ndarray, hop: float
) -> list[np.ndarray]:
    """Contours that do not overlap are strung into one line, the strongest first."""
    pieces = [
        _at(contour, times) for contour in contours if contour.end > times[0] and contour.start <= times[-1]
    ]
    lines: list[np.ndarray] = []
    for piece in sorted(pieces, key=lambda piece: -piece[1].sum()):
        if not _differs(piece[0], melody, hop):
            continue
        if (free := next((line for line in lines if not (line[0] * piece[0]).any()), None)) is None:
            lines.append(piece)
        else:
            free += piece
    return lines


def _at(contour: Contour, times: np.ndarray) -> np.ndarray:
    """Its Hz and salience, shape (2, times)."""
    own = np.rint(times / contour.hop).astype(int) - contour.first_frame
    inside = (own >= 0) & (own < len(contour.hz))
    return np.array([contour.hz, contour.salience])[:, own.clip(0, len(contour.hz) - 1)] * inside


def _differs(hz: np.ndarray, other: np.ndarray, hop: float) -> bool:
    alike = np.abs(hz_to_midi(hz) - hz_to_midi(other)) < _OTHER_SEMITONES
    return bool(((hz > 0) & ~alike).sum() * hop >= _OTHER_SECONDS)
