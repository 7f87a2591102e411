"""Melodies that resemble real ones and are none of them: a Markov chain over POP909's training songs."""

from collections.abc import Iterator, Sequence

import numpy as np

_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_SECTION_NOTES = 50
_SONG_FORM = (0, 0, 1, 2, 0, 1, 2)
_BATCH = 2000


class MelodyChain:
    """Each note follows the two scale degrees and the duration before it, as somewhere in `tables`."""

    def __init__(self, tables: Sequence[np.ndarray]) -> None:
        self._notes = np.concatenate([_normalised(table) for table in tables])
        self._paces = np.array([np.median(np.diff(table[:, 0])) for table in tables])
        waits, _, pitch = self._notes.T
        contexts = np.column_stack([np.roll(pitch, 1), pitch, np.rint(1.5 * np.log2(waits))])
        _, self._context, self._counts = np.unique(contexts, axis=0, return_inverse=True, return_counts=True)
        self._by_context = np.argsort(self._context, kind="stable")
        self._firsts = np.cumsum(self._counts) - self._counts

    def melodies(self, count: int, length: int, random: np.random.Generator) -> np.ndarray:
        """Shape (count, length, 3): seconds to the next onset, seconds sounding, and MIDI number."""
        places = np.empty((count, length), np.int64)
        place = random.integers(len(self._notes), size=count)
        for step in range(length):
            context = self._context[place]
            alike = self._by_context[self._firsts[context] + random.integers(self._counts[context])]
            place = places[:, step] = (alike + 1) % len(self._notes)
        notes = self._notes[places]
        notes[..., :2] *= random.choice(self._paces, (count, 1, 1))
        notes[..., 2] += random.integers(55, 67, (count, 1))
        return notes

    def songs(self, count: int, random: np.random.Generator) -> Iterator[np.ndarray]:
        """Tables of onset, offset and MIDI number: 350 notes in three sections that repeat."""
        order = (np.array(_SONG_FORM)[:, None] * _SECTION_NOTES + np.arange(_SECTION_NOTES)).ravel()
        for first in range(0, count, _BATCH):
            notes = self.melodies(min(_BATCH, count - first), order.max() + 1, random)[:, order]
            onsets = np.cumsum(notes[..., 0], axis=1) - notes[..., 0]
            yield from np.stack([onsets, onsets + notes[..., 1], notes[..., 2]], axis=-1)


def _normalised(table: np.ndarray) -> np.ndarray:
    """Time in the song's usual note, and pitch from the tonic of the major scale that fits best."""
    onsets, offsets, pitch = table.T
    usual = np.median(np.diff(onsets))
    tonics = np.rint(np.median(pitch)) + np.arange(-9, 3)
    tonic = max(tonics, key=lambda tonic: np.isin((pitch - tonic) % 12, _MAJOR_SCALE).sum())
    waits = np.clip(np.diff(onsets, append=offsets[-1] + 4 * usual) / usual, 0.2, 16)
    return np.column_stack([waits, np.minimum((offsets - onsets) / usual, waits), pitch - tonic])
