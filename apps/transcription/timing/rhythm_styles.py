"""How melodies move from one place in the bar to the next: counted in folk and pop songs, or else by rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.apps.transcription.score.meter import DEFAULT_GRID, QUARTER, Meter
from melodysuite.learning.model_files import read_model
from melodysuite.models import shipped

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "rhythm_styles.npz", "rhythm styles", 1
# Each counted style: its metre, its usual tempo, and the cost of choosing it.
COUNTED_STYLES = {
    "folk_4_4": (Meter(4, 4), 108, 0.0),
    "pop_4_4": (Meter(4, 4), 85, 1.0),
    "folk_3_4": (Meter(3, 4), 108, 1.0),
    "folk_6_8": (Meter(6, 8), 72, 3.0),
}

# The chance that a note starts on a place, by strength: bar, half bar, beat, and two divisions of the beat.
_ONSET_CHANCES = np.array([0.88, 0.75, 0.68, 0.36, 0.04])
_COMPOUND_ONSET_CHANCES = np.array([0.92, 0.85, 0.85, 0.5, 0.03])
_RESOLUTION_CHANCE = 0.85
_TRIPLET_CHANCE = 0.008
_LONGEST_WAIT_COST = 7.0
_STRAY_ONSET_COST = 6.0
_RULE_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Style:
    """Costs are negative log-probabilities."""

    meter: Meter
    tempo: float
    ticks: np.ndarray
    """The places of a bar."""
    start_costs: np.ndarray
    step_costs: np.ndarray
    """Shape (from, to, 2): the last index is 1 for a step of a whole bar or more."""


def places_of(meter: Meter) -> np.ndarray:
    in_beat = sorted([*meter.divisions(DEFAULT_GRID), *meter.triplet_ticks(DEFAULT_GRID)])
    return (meter.beat_ticks * np.arange(meter.beats)[:, None] + in_beat).ravel()


@cache
def _learned() -> dict[str, np.ndarray]:
    return read_model(shipped(MODEL_FILE), kind=MODEL_KIND, version=MODEL_VERSION)


def barring_weights(meters: Sequence[Meter]) -> dict[Meter, np.ndarray]:
    """For those of the metres that were learned, a row for each style."""
    rows = {
        meter: [_learned()[f"{name}_barring"] for name, (own, _, _) in COUNTED_STYLES.items() if own == meter]
        for meter in meters
    }
    return {meter: np.array(styles, dtype=np.float32) for meter, styles in rows.items() if styles}


@cache
def styles_of(meter: Meter) -> tuple[Style, ...]:
    ruled = _style_by_rule(meter)
    counts = _learned()
    counted = tuple(
        Style(
            meter,
            tempo,
            ruled.ticks,
            _blended(counts[f"{name}_starts"][None], ruled.start_costs[None])[0] + cost,
            _blended(counts[f"{name}_steps"], ruled.step_costs),
        )
        for name, (own, tempo, cost) in COUNTED_STYLES.items()
        if own == meter
    )
    return counted or (ruled,)


def _blended(counts: np.ndarray, ruled_costs: np.ndarray) -> np.ndarray:
    """The rule keeps a share in each row, and all of a row that was never seen."""
    totals = counts.sum(axis=tuple(range(1, counts.ndim)), keepdims=True) + 1e-9
    trust = (1 - _RULE_SHARE) * totals / (totals + 20)
    return -np.log(trust * counts / totals + (1 - trust) * np.exp(-ruled_costs))


def _style_by_rule(meter: Meter) -> Style:
    """Notes favour strong places, and one on a weak place leads to one on the next stronger place."""
    beat, triplets = meter.beat_ticks, meter.triplet_ticks(DEFAULT_GRID)
    depths = meter.divisions(DEFAULT_GRID) | dict.fromkeys(triplets, 2)
    ticks = places_of(meter)
    weakness = np.array([min(2 + depths[tick % beat], 4) for tick in ticks])
    if meter.beats % 2 == 0:
        weakness[ticks == meter.beats // 2 * beat] = 1
    weakness[0] = 0
    is_triplet = np.isin(ticks % beat, triplets)
    usual = (_COMPOUND_ONSET_CHANCES if meter.compound else _ONSET_CHANCES)[weakness]
    usual[is_triplet] = _TRIPLET_CHANCE

    count = len(ticks)
    costs = np.full((count, count, 2), 2 * _LONGEST_WAIT_COST)
    for place in range(count):
        ahead = (place + np.arange(1, 2 * count)) % count
        probabilities = usual[ahead]
        if ticks[place] % beat:
            same_beat = np.arange(len(ahead)) < np.argmax(ticks[ahead] % beat == 0)
            mixed = same_beat & (is_triplet[ahead] != is_triplet[place])
            probabilities[mixed] = 1e-9
            stronger = (weakness[ahead] < weakness[place]) | (same_beat & is_triplet[ahead])
            resolution = np.argmax(stronger & ~mixed)
            probabilities[resolution] = max(probabilities[resolution], _RESOLUTION_CHANCE)
        waiting = -np.cumsum(np.log1p(-probabilities)) + np.log1p(-probabilities)
        laps = (np.arange(1, 2 * count) >= count).astype(int)
        costs[place, ahead, laps] = np.minimum(waiting, _LONGEST_WAIT_COST) - np.log(probabilities)
        costs[place, place, 0] = _STRAY_ONSET_COST
    return Style(meter, 100 * (QUARTER / beat) ** 0.8, ticks, -np.log(usual / usual.sum()), costs)
