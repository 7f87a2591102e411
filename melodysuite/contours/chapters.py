"""A long recording is worked on ten minutes at a time, so that memory does not grow with it."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from melodysuite.melody import Contour, Melody

CHAPTER_SECONDS = 600
_TRACKS = ("hz", "guess_hz", "confidence", "onsets", "singing")
_MARGIN_SECONDS = (
    12  # Heard on each side of a chapter and then dropped, so that its edges are like its middle.
)


def in_chapters(duration: float, melody_between: Callable[[int, int], Melody]) -> Melody:
    """Joins the melodies between whole seconds. The last second asked for may lie past the end."""
    seconds = int(np.ceil(duration))
    edges = np.linspace(0, seconds, max(round(seconds / CHAPTER_SECONDS), 1) + 1).astype(int).tolist()
    if len(edges) == 2:
        return melody_between(0, seconds)
    tracks: dict[str, list[np.ndarray]] = {name: [] for name in _TRACKS}
    chosen: list[Contour] = []
    candidates: list[Contour] = []
    for start, end in pairwise(edges):
        origin = max(start - _MARGIN_SECONDS, 0)
        melody = melody_between(origin, end + _MARGIN_SECONDS)
        first, stop, shift = (round(time / melody.hop) for time in (start - origin, end - origin, origin))
        for name, parts in tracks.items():
            if (values := getattr(melody, name)) is not None:
                parts.append(values[first:stop].copy())
        moved = _cropped((*melody.contours, *melody.candidates), first, stop, shift)
        chosen += [moved[contour] for contour in melody.contours if contour in moved]
        candidates += [moved[contour] for contour in melody.candidates if contour in moved]
    joined = {name: np.concatenate(tracks.pop(name)) for name in list(tracks) if tracks[name]}
    return Melody(melody.hop, contours=tuple(chosen), candidates=tuple(candidates), **joined)


def _cropped(contours: Sequence[Contour], first: int, stop: int, shift: int) -> dict[Contour, Contour]:
    """Each contour that reaches between two frames, with what lies there of it, `shift` frames later."""
    moved = {}
    for contour in contours:
        kept = slice(max(first - contour.first_frame, 0), max(stop - contour.first_frame, 0))
        if len(hz := contour.hz[kept]):
            moved[contour] = Contour(
                contour.first_frame + kept.start + shift, contour.hop, hz, contour.salience[kept]
            )
    return moved
