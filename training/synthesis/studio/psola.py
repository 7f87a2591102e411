"""Pitch-synchronous overlap-add (Moulines and Charpentier 1990): a voice at another pitch or pace."""

import numpy as np

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.runtime.jit import kernel
from training.synthesis.stems import LABEL_SAMPLES
from training.synthesis.studio.frames import held_through_rests, per_sample

# The labels are not exact, so each mark moves by up to this share of a period to match the cycle before.
_SEARCH_SHARE = 0.08
_UNVOICED_HZ = 160.0


def psola(
    samples: np.ndarray,
    hz: np.ndarray,
    new_hz: np.ndarray,
    *,
    formants: float | np.ndarray = 1.0,
    source_frames: np.ndarray | None = None,
) -> np.ndarray:
    """The voice, whose pitch is `hz`, at `new_hz`. Sound without a pitch is only moved in time.

    `formants` multiplies their frequencies. `source_frames` says where in the source each frame is taken.
    """
    frames = np.arange(len(hz), dtype=np.float64) if source_frames is None else source_frames
    count = len(samples) if source_frames is None else (len(frames) - 1) * LABEL_SAMPLES
    sound = samples.astype(np.float32)
    marks = _pitch_marks(sound, np.where(hz > 0, ANALYSIS_RATE / held_through_rests(hz), 0.0))
    voiced = hz[np.rint(frames).astype(int).clip(0, len(hz) - 1)] > 0
    periods = np.where(voiced, ANALYSIS_RATE / held_through_rests(new_hz), 0.0)
    lags = per_sample((frames - np.arange(len(frames))) * LABEL_SAMPLES, count)
    return _overlap_add(sound, marks, lags, periods, np.where(voiced, formants, 1.0))


@kernel
def _pitch_marks(samples: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """One in each cycle, starting from the highest peak of the first. A period of 0 means no pitch."""
    marks, in_a_run = [0.0], False
    while marks[-1] < len(samples):
        last = marks[-1]
        period = periods[min(int(last / LABEL_SAMPLES + 0.5), len(periods) - 1)]
        here, width = int(last), int(period)
        if period == 0 or here < width or here + 3 * width >= len(samples):
            marks.append(last + ANALYSIS_RATE / _UNVOICED_HZ)
            in_a_run = False
        elif not in_a_run:
            first = here + width // 2 + 1
            marks.append(float(first + np.abs(samples[first : first + width]).argmax()))
            in_a_run = True
        else:
            reach, start = int(_SEARCH_SHARE * period) + 1, here - width // 2
            mismatch = np.zeros(2 * reach + 1)
            for step in range(len(mismatch)):
                for index in range(start, start + width):
                    mismatch[step] += (samples[index] - samples[index + width - reach + step]) ** 2
            best = mismatch.argmin()
            if 0 < best < 2 * reach:
                before, at, after = mismatch[best - 1], mismatch[best], mismatch[best + 1]
                period = width - reach + best + 0.5 * (before - after) / (before - 2 * at + after + 1e-20)
            marks.append(last + period)
    return np.array(marks)


@kernel
def _overlap_add(
    samples: np.ndarray, marks: np.ndarray, lags: np.ndarray, periods: np.ndarray, speeds: np.ndarray
) -> np.ndarray:
    result, centre = np.zeros(len(lags), dtype=np.float32), 0.0
    while centre < len(result):
        frame, wanted = min(int(centre / LABEL_SAMPLES + 0.5), len(periods) - 1), centre + lags[int(centre)]
        mark = min(max(np.searchsorted(marks, wanted), 1), len(marks) - 2)
        if mark > 1 and wanted - marks[mark - 1] < marks[mark] - wanted:
            mark -= 1
        cycle, speed = (marks[mark + 1] - marks[mark - 1]) / 2, speeds[frame]
        origin, period = (marks[mark], periods[frame]) if periods[frame] else (wanted, cycle)
        half, gain = cycle / speed, np.sqrt(period * speed / cycle)
        for index in range(max(int(centre - half) + 1, 0), min(int(centre + half) + 1, len(result))):
            position = origin + (index - centre) * speed
            below = int(position)
            if 0 <= below < len(samples) - 1:
                value = samples[below] + (samples[below + 1] - samples[below]) * (position - below)
                away = abs(index - centre) / half
                result[index] += gain * value * (1 - away * away * (3 - 2 * away))
        centre += period
    return result
