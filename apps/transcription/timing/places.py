"""Where in the beat a song's notes fall: its grid and its lag, learned from all of its onsets."""

from dataclasses import dataclass

import numpy as np

from melodysuite.apps.transcription.score.meter import DEFAULT_GRID, Pulse

# The share of notes on one place, by how often the beat is divided to reach it, before the song is heard.
_USUAL_SHARES = (1.0, 0.55, 0.12, 0.04, 0.02)
_USUAL_TRIPLET_SHARE = 0.025
# A singer strays by some hundredths of a second, and by more where the beat is slow.
_USUAL_SPREAD_SECONDS, _USUAL_SPREAD_BEATS = 0.035, 0.06
# Onsets are heard in frames of 10 ms, so no performance can be shown to be tighter.
_LEAST_SPREAD_SECONDS = 0.012
# The usual values count as this many notes of the song's own.
_USUAL_NOTES = 10
# Some onsets belong to no place, and must not widen the spread.
_STRAY_SHARE = 0.03
_ROUNDS = 12
# A place finer than an eighth that is this rare is more often reached by a late or early note than meant.
_RARE_PLACE_SHARE = 0.3
# However rare a place is, a note that lies plainly on it can still get it.
_HIGHEST_COST = 6.0
# Places this many spreads apart are told apart. Nearer ones cost so much for each spread that is missing.
_CLEAR_SPREADS, _BLURRED_PLACE_COST = 4.5, 1.5
# A note further from its eighth is more likely a 16th than late, and a few notes show no habit.
_MOST_LAG_SECONDS, _FEWEST_LAG_NOTES = 0.09, 8


@dataclass(frozen=True)
class Habits:
    lag: float
    """How far behind the beat the performer is, in seconds."""
    spread: float
    """How far a note strays from its place, in seconds."""
    costs: dict[int, float]
    """The negative log-probability of each tick of a beat."""


def habits(onsets: np.ndarray, pulse: Pulse, grid: int | None, finest: int = DEFAULT_GRID) -> Habits:
    """By expectation maximisation. Without a `grid`, places that the song seldom uses become dear."""
    meter, lag = pulse.meter, _lag(onsets, pulse)
    depths = meter.divisions(grid or finest)
    triplets = meter.triplet_ticks(grid or finest)
    places = np.array([*depths, *triplets])
    kinds = np.array([*depths.values(), *[len(_USUAL_SHARES)] * len(triplets)])
    usual = np.array([*_USUAL_SHARES, _USUAL_TRIPLET_SHARE])[kinds]
    shares = usual = usual / usual.sum()
    beats = np.rint((pulse.ticks_at(onsets - lag)[:, None] - places) / meter.beat_ticks)
    errors = (onsets - lag)[:, None] - pulse.seconds_at(beats * meter.beat_ticks + places)
    spread = usual_spread = max(_USUAL_SPREAD_SECONDS, _USUAL_SPREAD_BEATS * 60 / pulse.tempo)
    for _ in range(_ROUNDS):
        fits = shares * np.exp(-((errors / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        fits /= fits.sum(axis=1, keepdims=True) + _STRAY_SHARE * pulse.tempo / 60
        counts = np.bincount(kinds, fits.sum(axis=0))[kinds] / np.bincount(kinds)[kinds]
        total = fits.sum() + _USUAL_NOTES
        shares = (counts + _USUAL_NOTES * usual) / total
        spread = np.sqrt(((fits * errors**2).sum() + _USUAL_NOTES * usual_spread**2) / total)
    rarity = np.minimum(shares / shares[kinds <= 1].mean() / _RARE_PLACE_SHARE, 1)
    shares = shares * np.where(kinds > 1, rarity, 1) if grid is None else np.maximum(shares, usual)
    costs = np.minimum(np.log(shares.max() / shares), _HIGHEST_COST)
    if grid is None:
        # At a quick tempo a 16th is hardly longer than a singer's error, and is written only if it must be.
        steps = np.gcd(places, meter.beat_ticks) / meter.beat_ticks * 60 / pulse.tempo
        costs += (kinds > 1) * _BLURRED_PLACE_COST * np.maximum(_CLEAR_SPREADS - steps / spread, 0)
    return Habits(
        lag,
        max(float(spread), _LEAST_SPREAD_SECONDS),
        dict(zip(places.tolist(), costs.tolist(), strict=True)),
    )


def _lag(onsets: np.ndarray, pulse: Pulse) -> float:
    part = pulse.meter.beat_ticks // pulse.meter.beat_parts
    errors = onsets - pulse.seconds_at(np.rint(pulse.ticks_at(onsets) / part) * part)
    near = errors[np.abs(errors) < _MOST_LAG_SECONDS]
    return float(np.median(near)) if len(near) >= _FEWEST_LAG_NOTES else 0.0
