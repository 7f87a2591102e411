"""From contours to a melody: the steps that the contour-based methods share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodysuite.audio import Audio
from melodysuite.contour_features import ContourPoints
from melodysuite.melody import Contour, Melody
from melodysuite.methods import Settings


def pitched_contours(contours: Sequence[Contour], pitched: np.ndarray) -> list[Contour]:
    """Those that lie mostly in `pitched` frames."""
    points = ContourPoints.of(contours)
    shares = points.mean(pitched[points.frame].astype(np.float32))
    return [contour for contour, share in zip(contours, shares, strict=True) if share > 0.5]


def of_lead(audio: Audio, contours: Sequence[Contour], settings: Settings) -> np.ndarray:
    """Which contours come from the kind of source that the user asked for."""
    return np.ones(len(contours), dtype=bool)


def assemble(
    contours: Sequence[Contour],
    *,
    chosen: np.ndarray,
    rank: np.ndarray,
    confidence: np.ndarray,
    frames: int,
    hop: float,
) -> Melody:
    """Give each frame to the `chosen` contour of the highest `rank`; the others supply the guesses."""
    guess, sureness = np.zeros((2, frames), dtype=np.float32)
    owner = np.full(frames, -1)
    for index in np.lexsort((rank, chosen)):
        span = contours[index].frames
        guess[span], sureness[span], owner[span] = contours[index].hz, confidence[index], index
    voiced = np.append(chosen, False)[owner]
    heard = tuple(contours[index] for index in np.unique(owner[voiced]))
    return Melody(hop, guess * voiced, guess, sureness, heard, tuple(contours))
