"""The contour tracker that every salience function feeds: peaks close in time and pitch form a line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melodysuite.melody import Contour
from melodysuite.runtime.jit import kernel
from melodysuite.salience import Salience
from melodysuite.spectrum.smoothing import local_level

_TAKEN, _WEAK, _STRONG = 0, 1, 2
_LEAST_SPREAD = 0.3  # Of the mean. Without it, the softer notes of a very even recording would be lost.


@dataclass(frozen=True)
class Tracking:
    """Strong peaks start and carry a contour; weak ones only bridge a gap between strong ones."""

    frame_share: float = 0.9
    """A strong peak reaches this share of the highest in its frame..."""
    deviations: float = 1.35
    """...and lies at most this many standard deviations below the usual highest peak."""
    step_cents: float = 100.0
    """The largest move from one frame to the next."""
    gap: float = 0.07
    """The longest stretch of weak peaks, in seconds."""
    tail: float = 0.01
    """Seconds of weak peaks kept at each end, where a note swells and fades."""
    min_duration: float = 0.06
    """Tails not counted."""


def track_contours(salience: Salience, tracking: Tracking | None = None) -> list[Contour]:
    """Group the peaks of `salience` into contours, in order of their start. No peak is used twice.

    Returns:
        Contours with their pitch in Hz for each frame.

    Example:
        >>> import melodysuite
        >>> salience = melodysuite.pitch_salience(melodysuite.Recording("hum.wav", end=3))
        >>> contours = melodysuite.track_contours(salience)
        >>> melodysuite.ContourFeatures.of(contours).duration.shape == (len(contours),)
        True
    """
    tracking = tracking or Tracking()
    strength, hop = salience.strength, salience.hop
    strong = (strength > 0) & (strength >= tracking.frame_share * strength[:, :1])
    if not strong.any():
        return []
    highest = strength[:, 0].astype(np.float64)
    mean, square = (local_level(highest**power, hop) for power in (1, 2))
    spread = np.maximum(np.sqrt(np.abs(square - mean**2)), _LEAST_SPREAD * mean)
    strong &= strength >= (mean - tracking.deviations * spread)[:, None]
    state = (strength > 0).astype(np.int8) + strong
    seeds = np.flatnonzero(strong)[np.argsort(-strength[strong], kind="stable")]
    path, lengths = _follow_seeds(
        salience.hz,
        state,
        seeds,
        2 ** (tracking.step_cents / 1200),
        round(tracking.gap / hop),
        round(tracking.tail / hop),
        max(round(tracking.min_duration / hop), 1),
    )
    hz, strength = salience.hz.ravel()[path], strength.ravel()[path]
    stops = np.cumsum(lengths)
    starts = stops - lengths
    first_frames = path[starts] // state.shape[1]
    spans = sorted(zip(first_frames.tolist(), starts.tolist(), stops.tolist(), strict=True))
    return [Contour(first, hop, hz[start:stop], strength[start:stop]) for first, start, stop in spans]


@kernel
def _follow_seeds(
    hz: np.ndarray,
    state: np.ndarray,
    seeds: np.ndarray,
    max_ratio: float,
    max_gap: int,
    tail: int,
    min_frames: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The flat indices of the peaks of all contours, one contour after another, and their lengths."""
    frames, slots = hz.shape
    path = np.empty(hz.size, dtype=np.int32)
    lengths = np.empty(len(seeds), dtype=np.int64)
    slot_at = np.empty(frames, dtype=np.int64)
    used = count = 0
    for seed in seeds:
        frame, slot = seed // slots, seed % slots
        if state[frame, slot] != _STRONG:
            continue
        slot_at[frame] = slot
        first, earliest = _follow(hz, state, slot_at, frame, -1, max_ratio, max_gap)
        last, latest = _follow(hz, state, slot_at, frame, 1, max_ratio, max_gap)
        if last - first + 1 < min_frames:
            state[frame, slot] = _WEAK
            continue
        first, last = max(first - tail, earliest), min(last + tail, latest)
        for at in range(first, last + 1):
            state[at, slot_at[at]] = _TAKEN
            path[used] = at * slots + slot_at[at]
            used += 1
        lengths[count] = last - first + 1
        count += 1
    return path[:used], lengths[:count]


@kernel
def _follow(
    hz: np.ndarray,
    state: np.ndarray,
    slot_at: np.ndarray,
    frame: int,
    direction: int,
    max_ratio: float,
    max_gap: int,
) -> tuple[int, int]:
    """Walk one way from a seed, noting each slot. Return the last frames with a strong peak and with any."""
    last_strong = frame
    while 0 <= frame + direction < len(hz) and abs(frame - last_strong) <= max_gap:
        pitch = hz[frame, slot_at[frame]]
        frame += direction
        found = -1
        for slot in range(hz.shape[1]):  # The strongest comes first.
            if state[frame, slot] != _TAKEN and pitch / max_ratio < hz[frame, slot] < pitch * max_ratio:
                found = slot
                break
        if found < 0:
            return last_strong, frame - direction
        slot_at[frame] = found
        if state[frame, found] == _STRONG:
            last_strong = frame
    return last_strong, frame
