"""How well an estimate matches a reference. Every measure is a share, from 0 to 1.

The estimate is read at the reference's times, and a pitch within 50 cents is right, as in MIREX.
"""

import warnings
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from melodysuite.formats.pitch_series import PitchSeries
from melodysuite.melody import Melody
from melodysuite.notes import Note

MIREX_MEASURES = (
    "voicing_recall",
    "voicing_false_alarm",
    "raw_pitch_accuracy",
    "raw_chroma_accuracy",
    "overall_accuracy",
)
_TOLERANCE_CENTS = 50
# Bosch, Marxer and Gómez (2016): the cost of each octave of error or of a jump, and how long a jump counts.
_OCTAVE_COST, _JUMP_SECONDS = 0.25, 0.2
# Ishwar (2014): the tolerance doubles as the reference's step reaches this; here a step is 10 ms.
_FULL_ORNAMENT_CENTS, _ORNAMENT_STEP = 400, 0.01
_SHIFTS = np.arange(-150, 151) * 0.002
_MAX_SHIFT_FRAMES = 20000
_NOTES_AT_ONCE = 500
_TONIC_TOLERANCE_CENTS = 25


def score_melody(reference: Melody | PitchSeries, estimate: Melody | PitchSeries) -> dict[str, float]:
    """The five MIREX measures, three of octave continuity, and two that make room for ornaments."""
    from mir_eval import melody as mirex

    ref, est = _series(reference), _series(estimate)
    # Rounded times look uneven to mir_eval, and a silent track is no surprise here.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"mir_eval\.")
    frames = mirex.to_cent_voicing(ref.times, ref.hz, est.times, est.hz)
    ref_voicing, ref_cents, est_voicing, est_cents = frames
    values = (
        *mirex.voicing_measures(ref_voicing, est_voicing),
        mirex.raw_pitch_accuracy(*frames),
        mirex.raw_chroma_accuracy(*frames),
        mirex.overall_accuracy(*frames),
    )
    voiced = ref_voicing > 0
    error = np.where(voiced & (est_cents != 0), est_cents - ref_cents, np.nan)
    return {
        **{name: float(value) for name, value in zip(MIREX_MEASURES, values, strict=True)},
        **_continuity(error, max(1, int(voiced.sum())), ref.hop),
        **_adaptive(error, np.where(voiced, ref_cents, np.nan), est_voicing > 0, ref.hop),
    }


