"""From a melody to its histogram and its degrees."""

from collections.abc import Collection

import numpy as np

from melodysuite.degrees import DEFAULT_NAMING, check_naming, check_tonic, degree_name
from melodysuite.melody import Melody
from melodysuite.scale.held_pitch import HeldPitch, cents_apart, held_pitch
from melodysuite.scale.result import BIN_CENTS, FOLDED_CENTS, Degree, Scale

_KERNEL_CENTS = 12  # About how far one singer's hearings of one degree lie apart.
_GLIDE_WEIGHT = (
    0.02  # Beside a held note. With none, a performance that is all glides would have no histogram.
)
_CLOSEST_DEGREES_CENTS = 65
_DEGREE_REACH_CENTS = 36
# A degree is held for this long and this share of the time, and peaks this far above the dips beside it.
_LEAST_SECONDS, _LEAST_SHARE, _LEAST_PROMINENCE = 0.12, 0.006, 1.5
_SHORTEST_STAY_SECONDS, _LONGEST_BREATH_SECONDS = 0.05, 0.5
_SECONDS_TO_BE_SURE = 5
_FEW_HELD_NOTES = (
    "less than five seconds of the melody are held notes, so degrees may be missing or mere chance"
)
# The Carnatic names that a degree takes when it is the only one of its letter: (semitone, beside, without).
_VIVADI = {"G1": (2, 1, {3, 4}), "R3": (3, 4, {1, 2}), "N1": (9, 8, {10, 11}), "D3": (10, 11, {8, 9})}


def measure_scale(melody: Melody, tonic_hz: float, naming: str = DEFAULT_NAMING) -> Scale:
    centres = None
    for _ in range(2):  # The degrees that are held plain tell how to read the wide oscillations.
        pitch = held_pitch(melody, check_tonic(tonic_hz), centres)
        cents, held = (values[melody.voiced] for values in pitch)
        seconds = (held + _GLIDE_WEIGHT * (1 - held)) * melody.hop
        axis, plain = _histogram(cents, seconds)
        folded = plain.reshape(-1, len(FOLDED_CENTS)).sum(axis=0)
        centres = _degree_centres(folded, cents, seconds)
    assert centres is not None
    nearest = _nearest(cents, centres)
    shares = np.bincount(nearest + 1, seconds, len(centres) + 1)[1:] / (seconds.sum() or 1)
    columns = _names(centres, check_naming(naming)), centres.tolist(), shares.tolist()
    degrees = tuple(map(Degree, *columns, *_rising_and_falling(pitch, centres, melody.hop)))
    doubt = _FEW_HELD_NOTES if held.sum() * melody.hop < _SECONDS_TO_BE_SURE else None
    return Scale(None, float(tonic_hz), naming, degrees, axis, plain, folded, doubt)


def _histogram(cents: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over whole octaves. The heights sum to 1, unless there is no melody."""
    reach = 4 * _KERNEL_CENTS
    edges = np.array([cents.min(initial=reach) - reach, cents.max(initial=reach) + reach])
    lowest, highest = ((edges - FOLDED_CENTS[0] + BIN_CENTS / 2) // 1200).astype(int)
    axis = np.add.outer(1200 * np.arange(lowest, highest + 1), FOLDED_CENTS).ravel()
    counts = np.bincount(np.rint((cents - axis[0]) / BIN_CENTS).astype(int), seconds, len(axis))
    steps = np.arange(-(reach // BIN_CENTS), reach // BIN_CENTS + 1)
    smooth = np.convolve(counts, np.exp(-0.5 * (steps * BIN_CENTS / _KERNEL_CENTS) ** 2), "same")
    return axis, smooth / (smooth.sum() or 1)


def _degree_centres(folded: np.ndarray, cents: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """In cents, ascending. Stronger peaks come first, so a shoulder of one is not taken for another."""
    peaks = np.flatnonzero((folded > np.roll(folded, 1)) & (folded >= np.roll(folded, -1)))
    steps = np.arange(1, 100 // BIN_CENTS)
    centres: list[float] = []
    for peak in peaks[np.argsort(-folded[peaks], kind="stable")]:
        dip = max(folded.take(peak + side * steps, mode="wrap").min() for side in (-1, 1))
        centre = float(FOLDED_CENTS[peak])
        for _ in range(3):  # Mean shift, which is finer than the bins.
            away = cents_apart(cents, centre)
            weights = seconds * np.exp(-0.5 * (2 * away / _DEGREE_REACH_CENTS) ** 2)
            centre += float(weights @ away / (weights.sum() or 1))
        own = seconds[np.abs(cents_apart(cents, centre)) < _DEGREE_REACH_CENTS].sum()
        is_used = own > max(_LEAST_SECONDS, _LEAST_SHARE * seconds.sum())
        is_apart = (np.abs(cents_apart(np.array(centres), centre)) > _CLOSEST_DEGREES_CENTS).all()
        if is_used and is_apart and folded[peak] > _LEAST_PROMINENCE * dip:
            centres.append((centre + 50) % 1200 - 50)
    return np.sort(centres)


def _nearest(cents: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The degree that each pitch lies on, or -1."""
    nearest, least = np.full(len(cents), -1), np.full(len(cents), float(_DEGREE_REACH_CENTS))
    for degree, centre in enumerate(centres):
        distance = np.abs(cents_apart(cents, centre))
        nearest[distance < least] = degree
        least = np.fmin(least, distance)
    return nearest


def _rising_and_falling(pitch: HeldPitch, centres: np.ndarray, hop: float) -> list[list[float]]:
    """Each degree's share of the moves that go on upwards from it, and of those that go downwards."""
    degree = np.where(pitch.held > 0.5, _nearest(pitch.cents, centres), -1)
    edges = np.flatnonzero(np.diff(degree, prepend=-1, append=-1))
    starts, stops = edges[:-1], edges[1:]
    stays = (degree[starts] >= 0) & ((stops - starts) * hop >= _SHORTEST_STAY_SECONDS)
    starts, stops = starts[stays], stops[stays]
    rests = np.append(0, np.cumsum(np.isnan(pitch.cents))) * hop
    in_one_phrase = rests[starts[1:]] - rests[stops[:-1]] < _LONGEST_BREATH_SECONDS
    own = centres[degree[starts]]
    moves = np.diff(own + 1200 * np.rint((pitch.cents[starts] - own) / 1200))
    counts = (
        np.bincount(degree[starts[:-1]][in_one_phrase & (way * moves > 0)], minlength=len(centres))
        for way in (1, -1)
    )
    return [(count / max(count.sum(), 1)).tolist() for count in counts]


def _names(centres: np.ndarray, naming: str) -> list[str]:
    """Of two degrees at one semitone, the further from it is marked as the higher or the lower form."""
    semitones = np.rint(centres / 100).astype(int)
    offsets = centres - 100 * semitones
    names = []
    for semitone, offset in zip(semitones.tolist(), offsets, strict=True):
        is_further = bool(abs(offset) > np.abs(offsets[semitones == semitone]).min())
        names.append(
            _name(semitone, set(semitones.tolist()), naming) + is_further * ("+" if offset > 0 else "-")
        )
    return names


def _name(semitone: int, scale: Collection[int], naming: str) -> str:
    for name, (own, beside, without) in _VIVADI.items() if naming == "carnatic" else ():
        if semitone == own and beside in scale and without.isdisjoint(scale):
            return name
    return degree_name(semitone, naming)
