"""Notes and chords at their written places, in ticks of the pulse."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import FINEST_GRID, Pulse
from melodysuite.apps.transcription.score.ticks import PLAIN_STEP
from melodysuite.notes import Note
from melodysuite.sequence import cheapest_path

# A chord this close to a part of the beat was put there, in this count of the song or in another.
_ON_ITS_PLACE_TICKS = 0.1
# In beats, for each time that the beat is divided. Over a half, so a chord leaves the beat only for room.
_DIVISION_COST = 0.6


@dataclass(frozen=True)
class WrittenNote:
    """A performed note, written from tick `start` to tick `stop` of the pulse."""

    id: int
    note: Note
    start: int = 0
    stop: int = 0
    """Equal to `start` if a grid that the user chose has no room for the note."""
    edited: bool = False
    pinned: bool = False
    """A user has set its times, so they are taken at their word."""
    unpitched: bool = False
    """It is rapped or spoken."""
    spelling: int | None = None
    """On the line of fifths. It holds while it names the written pitch."""
    rounding: tuple[float, float] = (0.0, 0.0)
    """How far its start and stop lie from the ticks that could be written. A later count may have room."""

    @property
    def meant(self) -> tuple[float, float]:
        return self.start + self.rounding[0], self.stop + self.rounding[1]

    @property
    def shown(self) -> bool:
        return self.stop > self.start


class WrittenChord(NamedTuple):
    start: int
    stop: int
    chord: Chord


Changes = Sequence[tuple[float, Chord | None]]


def write_chords(changes: Changes, pulse: Pulse, end: float) -> tuple[WrittenChord, ...]:
    """Every chord gets a place of its own, however the song is counted."""
    by_time = dict(change for change in changes if change[0] < end or change[1] is None)
    distinct = [next(same) for _, same in groupby(by_time.items(), key=lambda change: change[1])]
    if not distinct:
        return ()
    if distinct[-1][1] is not None:
        distinct.append((end, None))
    ticks = _chord_ticks(np.array([time for time, _ in distinct]), pulse)
    return tuple(
        WrittenChord(start, stop, chord)
        for (_, chord), start, stop in zip(distinct, ticks, ticks[1:], strict=False)
        if chord is not None and stop > start
    )


def changes_of(chords: Sequence[WrittenChord], pulse: Pulse) -> tuple[tuple[float, Chord | None], ...]:
    """The changes from which `write_chords` gives these chords again."""
    changes: dict[float, Chord | None] = {}
    for item in chords:
        changes |= {item.start: item.chord, item.stop: None}
    times = pulse.times_at(np.array(list(changes)) / pulse.meter.beat_ticks)
    return tuple(zip(times.tolist(), changes.values(), strict=True))


def _chord_ticks(times: np.ndarray, pulse: Pulse) -> list[int]:
    beat, depths = pulse.meter.beat_ticks, pulse.meter.divisions(FINEST_GRID)
    exact = pulse.beats_at(times)[:, None] * beat
    ticks = (exact // beat * beat).astype(int) + np.arange(-beat, 2 * beat + 1, PLAIN_STEP)
    errors = np.abs(ticks - exact)
    depth = np.array([depths[tick % beat] for tick in ticks[0].tolist()])
    costs = np.where(errors < _ON_ITS_PLACE_TICKS, -1.0, errors / beat + _DIVISION_COST * depth)
    costs[(ticks < 0) | (ticks > pulse.downbeats[-1] * beat)] = np.inf
    # Only where more chords fall in three beats than they have 32nds does one have to go.
    lost = _DIVISION_COST * 100
    steps = (
        np.select([before > now, before == now], [np.inf, lost])
        for before, now in zip(ticks[:-1, :, None], ticks[1:], strict=True)
    )
    return ticks[np.arange(len(ticks)), cheapest_path(costs, steps)].tolist()