def best_shift(reference: Melody | PitchSeries, estimate: Melody | PitchSeries) -> tuple[float, float]:
    """The seconds, up to 0.3 either way, to add to the reference's times, and the overall accuracy gained."""
    ref, est = _series(reference), _series(estimate)
    some = slice(None, None, 1 + len(ref.times) // _MAX_SHIFT_FRAMES)
    times, wanted, found = ref.times[some], _cents(ref.hz[some]), _cents(est.hz)
    scores = np.empty(len(_SHIFTS))
    for i, shift in enumerate(_SHIFTS):
        heard = np.where(times + shift < est.times[-1] + est.hop, found[est.nearest(times + shift)], -1e6)
        scores[i] = np.mean(np.abs(heard - wanted) < _TOLERANCE_CENTS)
    best = _SHIFTS[scores >= scores.max() - 2e-3]
    gain = float(scores.max() - scores[len(_SHIFTS) // 2])
    return (round(float(np.median(best)), 3) if gain > 1e-3 else 0.0), gain


def score_notes(
    reference: Sequence[Note],
    estimate: Sequence[Note],
    *,
    onset_tolerance: float = 0.05,
    any_octave: bool = False,
) -> dict[str, float]:
    """Precision, recall and F-measure of onset and pitch; then with offsets, within 20% or 50 ms."""
    from mir_eval.util import f_measure

    ref, est = _note_table(reference), _note_table(estimate)
    scores: dict[str, float] = {}
    for suffix, offset_ratio in (("", None), ("_with_offsets", 0.2)):
        hits = sum(
            _matches(a, b, onset_tolerance, offset_ratio, any_octave)
            for a, b in _independent_parts(ref, est, onset_tolerance)
        )
        precision, recall = hits / max(1, len(est)), hits / max(1, len(ref))
        values = {"precision": precision, "recall": recall, "f_measure": f_measure(precision, recall)}
        scores |= {name + suffix: float(value) for name, value in values.items()}
    return scores


def score_tonic(reference_hz: float, estimate_hz: float | None) -> dict[str, float]:
    """Each is 1 or 0. A tonic is right within 25 cents, as in Salamon (2013, section 6.4)."""
    cents = 1200 * np.log2(estimate_hz / reference_hz) if estimate_hz else np.nan

    def is_near(interval: float) -> float:
        return float(abs((cents - interval + 600) % 1200 - 600) <= _TONIC_TOLERANCE_CENTS)

    return {
        "tonic_accuracy": float(abs(cents) <= _TONIC_TOLERANCE_CENTS),
        "pitch_class_accuracy": is_near(0),
        "fifth_errors": is_near(702) + is_near(-702),
    }


def mean_with_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean of shares and the ends of its 95% interval (Student's t), which are NaN for a single value."""
    from scipy.special import stdtrit

    mean = float(np.mean(values))
    if len(values) < 2:
        return mean, np.nan, np.nan
    margin = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))
    return mean, max(0.0, mean - margin), min(1.0, mean + margin)


def _series(track: Melody | PitchSeries) -> PitchSeries:
    series = PitchSeries.of(track) if isinstance(track, Melody) else track
    return series if len(series.hz) else PitchSeries.of(Melody.from_hz([0], hop=series.hop))


def _cents(hz: np.ndarray) -> np.ndarray:
    """Unvoiced frames get one value far from any pitch, so that they match only each other."""
    return np.where(hz > 0, 1200 * np.log2(np.maximum(hz, 1e-3)), -1e6)


def _continuity(error: np.ndarray, voiced_frames: int, hop: float) -> dict[str, float]:
    from scipy.ndimage import maximum_filter1d

    octaves = np.rint(error / 1200)
    octaves = octaves[np.abs(error - 1200 * octaves) < _TOLERANCE_CENTS]
    jumps = np.abs(np.diff(octaves, prepend=octaves[:1]))
    octave_cost = np.minimum(1, _OCTAVE_COST * np.abs(octaves))
    reach = round(_JUMP_SECONDS / hop)
    jump_cost = maximum_filter1d(_OCTAVE_COST * jumps, reach + 1, origin=reach // 2, mode="constant")
    return {
        "weighted_raw_chroma": float(np.sum(1 - octave_cost) / voiced_frames),
        "octave_jumps": np.count_nonzero(jumps) / max(1, len(octaves)),
        "chroma_continuity": float(np.sum(1 - np.minimum(1, octave_cost + jump_cost)) / voiced_frames),
    }


def _adaptive(error: np.ndarray, cents: np.ndarray, est_voiced: np.ndarray, hop: float) -> dict[str, float]:
    step = np.nan_to_num(np.abs(np.diff(cents, prepend=np.nan))) * _ORNAMENT_STEP / hop
    right = np.abs(error) < _TOLERANCE_CENTS * (1 + np.minimum(1, step / _FULL_ORNAMENT_CENTS))
    voiced = ~np.isnan(cents)
    return {
        "adaptive_raw_pitch_accuracy": float(right.sum() / max(1, voiced.sum())),
        "adaptive_overall_accuracy": float(np.mean(np.where(voiced, right & est_voiced, ~est_voiced))),
    }


def _note_table(notes: Sequence[Note]) -> np.ndarray:
    return np.array(sorted((note.onset, note.offset, note.hz) for note in notes), float).reshape(-1, 3)


def _independent_parts(ref: np.ndarray, est: np.ndarray, reach: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """Cut where no match can cross, because matching takes memory in the square of the notes."""
    onsets = np.sort(np.concatenate([ref[:, 0], est[:, 0]]))
    free = np.flatnonzero(np.diff(onsets) > reach + 1e-3) + 1
    cuts = onsets[free[np.diff(free // _NOTES_AT_ONCE, prepend=0) > 0]]
    return [
        (ref[(ref[:, 0] >= a) & (ref[:, 0] < b)], est[(est[:, 0] >= a) & (est[:, 0] < b)])
        for a, b in pairwise([-np.inf, *cuts, np.inf])
    ]


def _matches(
    ref: np.ndarray, est: np.ndarray, tolerance: float, offset_ratio: float | None, any_octave: bool
) -> int:
    from mir_eval.transcription import match_notes

    if not len(ref) or not len(est):
        return 0
    hz = est[:, 2]
    if any_octave:  # Each note moves to the octave of the reference note that starts nearest to it.
        nearest = ref[np.abs(est[:, :1] - ref[:, 0]).argmin(axis=1), 2]
        hz = hz * 2 ** np.rint(np.log2(nearest / hz))
    return len(
        match_notes(
            ref[:, :2], ref[:, 2], est[:, :2], hz, onset_tolerance=tolerance, offset_ratio=offset_ratio
        )
    )
