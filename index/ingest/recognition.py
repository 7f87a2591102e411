"""Whether two songs of a library are the same music, and how far it has moved, from their stored analyses.

"The same" means that what the user made of one is true of the other: the same recording in another file,
or the same written tune. Another performance of the work is not.
"""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from melodysuite.index.db import line_rows, signatures
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.lines import FINEST_HOP, Line
from melodysuite.index.db.signatures import HOP
from melodysuite.index.db.songs import Song

# Recordings. The benchmark `python -m benchmarks.library_identity` shows what these leave on either side.
_BLOCK_FRAMES = 30  # Three seconds: long enough to hold a change of note, and short enough to show an edit.
# The correlation of two blocks' chroma, once each pitch class has lost its mean. A conversion gives 0.95,
# but fast music that has moved by half a frame falls to 0.8.
_SAME_BLOCK = 0.6
_STEADY = 0.02  # A block whose chroma swings by less has nothing to correlate, and is compared as it is.
_SAME_THROUGHOUT = 0.9  # The share of the blocks in common that must agree.
_SAME_IN_PART = 0.25
# The share of each song that must be in the other. A song that keeps its place may have been trimmed more.
_COVERED, _COVERED_IN_PLACE = 0.8, 0.5
# Another singer on the same backing leaves most of the chroma alone, but not the melody.
_SAME_PITCH_SEMITONES, _SAME_MELODY = 0.25, 0.6
_LEAST_MELODY = 0.1  # With a smaller share of voiced frames in both, the chroma decides alone.
_MEAN_REMOVED = 0.9  # The rest stays, so that a steady sound is lined up by its start and its end.
_SHORTEST_FRAMES = 20  # Under two seconds, unrelated sounds agree too easily.
_UNMOVED_SECONDS = 0.025  # Encoders pad by this much, and notes are not placed more finely.

# Written music, by the share of their runs of intervals that two melodies have in common.
_SAME_TUNE, _SAME_TUNE_IN_PLACE, _RELATED_TUNE = 0.9, 0.5, 0.25
_INTERVALS_IN_A_FIGURE, _INTERVALS_IN_A_SHORT_TUNE, _SHORT_TUNE_NOTES = 5, 2, 20


class Likeness(NamedTuple):
    verdict: Literal["same", "unsure", "different"]
    offset: float = 0.0
    """How many seconds later the music comes in the second song, as far as that can be told."""


def compare(connection: Connection, old: Song, new: Song, *, in_place: bool = False) -> Likeness:
    """`in_place` says that the new song has the old one's file name, or its place in a book."""
    if old.kind != new.kind:
        return Likeness("different")
    if old._digest and old._digest == new._digest:
        return Likeness("same")
    lines = [line_rows.heard(connection, song.id) for song in (old, new)]
    if not all(lines):
        return Likeness("unsure" if in_place else "different")
    if old.kind == "symbolic":
        verdicts = [compare_tunes(*pair, in_place=in_place) for pair in product(*lines)]
        # That a second line is shared, such as a stock accompaniment, does not make two songs one.
        return verdicts[0] if verdicts[0].verdict != "different" else _at_best_unsure(verdicts)
    chromas = [signatures.pitch_classes(connection, song.id) for song in (old, new)]
    return compare_sounds(chromas[0], chromas[1], lines[0][0], lines[1][0], in_place=in_place)


def compare_tunes(old: Line, new: Line, *, in_place: bool) -> Likeness:
    old_notes, new_notes = old.notes(), new.notes()
    if old_notes is None or new_notes is None or not len(old_notes) or not len(new_notes):
        return Likeness("different")
    is_short = min(len(old_notes), len(new_notes)) < _SHORT_TUNE_NOTES
    length = _INTERVALS_IN_A_SHORT_TUNE if is_short and in_place else _INTERVALS_IN_A_FIGURE
    before, after = figures(old_notes, length), figures(new_notes, length)
    common = before.keys() & after.keys()
    is_unchanged = np.array_equal(old_notes[:, 2], new_notes[:, 2])
    shared = 1.0 if is_unchanged and in_place else 2 * len(common) / max(len(before) + len(after), 1)
    if shared < _RELATED_TUNE:
        return Likeness("different")
    pairs = [(before[figure], after[figure]) for figure in common] or [(0, 0)]
    moves = Counter(round(float(new_notes[b, 0] - old_notes[a, 0]), 2) for a, b in pairs)
    ((offset, votes),) = moves.most_common(1)
    keeps_time = 2 * votes > len(pairs)
    # Elsewhere, the same melody in another key or with other timing is another arrangement of the work.
    is_copy = is_unchanged or (keeps_time and all(old_notes[a, 2] == new_notes[b, 2] for a, b in pairs))
    is_same = shared >= _SAME_TUNE_IN_PLACE if in_place else shared >= _SAME_TUNE and is_copy
    return Likeness("same" if is_same else "unsure", offset if keeps_time else 0.0)


