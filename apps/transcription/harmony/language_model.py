"""An n-gram model of melodies, after Libovický (2013), with interpolated Kneser-Ney smoothing.

A token is the step from one note to the next: the ratio of their lengths, and their interval. A note lasts
until the next begins. The model reads a token as two symbols, ratio then interval, so that it can back off
half a token at a time.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from melodysuite.errors import InputError, UsageError
from melodysuite.learning.model_files import read_model, write_model
from melodysuite.models import shipped
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz

MODEL_FILE, MODEL_KIND, MODEL_VERSION = "melody_language.npz", "melody language", 1
DEFAULT_ORDER, HIGHEST_ORDER = 3, 5

_RATIOS = np.array([1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4, 6, 8])
_WIDEST_INTERVAL = 17  # Stands for every wider one too.
_INTERVALS = np.arange(-_WIDEST_INTERVAL, _WIDEST_INTERVAL + 1)
# Symbols are 1 to 13 for ratios, 14 to 48 for intervals, and _START. An n-gram packs them into one integer.
_FIRST_INTERVAL = 1 + len(_RATIOS)
_START, _BITS = 63, 6
# Every history also leaves this many counts to the shorter one, so that a rare history is not trusted.
_BACK_OFF_COUNT = 2.0
_SAMPLED_EIGHTHS = np.array([0.5, 1, 1.5, 2, 3, 4, 6, 8])
_SAMPLED_REACH = 9


def check_order(order: int) -> None:
    if not 1 <= order <= HIGHEST_ORDER:
        raise UsageError(f"order {order} is out of range; use 1 to {HIGHEST_ORDER}")


def ratio_symbols(notes: Sequence[Note]) -> np.ndarray:
    lengths = np.diff([*(note.onset for note in notes), *(note.offset for note in notes[-1:])])
    return _nearest_ratio(np.diff(np.log(np.maximum(lengths, 1e-3))))


def _nearest_ratio(log_ratios: np.ndarray) -> np.ndarray:
    return 1 + np.abs(log_ratios[:, None] - np.log(_RATIOS)).argmin(axis=1)


def interval_symbols(semitones: np.ndarray) -> np.ndarray:
    return _FIRST_INTERVAL + _WIDEST_INTERVAL + np.clip(semitones, -_WIDEST_INTERVAL, _WIDEST_INTERVAL)


def tokens(notes: Sequence[Note]) -> np.ndarray:
    """Shape (notes - 1, 2)."""
    intervals = interval_symbols(np.diff(np.array([note.midi for note in notes], dtype=np.int64)))
    return np.column_stack([ratio_symbols(notes), intervals])


def _last(grams: np.ndarray, symbols: int) -> np.ndarray:
    return grams & ((1 << _BITS * symbols) - 1)


def extended(histories: np.ndarray, symbols: np.ndarray | int) -> np.ndarray:
    """Each history with one more symbol, and as many of the earlier ones as any model reads."""
    return _last(histories, 2 * HIGHEST_ORDER - 1) << _BITS | symbols


EMPTY_HISTORY = np.array([(1 << _BITS * 2 * HIGHEST_ORDER) - 1])


def _grams(notes: Sequence[Note]) -> np.ndarray:
    """Each symbol of a melody with those before it."""
    symbols = np.r_[np.full(2 * HIGHEST_ORDER, _START), tokens(notes).ravel()]
    windows = np.lib.stride_tricks.sliding_window_view(symbols, 2 * HIGHEST_ORDER)[1:]
    return windows @ (1 << _BITS * np.arange(2 * HIGHEST_ORDER)[::-1])


@dataclass(frozen=True, eq=False)
class _Level:
    """The n-grams of one length, sorted, with their discounted shares; and what each history leaves over."""

    grams: np.ndarray
    shares: np.ndarray
    histories: np.ndarray
    leftovers: np.ndarray

    @classmethod
    def of(cls, grams: np.ndarray, counts: np.ndarray) -> _Level:
        discounts = _discounts(counts)[np.minimum(counts, 3) - 1]
        histories, group = np.unique(grams >> _BITS, return_inverse=True)
        totals = np.bincount(group, counts) + _BACK_OFF_COUNT
        leftovers = (np.bincount(group, discounts) + _BACK_OFF_COUNT) / totals
        return cls(grams, (counts - discounts) / totals[group], histories, leftovers)

    def refine(self, grams: np.ndarray, shorter: np.ndarray) -> np.ndarray:
        share = _looked_up(self.grams, self.shares, grams, 0)
        return share + _looked_up(self.histories, self.leftovers, grams >> _BITS, 1) * shorter


def _discounts(counts: np.ndarray) -> np.ndarray:
    """Chen and Goodman's estimates for counts of 1, 2 and more."""
    seen = np.bincount(np.minimum(counts, 5), minlength=6)[1:5] + 1
    times = np.arange(1, 4)
    estimates = times - (times + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:-1]
    return np.clip(estimates, 0.5, times - 0.02)


def _looked_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray, default: float) -> np.ndarray:
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], default)


