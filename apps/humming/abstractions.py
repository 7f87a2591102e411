"""The baseline: melodies abstracted as in Salamon (2013, 6.2.2), then aligned locally, like Qmax."""

import numpy as np

from melodysuite.errors import UsageError
from melodysuite.recording import Recording, Source
from melodysuite.runtime.jit import kernel
from melodysuite.spectrum.tuning import tuning_offset
from melodysuite.units import hz_to_midi

ABSTRACTIONS = ("none", "semitone", "octave", "semitone+octave", "interval", "interval+semitone")
STEP_SECONDS = 0.25

_SAME_WITHIN_SEMITONES = 0.75
_MISMATCH = 1.0
_WARP = 0.5


def abstract_melody(source: Source, abstraction: str, *, sample_rate: int | None = None) -> np.ndarray:
    """The melody in semitones, one value per quarter of a second, with its silences left out.

    `semitone` rounds to the melody's own tuning, `octave` folds into 0 to 12, and `interval` takes the
    difference from the value before.

    Raises:
        UsageError: The abstraction is not one of `ABSTRACTIONS`.

    Example:
        >>> from melodysuite.apps.humming import abstract_melody
        >>> bool(abstract_melody("hum.wav", "octave").max() < 12)
        True
    """
    steps = _steps(abstraction)
    melody = Recording.of(source, sample_rate=sample_rate).melody()
    midi = hz_to_midi(melody.hz[melody.voiced])
    if not len(midi):
        return np.zeros(0, np.float32)
    step = (melody.times[melody.voiced] / STEP_SECONDS).astype(np.int64)
    _, firsts, counts = np.unique(step, return_index=True, return_counts=True)
    values = midi[np.lexsort((midi, step))][firsts + counts // 2]
    if "interval" in steps:
        values = np.diff(values)
    elif "semitone" in steps:
        values -= tuning_offset(values)
    if "semitone" in steps:
        values = np.rint(values)
    return (values % 12 if "octave" in steps else values).astype(np.float32)


def local_similarity(hum: np.ndarray, song: np.ndarray, abstraction: str) -> float:
    """From 0 to 1: the best local alignment of two results of `abstract_melody`, over all keys.

    Example:
        >>> from melodysuite.apps.humming import local_similarity
        >>> local_similarity([60, 62, 64], [50, 55, 57, 59, 50], "none")
        1.0
    """
    steps = _steps(abstraction)
    if not len(hum) or not len(song):
        return 0.0
    if "interval" in steps:
        keys = np.zeros(1)
    elif "octave" in steps:
        keys = np.arange(12.0)
    else:
        keys = np.rint(np.median(song) - np.median(hum)) + np.arange(-7, 8)
    hums = (np.asarray(hum) + keys[:, None]).astype(np.float32)
    period = np.float32(12 if "octave" in steps else 1e6)
    rows = np.zeros((4, len(song) + 2), np.float32)
    _align_locally(hums, np.array(song, dtype=np.float32), period, rows)
    return float(rows[3].max()) / len(hum)


def _steps(abstraction: str) -> list[str]:
    if abstraction not in ABSTRACTIONS:
        raise UsageError(f"unknown abstraction {abstraction!r}; use one of {', '.join(ABSTRACTIONS)}")
    return abstraction.split("+")


@kernel
def _align_locally(hums: np.ndarray, song: np.ndarray, period: np.float32, rows: np.ndarray) -> None:
    """The first three `rows` take turns; the last keeps each column's best score."""
    for hum in hums:
        for row in range(3):
            for column in range(rows.shape[1]):
                rows[row, column] = 0
        for index in range(len(hum)):
            now, last, earlier, best = rows[index % 3], rows[(index + 2) % 3], rows[(index + 1) % 3], rows[3]
            sung = hum[index]
            for column in range(len(song)):
                apart = sung - song[column]
                same = abs(apart - period * np.rint(apart / period)) < np.float32(_SAME_WITHIN_SEMITONES)
                before = max(last[column + 1], max(last[column], earlier[column + 1]) - np.float32(_WARP))
                score = max(before + np.float32(1 if same else -_MISMATCH), np.float32(0))
                now[column + 2] = score
                best[column + 2] = max(best[column + 2], score)