def figures(notes: np.ndarray, length: int = _INTERVALS_IN_A_FIGURE) -> dict[tuple[int, ...], int]:
    """A melody's runs of intervals, each with the note at which it first starts.

    They outlast a change of key or tempo, and the mending of a few notes.
    """
    steps = np.diff(np.rint(notes[:, 2])).astype(int).tolist()
    return {tuple(steps[at : at + length]): at for at in reversed(range(len(steps) - length + 1))}


def compare_sounds(
    old: np.ndarray, new: np.ndarray, old_line: Line, new_line: Line, *, in_place: bool
) -> Likeness:
    """From two chromas, with a row each `HOP`, and their melodies."""
    sounding = [int(frames.any(axis=1).sum()) for frames in (old, new)]
    if min(sounding) < (1 if in_place else _SHORTEST_FRAMES):
        return Likeness("unsure" if in_place and not max(sounding) else "different")
    offset, same_melody = _align_melodies(old_line, new_line, _best_lag(old, new) * HOP)
    rows = np.arange(len(old))
    moved = np.column_stack([np.interp(rows + offset / HOP, np.arange(len(new)), row, 0, 0) for row in new.T])
    both = np.flatnonzero(old.any(axis=1) & moved.any(axis=1))
    agrees = _blocks_agree(old[both], moved[both])
    if agrees.sum() < _SAME_IN_PART * min(sounding):
        return Likeness("different")
    is_covered = len(both) >= (_COVERED_IN_PLACE if in_place else _COVERED) * max(sounding)
    is_same = is_covered and agrees.mean() >= _SAME_THROUGHOUT and same_melody >= _SAME_MELODY
    return Likeness("same" if is_same else "unsure", offset if abs(offset) > _UNMOVED_SECONDS else 0.0)


def _at_best_unsure(verdicts: list[Likeness]) -> Likeness:
    same = next((one for one in verdicts if one.verdict == "same"), None)
    return Likeness("unsure", same.offset) if same else Likeness("different")


def _best_lag(old: np.ndarray, new: np.ndarray) -> int:
    """In frames. A chorus matches its repeats too, but the true lag adds up the most music."""

    def swings(frames: np.ndarray) -> np.ndarray:
        sounding = frames.max(axis=1, keepdims=True) > 0
        return (frames - _MEAN_REMOVED * frames[sounding[:, 0]].mean(axis=0)) * sounding

    size = 1 << (len(old) + len(new)).bit_length()
    spectra = [np.fft.rfft(swings(frames), size, axis=0) for frames in (old, new)]
    lag = int(np.fft.irfft((spectra[0].conj() * spectra[1]).sum(axis=1), size).argmax())
    return lag if lag < len(new) else lag - size


def _align_melodies(old: Line, new: Line, near: float) -> tuple[float, float]:
    """The offset to 10 ms, and the share of the melody that has the same pitch there, octaves apart."""

    def pitches(line: Line) -> np.ndarray:
        midi = line.midi()
        return midi[(np.arange(0, len(midi) * line.hop - 1e-9, FINEST_HOP) / line.hop + 1e-6).astype(int)]

    before, after = pitches(old), pitches(new)
    centre, reach = round(near / FINEST_HOP), round(HOP / FINEST_HOP)
    fits = []
    for lag in sorted(range(centre - reach, centre + reach + 1), key=lambda lag: abs(lag - centre)):
        first, second = before[max(-lag, 0) :], after[max(lag, 0) :]
        first, second = first[: len(second)], second[: len(first)]
        apart = np.abs((first - second + 6) % 12 - 6)
        voiced = min(np.isfinite(first).sum(), np.isfinite(second).sum())
        closeness = np.nansum(np.maximum(1 - apart, 0))
        has_melody = max(np.isfinite(first).sum(), np.isfinite(second).sum()) > _LEAST_MELODY * len(first)
        share = (apart < _SAME_PITCH_SEMITONES).sum() / max(voiced, 1) if has_melody else 1.0
        fits.append((closeness, lag * FINEST_HOP, float(share)))
    return max(fits, key=lambda fit: fit[0])[1:]


def _blocks_agree(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """For each frame, whether the two chromas move alike in its block."""
    agrees = np.zeros(len(old), bool)
    for rows in np.array_split(np.arange(len(old)), max(len(old) // _BLOCK_FRAMES, 1)):
        if len(rows):
            first, second = old[rows], new[rows]
            if min(first.std(axis=0).mean(), second.std(axis=0).mean()) > _STEADY:
                first, second = first - first.mean(axis=0), second - second.mean(axis=0)
            agrees[rows] = (first * second).sum() >= _SAME_BLOCK * np.linalg.norm(first) * np.linalg.norm(
                second
            )
    return agrees
