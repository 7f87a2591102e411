"""When a file that was one song is split, which of its tunes or tracks each confirmed hum belongs to.

The songs are not in any search index yet, so this is a plain subsequence alignment of pitch classes.
"""

from collections.abc import Mapping

import numpy as np

from melodysuite.index.db.lines import Line

_FRAME_SECONDS = 0.1
_MOST_HUM_FRAMES = 120
_FEWEST_HUM_SEMITONES = 3
_HELD_FRAMES = 4  # A note is held into a rest for this long, since hummers cut notes short.
_KEYS = np.arange(0, 12, 0.5, dtype=np.float32)
_WORST_ERROR = 2.0  # Semitones.
_HOLDING_COST, _SKIPPING_COST = 0.4, 0.1
_FRAMES_BETWEEN_SONGS = 3
_BARRIER = 1e3
_CLEARLY_BETTER = 0.85  # The most that the best song may cost, as a share of the next.


def song_hummed(hum: Line, songs: Mapping[int, Line]) -> int | None:
    """The id of the song that fits the hum clearly better than the others do, if there is one."""
    query = _sounding(hum)[:_MOST_HUM_FRAMES]
    if len(np.unique(np.rint(query))) < _FEWEST_HUM_SEMITONES or not songs:
        return None
    costs = _alignment_costs(query, [_sounding(line) for line in songs.values()])
    best = int(costs.argmin())
    rivals = costs[costs > costs[best] + 1e-3]  # A book may hold a tune twice.
    return list(songs)[best] if len(rivals) and costs[best] < _CLEARLY_BETTER * rivals.min() else None


def _sounding(line: Line) -> np.ndarray:
    midi = line.midi()[:: max(round(_FRAME_SECONDS / line.hop), 1)]
    frames = np.arange(len(midi))
    last_voiced = np.maximum.accumulate(np.where(np.isfinite(midi), frames, -1 - _HELD_FRAMES))
    return midi[last_voiced[frames - last_voiced <= _HELD_FRAMES]].astype(np.float32)


def _alignment_costs(query: np.ndarray, songs: list[np.ndarray]) -> np.ndarray:
    """Per song, the cost of the best place and key for the query. All songs are aligned end to end."""
    gap = np.full(_FRAMES_BETWEEN_SONGS, np.nan, np.float32)
    frames = np.concatenate([piece for song in songs for piece in (gap, song)]) % 12
    ending_at = np.min([_align((query + key) % 12, frames) for key in _KEYS], axis=0)
    starts = np.cumsum([0, *(len(gap) + len(song) for song in songs[:-1])])
    return np.minimum.reduceat(ending_at, starts)


def _align(query: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """The cost of the best path that ends at each frame. No path crosses a frame that is NaN."""
    barriers = np.flatnonzero(np.isnan(frames))
    total = np.zeros_like(frames)
    for pitch_class in query:
        before = total + _HOLDING_COST
        np.minimum(before[1:], total[:-1], out=before[1:])
        np.minimum(before[2:], total[:-2] + _SKIPPING_COST, out=before[2:])
        apart = np.abs(frames - pitch_class)
        total = before + np.minimum(np.minimum(apart, 12 - apart), _WORST_ERROR)
        total[barriers] = _BARRIER
    return total
