"""Keeps the contours of one kind of source, for the methods that choose among contours."""

from collections.abc import Sequence

from melodysuite.audio import Audio
from melodysuite.melody import Contour
from melodysuite.timbre.classifier import vocal_probabilities

_VOCAL_FROM = 0.5


def keep_lead(audio: Audio, contours: Sequence[Contour], lead: str) -> list[Contour]:
    """The sung contours for "voice", the others for "instrument"."""
    sung = vocal_probabilities(audio, contours) >= _VOCAL_FROM
    return [contour for contour, is_sung in zip(contours, sung, strict=True) if is_sung == (lead == "voice")]
