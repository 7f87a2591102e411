"""The evidence as seen from each candidate. All of it is relative, so transposition changes none of it."""

import numpy as np

from melodysuite.apps.tonic.candidates import Candidates, near, partials
from melodysuite.apps.tonic.evidence import HISTOGRAM_GRID, Evidence, cents_of

# Partials as multiples of Sa, grouped by source, as each tanpura balances them in its own way.
_STRINGS = {
    "low Sa": (1 / 2,),
    "Sa": (1,),
    "octaves of Sa": (2, 4, 8),
    "fifths of Sa": (3, 6, 12),
    "thirds of Sa": (5, 10),
    "sevenths of Sa": (7, 14),
    "low Sa, or Pa": (3 / 2, 9 / 2, 15 / 2),
    "low Sa alone": (5 / 2, 7 / 2, 11 / 2, 13 / 2),
    "low Pa": (3 / 4,),
    "Pa alone": (9 / 4, 15 / 4, 21 / 4, 27 / 4),
    "Ma": (2 / 3, 4 / 3, 8 / 3, 16 / 3),
    "Ma's third and seventh": (10 / 3, 14 / 3, 20 / 3),
    "Ni": (15 / 16, 15 / 8, 45 / 16, 75 / 16),
    # These sound only if the candidate is something else.
    "Pa of the true Sa": (1 / 3, 5 / 3, 7 / 3, 11 / 3),
    "Ma of the true Sa": (3 / 8, 9 / 8, 21 / 8, 33 / 8),
    "octave above the true Sa": (5 / 4, 7 / 4, 11 / 4, 13 / 4),
}
_INTERVALS = 100 * np.array([-12, -7, -5, -1, 0, 2, 4, 5, 7, 12])
_SVARAS = 100 * np.arange(12)
_RANGE_EDGES = 100 * np.array([-np.inf, -12.5, -8.5, -5.5, -2.5, 0.5, 3.5, 7.5, 12.5, 16.5, 19.5, np.inf])
_SLACK_STEPS = 4
_OWN_PARTIALS = np.arange(1, 13)
_FOREIGN = 2 ** (np.array([1, 3, 6, 8, 9, 10, 13, 14, 15, 18, 20, 21, 22, 25, 27, 29]) / 12)


def drone_features(evidence: Evidence, candidates: Candidates) -> np.ndarray:
    """How clearly each of the drone's strings would be sounding, outright and against the best candidate."""
    columns = []
    for spectrum in (evidence.steady, evidence.average):
        clarity = np.log1p(_within_slack(spectrum) / 3)
        groups = np.column_stack(
            [partials(clarity, candidates.cents, np.array(group)).mean(axis=1) for group in _STRINGS.values()]
        )
        sa, pa = groups[:, 1:8].mean(axis=1), groups[:, [3, 6, 8, 9]].mean(axis=1)
        tuning = sa + 0.5 * np.max([pa, groups[:, 10], groups[:, 12]], axis=0)
        overall = np.full(len(groups), clarity.mean())
        columns += [groups - clarity.mean(), sa - sa.max(), tuning - tuning.max(), overall]
    return np.column_stack(columns)


def steadiness(evidence: Evidence, cents: float) -> float:
    """By how many dB the lasting partials of this Sa stand above the pitches that no drone on it plays."""
    spectrum = _within_slack(evidence.steady)
    own, foreign = (
        partials(spectrum, np.array(cents), ratios).mean() for ratios in (_OWN_PARTIALS, _FOREIGN)
    )
    return float(own - foreign)


def _within_slack(spectrum: np.ndarray) -> np.ndarray:
    """Strings are tuned by ear, so a partial may lie some cents off."""
    return np.max([np.roll(spectrum, i) for i in range(-_SLACK_STEPS, _SLACK_STEPS + 1)], axis=0)


def histogram_features(evidence: Evidence, candidates: Candidates) -> np.ndarray:
    """The heights of the histogram at the intervals that a drone plays, and the candidate's rank."""
    heights = np.max([np.roll(evidence.histogram, i) for i in (-1, 0, 1)], axis=0)
    heights /= heights.max() + 1e-9
    at = np.add.outer(candidates.cents, _INTERVALS)
    around = np.interp(at, cents_of(HISTOGRAM_GRID.hz), heights, left=0, right=0)
    own = around[:, [list(_INTERVALS).index(0)]]
    return np.column_stack([around, 1 / (1 + (own < own.T).sum(axis=1))])


def svara_features(evidence: Evidence, candidates: Candidates) -> np.ndarray:
    """How much the lead passes through, holds, and ends its phrases on each of the twelve svaras."""
    pitches = evidence.lead
    closeness = near(pitches, np.add.outer(candidates.cents, _SVARAS), width=30)
    shares = [
        np.sqrt(closeness[..., frames].sum(axis=-1) / (frames.sum() + 10))
        for frames in (np.ones(len(pitches), dtype=bool), evidence.held, evidence.final)
    ]
    return np.column_stack(shares)


def range_features(evidence: Evidence, candidates: Candidates) -> np.ndarray:
    """Where the lead lies against the candidate. With no lead over the drone, this fades to 0."""
    below = np.searchsorted(np.sort(evidence.lead), np.add.outer(candidates.cents, _RANGE_EDGES))
    presence = float(np.clip(evidence.lead_share / 0.3, 0, 1))
    shares = presence * np.sqrt(np.diff(below, axis=1) / (len(evidence.lead) + 10))
    return np.column_stack([shares, np.full(len(shares), evidence.lead_share)])


def describe(evidence: Evidence, candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """One row per candidate for choosing the pitch class, and one for choosing the octave."""
    drone, reach = drone_features(evidence, candidates), range_features(evidence, candidates)
    rest = histogram_features(evidence, candidates), svara_features(evidence, candidates)
    return np.hstack([drone, *rest, reach]), np.hstack([drone[:, : len(_STRINGS)], reach])