class MelodyModel:
    """How likely a melody is, in any key and at any tempo. Make one with `default`, `load` or `fit`."""

    def __init__(self, order: int, grams: np.ndarray, counts: np.ndarray) -> None:
        self.order = order
        self._grams, self._counts = grams, counts
        self._levels = [_Level.of(grams, counts)]
        for symbols in range(2 * order - 1, 1, -1):
            grams, counts = np.unique(_last(grams, symbols), return_counts=True)
            self._levels.insert(0, _Level.of(grams, counts))
        singles = np.bincount(_last(grams, 1), minlength=1 << _BITS) + 0.5
        for kind in (
            singles[1:_FIRST_INTERVAL],
            singles[_FIRST_INTERVAL : _FIRST_INTERVAL + len(_INTERVALS)],
        ):
            kind /= kind.sum()
        self._singles = singles

    @classmethod
    def fit(cls, melodies: Iterable[Sequence[Note]], *, order: int = DEFAULT_ORDER) -> MelodyModel:
        """A model of `order` tokens. A song counts once for an n-gram, however often its chorus returns."""
        check_order(order)
        seen = [np.unique(_last(_grams(notes), 2 * order)) for notes in melodies if len(notes) > 1]
        if not seen:
            raise UsageError("there is no melody to learn from; give at least one of two notes or more")
        return cls(order, *np.unique(np.concatenate(seen), return_counts=True))

    @staticmethod
    def default() -> MelodyModel:
        """The shipped model, of pop songs."""
        return _shipped_model()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> MelodyModel:
        arrays = read_model(path, kind=MODEL_KIND, version=MODEL_VERSION, required=("symbols", "counts"))
        symbols, counts = arrays["symbols"], arrays["counts"]
        sound = symbols.dtype == np.uint8 and counts.dtype == np.uint16 and symbols.ndim == 2
        sound = (
            sound and symbols.shape[1:] == counts.shape and len(symbols) in range(2, 2 * HIGHEST_ORDER + 1, 2)
        )
        if not (sound and counts.size and counts.all() and symbols.max() <= _START):
            raise InputError(path, "holds impossible n-grams", "train the model again")
        grams = (1 << _BITS * np.arange(len(symbols))[::-1]) @ symbols.astype(np.int64)
        grams, first = np.unique(grams, return_index=True)
        return cls(len(symbols) // 2, grams, counts[first].astype(np.int64))

    def save(self, path: str | os.PathLike[str]) -> None:
        # One row per position compresses far better than packed integers.
        symbols = _last(self._grams >> _BITS * np.arange(2 * self.order)[::-1, None], 1).astype(np.uint8)
        counts = np.minimum(self._counts, 2**16 - 1).astype(np.uint16)
        write_model(path, {"symbols": symbols, "counts": counts}, kind=MODEL_KIND, version=MODEL_VERSION)

    def chances(self, grams: np.ndarray) -> np.ndarray:
        """The probability of each n-gram's last symbol, given the others."""
        probabilities = self._singles[_last(grams, 1)]
        for symbols, level in enumerate(self._levels, 2):
            probabilities = level.refine(_last(grams, symbols), probabilities)
        return probabilities

    def log_probability(self, notes: Sequence[Note]) -> float:
        """The natural logarithm of the probability of every step after the first note."""
        return float(np.log(self.chances(_grams(notes))).sum())

    def perplexity(self, melodies: Iterable[Sequence[Note]]) -> float:
        """Among how many equally likely tokens the model chooses at each note, on average."""
        scores = [(self.log_probability(notes), len(notes) - 1) for notes in melodies if len(notes) > 1]
        if not scores:
            raise UsageError("perplexity needs a melody of two notes or more")
        total, count = np.sum(scores, axis=0)
        return float(np.exp(-total / count))

    def sample(
        self, length: int = 32, *, seed: int | None = None, first_midi: int = 67, tempo: float = 100
    ) -> tuple[Note, ...]:
        """A random melody of `length` notes, in 16ths to whole notes, within a sixth of its first note."""
        if length < 1 or not tempo > 0 or not 0 <= first_midi <= 127:
            raise UsageError("a sample needs a length and a tempo above 0, and a MIDI number from 0 to 127")
        random, history = np.random.default_rng(seed), EMPTY_HISTORY
        eighths, pitches = [1.0], [first_midi]
        reachable = np.arange(max(0, first_midi - _SAMPLED_REACH), min(127, first_midi + _SAMPLED_REACH) + 1)
        for _ in range(length - 1):
            for drawn, options, symbols in (
                (eighths, _SAMPLED_EIGHTHS, _nearest_ratio(np.log(_SAMPLED_EIGHTHS / eighths[-1]))),
                (pitches, reachable, interval_symbols(reachable - pitches[-1])),
            ):
                grams = extended(history, symbols)
                probabilities = self.chances(grams)
                choice = random.choice(len(grams), p=probabilities / probabilities.sum())
                history = grams[choice : choice + 1]
                drawn.append(options[choice].item())
        times = (np.cumsum([0, *eighths]) * 30 / tempo).tolist()
        return tuple(
            Note(times[i], times[i + 1], float(midi_to_hz(midi)), midi) for i, midi in enumerate(pitches)
        )


@cache
def _shipped_model() -> MelodyModel:
    return MelodyModel.load(shipped(MODEL_FILE))


def unigram_perplexity(training: Iterable[Sequence[Note]], test: Iterable[Sequence[Note]]) -> float:
    """The baseline: whole tokens at their frequency in `training`, with no context."""
    seen, unseen = (
        np.concatenate([tokens(notes) for notes in part]) - [1, _FIRST_INTERVAL] for part in (training, test)
    )
    counts = np.full((len(_RATIOS), len(_INTERVALS)), 0.5)
    np.add.at(counts, tuple(seen.T), 1)
    return float(np.exp(-np.log(counts[tuple(unseen.T)] / counts.sum()).mean()))
