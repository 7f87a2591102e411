"""The tempo, metre, bar lines and keys that a MIDI file or a score states, where its notes bear them out."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.score.meter import (
    EIGHTH,
    FINEST_GRID,
    QUARTER,
    SIXTEENTH,
    WHOLE,
    Meter,
    Pulse,
)
from melodysuite.errors import UsageError
from melodysuite.keys import Key, key_likelihoods
from melodysuite.notes import Note
from melodysuite.symbolic.markings import Markings, seconds_at

# How closely onsets must gather on eighths, triplets or 16ths, from 0 to 1, beyond what chance would give.
_LEAST_GATHERING = 0.25
_PARTS_OF_A_QUARTER = (2, 3, 4, 6, 8)
_EXACT_TICKS, _EXACT_SHARE = 0.15, 0.9
# In log-likelihood for each note: how much better another key must fit than an unasked-for C major.
_DEFAULT_KEY_DOUBT = 0.1


def stated_pulse(markings: Markings, notes: Sequence[Note], end: float) -> Pulse | None:
    """None if no metre is stated, if we cannot write it, or if the notes were played without regard to it."""
    if not markings.metres or not markings.bar_times or not _keeps_to_the_grid(markings, notes):
        return None
    try:
        signatures = tuple((time, Meter.parse(f"{n}/{unit}")) for time, n, unit in markings.metres if n > 1)
    except UsageError:
        return None
    if not signatures:
        return None
    lines = np.rint(markings.quarters(markings.bar_times) * QUARTER).astype(int)
    in_force = np.searchsorted([time for time, _ in signatures], np.add(markings.bar_times, 1e-3)).clip(1) - 1
    meters = [signatures[index][1] for index in in_force]
    main = Counter(meters).most_common(1)[0][0]
    lines = _without_split_bars(lines.tolist(), meters)
    beat = math.gcd(main.beat_ticks, *np.diff(lines).tolist())
    if beat % EIGHTH or np.diff(lines).max() > max(meter.bar_ticks for meter in meters) * 2:
        return None
    counted = main if beat == main.beat_ticks else Meter(4, WHOLE // beat)
    tempos = {float(markings.quarters(time)): rate for time, rate in markings.tempos or ()}
    times = seconds_at(np.arange(lines[0], lines[-1] + 1, beat) / QUARTER, tempos)
    pulse = Pulse.with_downbeats(counted, times, (lines - lines[0]) // beat)
    return replace(pulse, signatures=((-1e3, signatures[0][1]), *signatures[1:])).covering(end)


def _without_split_bars(lines: list[int], meters: Sequence[Meter]) -> np.ndarray:
    """A repeat sign may part a bar in two. The last bar is given its end."""
    kept = [lines[0]]
    for line, following, meter in zip(lines[1:], [*lines[2:], math.inf], meters, strict=False):
        if line > kept[-1] and following - kept[-1] != meter.bar_ticks:
            kept.append(line)
    return np.array([*kept, kept[-1] + meters[-1].bar_ticks])


def _keeps_to_the_grid(markings: Markings, notes: Sequence[Note]) -> bool:
    if not notes:
        return True
    quarters = markings.quarters([note.onset for note in notes])
    gathering = np.cos(2 * np.pi * np.outer(_PARTS_OF_A_QUARTER, quarters)).mean(axis=1).max()
    return bool(gathering > min(0.9, _LEAST_GATHERING + 1 / math.sqrt(len(notes))))


def exact_grid(notes: Sequence[Note], pulse: Pulse) -> int | None:
    """16 or 32 if the notes start and end on that grid or on triplets, as a score's do; else None."""
    ticks = pulse.ticks_at([time for note in notes for time in (note.onset, note.offset)])
    whole = np.rint(ticks)
    exact = (np.abs(ticks - whole) < _EXACT_TICKS) & ((whole % 3 == 0) | (whole % 4 == 0))
    if not notes or exact.mean() < _EXACT_SHARE:
        return None
    onsets = whole[::2]
    return FINEST_GRID if ((onsets % SIXTEENTH > 0) & (onsets % (QUARTER // 3) > 0)).any() else 16


def stated_keys(markings: Markings, notes: Sequence[Note]) -> tuple[tuple[float, Key], ...] | None:
    """None if there is no key, or only the C major that a sequencer writes unasked."""
    if not markings.keys or any(abs(key.sharps) > 7 for key in markings.keys):
        return None
    keys = []
    ends = [*(key.time for key in markings.keys[1:]), math.inf]
    for (start, sharps, mode), end in zip(markings.keys, ends, strict=True):
        fits = key_likelihoods([note for note in notes if start <= note.onset < end])
        major, minor = (fits[Key(sharps, is_minor).index] for is_minor in (False, True))
        if len(markings.keys) == 1 and not sharps and mode in (None, "major"):
            if fits.max() - max(major, minor) > _DEFAULT_KEY_DOUBT * len(notes):
                return None
            mode = None
        keys.append(
            (start, Key(sharps, mode == "minor" if mode in ("major", "minor") else bool(minor > major)))
        )
    return tuple(keys)
